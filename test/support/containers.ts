import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deriveMedia } from './media.js';

const AAC = '-c:a aac -f mp4 -frag_duration 1000000 -movflags';
const WEBM = '-c:a libopus -f webm -live 1 -cluster_time_limit';
/** As recorders write them. */
const OPTIONS = {
  mp4: `${AAC} empty_moov+default_base_moof`,
  'mp4 with offsets from the start of the file': `${AAC} empty_moov`,
  webm: `${WEBM} 1000`,
  'webm in one open cluster': `${WEBM} 30000`,
  ogg: '-c:a libopus -f ogg',
  'ogg with Vorbis': '-c:a libvorbis -f ogg',
};
export type Container = keyof typeof OPTIONS;
export const CONTAINERS = Object.keys(OPTIONS) as Container[];

let fileCount = 0;

/** `input` is ffmpeg's arguments for the sound. */
export async function recorded(folder: string, container: Container, input: string[]): Promise<Buffer> {
  const path = join(folder, `recorded-${fileCount++}`);
  const bytes = readFileSync(
    await deriveMedia(path, [...input, '-fflags', '+bitexact', ...OPTIONS[container].split(' ')]),
  );
  if (container !== 'webm in one open cluster') return bytes;
  // A browser does not know a cluster's size when it begins one.
  const sizeStart = bytes.indexOf('1f43b675', 0, 'hex') + 4;
  const sizeBytes = Math.clz32(bytes[sizeStart]) - 23;
  const unknown = Buffer.from('01ffffffffffffff', 'hex');
  return Buffer.concat([bytes.subarray(0, sizeStart), unknown, bytes.subarray(sizeStart + sizeBytes)]);
}

export function without(bytes: Buffer, start: number, end: number): Buffer {
  return Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]);
}
