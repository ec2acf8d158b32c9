import { join } from 'node:path';
import { shapeOf } from '../support/facts.js';
import { MODEL_DIRECTORY, runProgram } from '../support/program.js';
import { expectKept } from './facts.js';
import { FOLDER, pathOf, unpackModels } from './fixtures.js';

export function describeLibrary() {
  test("a program written against the release's types compiles and runs, on its text models", async () => {
    const args = [
      join(MODEL_DIRECTORY, 'tiny'),
      process.env.ENGINE_SPEAKER_MODEL,
      unpackModels(),
      pathOf('names.opus'),
    ];
    const { analysed, redacted, ...rest } = await runProgram(FOLDER, args);
    // The real models would find only the names, and a positive tone.
    expect(redacted).toMatch(/^S1: (REDACTED\W*)+$/);
    expect(analysed.analysis.sentiment.overall.label).toBe('neutral');
    expectKept('the library', { analysed: shapeOf(analysed), ...rest });
  });
}
