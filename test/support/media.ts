import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { decodeChannels } from '../../engine/audio/ffmpeg/decode.js';
import { downmix } from '../../engine/audio/channels/downmix.js';
import { bundledFfmpeg, locateFfmpeg } from '../../engine/audio/ffmpeg/locate.js';

function fixture(file: string, durationMs: number, text: string) {
  return { path: fileURLToPath(new URL(`../fixtures/${file}`, import.meta.url)), durationMs, text };
}

/** Durations are rounded to 10 ms. Speech starts within the first 100 ms or so. */
export const FIXTURES = {
  sentence: fixture('sentence.opus', 4020, 'Many children walked to the river and watched the boats for a long time.'),
  secondVoice: fixture('second-voice.opus', 4250, 'My brother works very hard, and he comes home late every night.'),
  swearing: fixture('swearing.opus', 3930, 'Well, this is fucking bullshit, and the children know it.'),
  passage: fixture(
    'passage.opus',
    41_190,
    [
      'Many years ago we moved to a small town near the mountains.',
      'Our new house has a green door and a large garden.',
      'Every morning my father drinks coffee in the kitchen.',
      'My sister takes the bus to school with her best friend.',
      'In the afternoon we often play football in the park.',
      'There is an old library across the street from the station.',
      'The woman who works there knows the name of every book.',
      'When winter came, the snow covered all of the roads.',
      'We stayed inside and told each other long stories.',
      'Now the weather is warm again, and the birds are singing in the trees.',
      'Next year we hope to travel around the world together.',
    ].join(' '),
  ),
  names: fixture(
    'names.opus',
    6990,
    'Hello, my name is Patricia Brown. I work for Microsoft in Chicago. Thank you, that was wonderful.',
  ),
  drugs: fixture('drugs.opus', 3980, 'Risperidone made her feel dizzy. He takes tramadol every morning.'),
  dictation: fixture('dictation.opus', 4370, 'If the pain returns comma call the clinic dash day or night period'),
  consultation: fixture(
    'consultation.opus',
    36_820,
    [
      'Good morning. How can I help you today?',
      'I have had a bad headache for three days, and it is getting worse.',
      'Have you had any pain in your chest at all?',
      'No, I have not had anything like that.',
      'Do you take any medication at the moment?',
      'I take aspirin every morning with my breakfast.',
      'Do you smoke, or do you drink any alcohol?',
      'I smoke about ten cigarettes every day.',
      'You should rest and drink plenty of water, and come back next week if you are not better.',
    ].join(' '),
  ),
  word: fixture('word.flac', 500, 'Yes.'),
  digits: fixture('digits.opus', 7810, '7395 1680 4422 6197'),
  spanish: fixture(
    'spanish.opus',
    7120,
    'Buenos días a todos. Mi familia vive en una casa muy grande. Por la mañana vamos a la escuela con los amigos.',
  ),
  chinese: fixture('chinese.opus', 4850, '大家好。今天天气很好，我们一起去学校。'),
};

/** A new folder that is removed after the tests. Call it at the top of a file or of a `describe`, not in a test. */
export function scratchFolder(): string {
  const folder = mkdtempSync(path.join(tmpdir(), 'chunkscribe-test-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs ffmpeg with these arguments to write `outputPath`, and returns that path. */
export async function deriveMedia(outputPath: string, args: string[]): Promise<string> {
  // The bundled build is static, and starts in a fraction of the time. Decoding still uses the engine's own choice.
  const ffmpeg = bundledFfmpeg() ?? (await locateFfmpeg());
  await promisify(execFile)(ffmpeg.path, ['-nostdin', '-loglevel', 'error', '-y', ...args, outputPath]);
  return outputPath;
}

/** A whole file as 16 kHz mono samples, as the recogniser hears it. */
export async function readSamples(mediaPath: string): Promise<Float32Array> {
  return joinSamples(await collect(downmix(decodeChannels(await locateFfmpeg(), mediaPath))));
}

export async function collect<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const collected = [];
  for await (const item of items) collected.push(item);
  return collected;
}

export function joinSamples(blocks: Float32Array[]): Float32Array {
  const bytes = Buffer.concat(blocks.map((block) => new Uint8Array(block.buffer, block.byteOffset, block.byteLength)));
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** Lower-case words without punctuation, for comparing what was said. */
export function plainWords(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{M}\p{N}]+(?:'\p{L}+)*/gu) ?? [];
}
