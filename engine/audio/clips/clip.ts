import { readFile, stat } from 'node:fs/promises';
import { BYTES_PER_SAMPLE, FULL_SCALE, msToSamples, SAMPLE_RATE_HZ } from '../time.js';
import { readFlac } from './flac.js';

/**
 * The longest clip that is read without ffmpeg. Starting it takes a third of a clip's time, and next to none of a
 * longer recording's.
 */
const MAX_CLIP_MS = 30_000;
const MAX_HEADER_BYTES = 2 ** 16;
/** A WAV file's `fmt ` chunk: integer PCM, one channel, the rate, bytes a second, bytes a sample, and its bits. */
const PLAIN_FORMAT = Buffer.from(
  Uint16Array.of(1, 1, SAMPLE_RATE_HZ, 0, BYTES_PER_SAMPLE * SAMPLE_RATE_HZ, 0, BYTES_PER_SAMPLE, 16).buffer,
);

/**
 * The samples of a short WAV or FLAC file that is already 16 kHz, 16-bit mono, just as ffmpeg would give them. Undefined
 * for any other, and for one with the least thing wrong, which ffmpeg is better at mending and explaining.
 */
export async function readClip(path: string, maxMs: number = MAX_CLIP_MS): Promise<Float32Array | undefined> {
  const maxSamples = msToSamples(Math.min(maxMs, MAX_CLIP_MS));
  const file = await stat(path).catch(() => undefined);
  if (!file?.isFile() || file.size > MAX_HEADER_BYTES + BYTES_PER_SAMPLE * maxSamples) return undefined;
  const bytes = await readFile(path).catch(() => undefined);
  return bytes && clipOf(bytes, maxSamples);
}

export function clipOf(bytes: Buffer, maxSamples: number): Float32Array | undefined {
  const integers = readWav(bytes) ?? readFlac(bytes, SAMPLE_RATE_HZ, maxSamples);
  if (!integers?.length || integers.length > maxSamples) return undefined;
  const samples = new Float32Array(integers.length);
  for (let index = 0; index < samples.length; index++) samples[index] = integers[index] / FULL_SCALE;
  return samples;
}

function readWav(bytes: Buffer): Int16Array | undefined {
  if (bytes.toString('latin1', 0, 4) !== 'RIFF' || bytes.toString('latin1', 8, 12) !== 'WAVE') return undefined;
  let isPlain = false;
  for (let start = 20; start <= bytes.length;) {
    const [name, size] = [bytes.toString('latin1', start - 8, start - 4), bytes.readUInt32LE(start - 4)];
    if (name === 'fmt ') isPlain = bytes.subarray(start, start + PLAIN_FORMAT.length).equals(PLAIN_FORMAT);
    if (name === 'data') {
      const isWhole = start + size === bytes.length && size % BYTES_PER_SAMPLE === 0;
      return isPlain && isWhole ? new Int16Array(new Uint8Array(bytes.subarray(start)).buffer) : undefined;
    }
    start += size + (size % 2) + 8;
  }
  return undefined;
}
