import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, PACKAGE, startNode, temporaryFolder } from './package.js';

const COMPILER_OPTIONS = {
  strict: true,
  target: 'ES2022',
  module: 'NodeNext',
  // `AbortSignal`, at a fraction of the cost of Node's types.
  lib: ['ES2022', 'WebWorker'],
  types: [],
  skipLibCheck: true,
};

export const MODEL_DIRECTORY = process.env.ENGINE_MODEL_DIR || join(PACKAGE, 'models');

/** Compiles a release's program.ts in a project of its own, and gives what its `main` makes of `args`. */
export async function runProgram(folder: string, args: string[]) {
  const project = temporaryFolder();
  const at = (name: string) => join(project, name);
  mkdirSync(at('node_modules'));
  symlinkSync(PACKAGE, at('node_modules/chunkscribe'));
  copyFileSync(join(folder, 'program.ts'), at('program.mts'));
  writeFileSync(at('tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: ['program.mts'] }));
  const compiled = await startNode([join(CHECKOUT, 'node_modules/typescript/bin/tsc'), '-p', project]).ended;
  expect(compiled).toMatchObject({ exitCode: 0, stdout: '' });

  writeFileSync(
    at('run.mjs'),
    "import { main } from './program.mjs'; console.log(JSON.stringify(await main(...process.argv.slice(2))));",
  );
  const ran = await startNode([at('run.mjs'), ...args]).ended;
  expect(ran).toMatchObject({ exitCode: 0 });
  return JSON.parse(ran.stdout);
}
