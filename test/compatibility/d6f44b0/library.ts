import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { shapeOf } from '../support/facts.js';
import { temporaryFolder } from '../support/package.js';
import { MODEL_DIRECTORY, runProgram } from '../support/program.js';
import { expectKept, FOLDER, NOT_MEDIA, PICTURE, WORD_PATH } from './fixtures.js';

export function describeLibrary() {
  test("a program written against the release's types compiles and runs", async () => {
    const folder = temporaryFolder();
    const [picture, notMedia] = [join(folder, 'picture'), join(folder, 'not-media')];
    writeFileSync(picture, PICTURE);
    writeFileSync(notMedia, NOT_MEDIA);
    const { transcript, ...errors } = await runProgram(FOLDER, [MODEL_DIRECTORY, WORD_PATH, picture, notMedia]);
    expectKept('the library', { text: transcript.text, transcript: shapeOf(transcript), ...errors });
  });
}
