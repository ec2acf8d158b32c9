// Compiles the engine into dist/, and the console's page, with the files that it needs, into dist/public/.
import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';

const PAGE = 'tools/console/page';

for (const project of ['.', `engine/${PAGE}`]) {
  const compiler = ['node_modules/typescript/bin/tsc', '--project', project];
  // The compiler reports on standard output, which `npm pack --json` keeps for itself.
  if (spawnSync(process.execPath, compiler, { stdio: ['ignore', 2, 2] }).status !== 0) process.exit(1);
}
cpSync(`engine/${PAGE}`, `dist/public/${PAGE}`, { recursive: true, filter: (path) => !/\.(?:ts|json)$/.test(path) });
