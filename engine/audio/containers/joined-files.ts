import { type FileHandle, open } from 'node:fs/promises';
import { elementAt } from './ebml.js';
import { latin1, MAX_SIGNATURE_BYTES } from './framing.js';
import { MP4_START, topLevelBox } from './mp4.js';
import { OGG_LATER_PAGE, OGG_START } from './ogg.js';
import { MAX_BREAKS, WAV_START } from './splitter.js';
import { WEBM_START } from './webm.js';

/** Large enough that one read covers several fragments of a browser's recording. */
const READ_BYTES = 2 ** 16;

export interface ByteRange {
  start: number;
  end: number;
}

/** Gives the file's bytes from a place: at least those of a signature, unless the file ends first. */
type Reader = (position: number) => Promise<Buffer>;

/** Gives the start of the recording after the one at `start`. */
type NextStart = (read: Reader, start: number, size: number) => Promise<number | undefined>;

/** By ffmpeg's name for the format. It would skip, or mistime, some of the sound of these when they are joined. */
const NEXT_START: Partial<Record<string, NextStart>> = { mov: nextMp4, matroska: nextWebm, ogg: nextOgg, wav: nextWav };

/**
 * The recordings in a file that was made by joining several byte for byte, or undefined for any other file. There is
 * at most one more than `MAX_BREAKS`, which then holds all the rest.
 */
export async function joinedRecordingsIn(path: string, format: string = ''): Promise<ByteRange[] | undefined> {
  const nextStart = NEXT_START[format.split(',')[0]];
  if (!nextStart) return undefined;
  const file = await open(path);
  try {
    const [{ size }, read] = [await file.stat(), readerOf(file)];
    const ranges: ByteRange[] = [];
    for (let start = 0; start < size; start = ranges[ranges.length - 1].end) {
      const next = ranges.length < MAX_BREAKS ? await nextStart(read, start, size) : undefined;
      ranges.push({ start, end: next ?? size });
    }
    return ranges.length > 1 ? ranges : undefined;
  } finally {
    await file.close();
  }
}

async function nextMp4(read: Reader, start: number, size: number): Promise<number | undefined> {
  let [previous, position] = [start, start];
  while (position < size) {
    const box = topLevelBox(await read(position));
    if (typeof box === 'string') break;
    if (box.type === 'ftyp' && position > start) return position;
    [previous, position] = [position, position + box.byteCount];
  }
  // The last box may have been cut short, with the next recording in the place of its rest.
  return position === size ? undefined : search(read, MP4_START, previous + 1, size);
}

async function nextWebm(read: Reader, start: number, size: number): Promise<number | undefined> {
  const header = elementAt(await read(start));
  if (typeof header === 'string' || start + header.end >= size) return undefined;
  const segment = elementAt(await read(start + header.end));
  // A finished file states its size, which spares a search through hours of video.
  const isAlone = typeof segment !== 'string' && start + header.end + segment.end === size;
  return isAlone ? undefined : search(read, WEBM_START, start + 1, size);
}

async function nextOgg(read: Reader, start: number, size: number): Promise<number | undefined> {
  // Each track of one recording has a first page of its own.
  return search(read, OGG_START, (await search(read, OGG_LATER_PAGE, start, size)) ?? size, size);
}

async function nextWav(read: Reader, start: number, size: number): Promise<number | undefined> {
  const header = await read(start);
  if (latin1(header, 0, 4) !== 'RIFF' || header.length < 8) return undefined;
  // Where the stated size reaches the end of the file, ffmpeg plays everything.
  return search(read, WAV_START, start + 8 + header.readUInt32LE(4), size);
}

async function search(read: Reader, signature: RegExp, start: number, size: number): Promise<number | undefined> {
  for (let position = start; position < size;) {
    const bytes = await read(position);
    const found = bytes.toString('latin1').search(signature);
    if (found >= 0) return position + found;
    if (bytes.length < MAX_SIGNATURE_BYTES) break;
    position += bytes.length - MAX_SIGNATURE_BYTES + 1;
  }
  return undefined;
}

function readerOf(file: FileHandle): Reader {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  let held: ByteRange = { start: 0, end: 0 };
  return async (position) => {
    if (position < held.start || position + MAX_SIGNATURE_BYTES > held.end) {
      const { bytesRead } = await file.read(buffer, 0, READ_BYTES, position);
      held = { start: position, end: position + bytesRead };
    }
    return buffer.subarray(position - held.start, held.end - held.start);
  };
}
