import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { shapeOf } from '../support/facts.js';
import { CHECKOUT, PACKAGE, startNode, temporaryFolder } from '../support/package.js';
import { expectKept, FOLDER, NOT_MEDIA, PICTURE, WORD_PATH } from './fixtures.js';

const COMPILER_OPTIONS = {
  strict: true,
  target: 'ES2022',
  module: 'NodeNext',
  // `AbortSignal`, at a fraction of the cost of Node's types.
  lib: ['ES2022', 'WebWorker'],
  types: [],
  skipLibCheck: true,
};

export function describeLibrary() {
  test("a program written against the release's types compiles and runs", async () => {
    const project = temporaryFolder();
    const at = (name: string) => join(project, name);
    mkdirSync(at('node_modules'));
    symlinkSync(PACKAGE, at('node_modules/chunkscribe'));
    copyFileSync(join(FOLDER, 'program.ts'), at('program.mts'));
    writeFileSync(at('tsconfig.json'), JSON.stringify({ compilerOptions: COMPILER_OPTIONS, files: ['program.mts'] }));
    const compiled = await startNode([join(CHECKOUT, 'node_modules/typescript/bin/tsc'), '-p', project]).ended;
    expect(compiled).toMatchObject({ exitCode: 0, stdout: '' });

    writeFileSync(at('picture'), PICTURE);
    writeFileSync(at('not-media'), NOT_MEDIA);
    writeFileSync(
      at('run.mjs'),
      "import { main } from './program.mjs'; console.log(JSON.stringify(await main(...process.argv.slice(2))));",
    );
    const models = process.env.ENGINE_MODEL_DIR || join(PACKAGE, 'models');
    const ran = await startNode([at('run.mjs'), models, WORD_PATH, at('picture'), at('not-media')]).ended;
    expect(ran).toMatchObject({ exitCode: 0 });
    const { transcript, ...errors } = JSON.parse(ran.stdout);
    expectKept('the library', { text: transcript.text, transcript: shapeOf(transcript), ...errors });
  });
}
