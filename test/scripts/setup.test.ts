import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

// A small project that needs no registry: its one package is a local folder that leads to the real compiler.
let root: string;

function write(path: string, content: string | object) {
  fs.mkdirSync(dirname(join(root, path)), { recursive: true });
  fs.writeFileSync(join(root, path), typeof content === 'string' ? content : JSON.stringify(content));
}

function lockCompiler(version: string) {
  const project = { type: 'module', devDependencies: { typescript: 'file:compiler' } };
  write('compiler/package.json', { name: 'typescript', version });
  write('package.json', project);
  write('package-lock.json', {
    lockfileVersion: 3,
    packages: {
      '': project,
      compiler: { name: 'typescript', version, dev: true },
      'node_modules/typescript': { resolved: 'compiler', link: true },
    },
  });
}

function setUp() {
  const env = { ...process.env, NODE_ENV: 'production', npm_config_offline: 'true' };
  const { status, stderr } = spawnSync(process.execPath, [join(root, 'scripts/setup.js')], { env, encoding: 'utf8' });
  return { status, steps: stderr.match(/^(Installing|Compiling)/gm) ?? [], stderr };
}

beforeEach(() => {
  root = fs.mkdtempSync(join(tmpdir(), 'setup-test-'));
  for (const script of ['scripts/setup.js', 'scripts/build.js']) write(script, fs.readFileSync(script, 'utf8'));
  write('compiler/bin/tsc', `require(${JSON.stringify(resolve('node_modules/typescript/bin/tsc'))});`);
  const compilerOptions = { outDir: 'dist', lib: ['es5'], types: [], skipLibCheck: true };
  write('tsconfig.json', { compilerOptions, include: ['engine'] });
  write('engine/main.ts', 'const answer: number = 1;');
  write('engine/tools/console/page/tsconfig.json', { extends: '../../../../tsconfig.json' });
  lockCompiler('1.0.0');
});
afterEach(() => fs.rmSync(root, { recursive: true }));

test('installs and compiles once, then only what has changed', () => {
  expect(setUp()).toMatchObject({ status: 0, steps: ['Installing', 'Compiling'] });
  expect(fs.readFileSync(join(root, 'dist/main.js'), 'utf8')).toContain('answer = 1');
  expect(setUp()).toMatchObject({ status: 0, stderr: '' });

  write('engine/main.ts', 'const answer: number = 2;');
  expect(setUp()).toMatchObject({ status: 0, steps: ['Compiling'] });
  lockCompiler('1.0.1');
  expect(setUp()).toMatchObject({ status: 0, steps: ['Installing', 'Compiling'] });
});

test('leaves a linked node_modules alone, and fails for as long as the code does not compile', () => {
  fs.symlinkSync(join(root, 'shared'), join(root, 'node_modules'));
  fs.cpSync(join(root, 'compiler'), join(root, 'shared/typescript'), { recursive: true });
  write('engine/main.ts', 'const answer: number = "one";');
  const failure = { status: 1, steps: ['Compiling'], stderr: expect.stringContaining('TS2322') };
  expect([setUp(), setUp()]).toMatchObject([failure, failure]);
});
