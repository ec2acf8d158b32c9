import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { openFacts } from '../support/facts.js';
import { CHECKOUT, temporaryFolder } from '../support/package.js';

export const FOLDER = fileURLToPath(new URL('.', import.meta.url));
export const expectKept = openFacts(FOLDER);

/** "Yes.", in half a second. */
export const WORD_PATH = join(CHECKOUT, 'test/fixtures/word.flac');
export const WORD = readFileSync(WORD_PATH);
/** Media without an audio stream. */
export const PICTURE = readFileSync(join(CHECKOUT, 'docs/use/console.png'));
export const NOT_MEDIA = Buffer.from('These bytes are not media.');

export const CORTI_PATH = '/audio-bridge/v2/transcribe';
export const SUKI_SESSIONS_PATH = '/api/v1/transcription/session';

const SWITCHES = ['translate', 'diarise', 'automatic-punctuation', 'spoken-punctuation'];
export const SWITCHES_ON = SWITCHES.map((name) => `--${name}`);
export const SWITCHES_OFF = SWITCHES.map((name) => `--no-${name}`);

export const OLD_MODEL = 'example/random-whisper';

/** A new model directory that holds only the model that the release built. */
export function unpackOldModel() {
  const directory = temporaryFolder();
  const input = brotliDecompressSync(readFileSync(join(FOLDER, 'format-1-model.tar.br')));
  execFileSync('tar', ['-xf', '-', '-C', directory], { input });
  return directory;
}
