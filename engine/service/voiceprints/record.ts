import { strictBase64Of } from '../../base/base64.js';
import { ChunkscribeError } from '../../base/errors.js';
import { dot } from '../../base/maths.js';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import { MAX_SPEAKERS } from '../../pipeline/diarization/types.js';

/** Part of every key, so that engines of two formats can share a Redis. A new speaker model raises it too. */
export const RECORD_FORMAT = 1;

// Voices are stored as the prints' length as a uint32, then for each voice `printedMs` and the print as float32, little-endian.
const NUMBER_BYTES = 4;
/** Speaker models give 192 to 512 numbers. */
const MAX_PRINT_LENGTH = 1024;
const MAX_VOICES_BYTES = NUMBER_BYTES * (1 + MAX_SPEAKERS * (1 + MAX_PRINT_LENGTH));
/** A print has unit length, but for rounding. */
const MAX_SQUARED_LENGTH = 1.001;
/** Over thirty years, and far from overflowing when it weights a print. */
const MAX_PRINTED_MS = 1e12;

export const DIGEST_BYTES = 8;
/** A chunk that is tried again after more than 256 others of its task is pooled twice. */
export const MAX_POOLED_BYTES = 256 * DIGEST_BYTES;
/** The limit for a record's two base64 texts together. */
export const MAX_RECORD_CHARACTERS = 4 * (Math.ceil(MAX_VOICES_BYTES / 3) + Math.ceil(MAX_POOLED_BYTES / 3));

/** What is kept of a task between its chunks. */
export interface TaskRecord {
  /** From `encodeVoices`. */
  voices: Buffer;
  /** A digest for each of the latest chunks that are pooled in them. */
  pooled: Buffer;
}

export type RecordTexts = [voices: string, pooled: string];

export const EMPTY_RECORD: TaskRecord = { voices: Buffer.alloc(0), pooled: Buffer.alloc(0) };

/** Turns a task's record, which is empty at first, into its next. */
export type RecordChange<Result> = (record: TaskRecord) => { record: TaskRecord; result: Result };

export function textsOfRecord({ voices, pooled }: TaskRecord): RecordTexts {
  return [voices.toString('base64'), pooled.toString('base64')];
}

export function recordOfTexts(texts: RecordTexts): TaskRecord {
  const [voices, pooled] = texts.map((text) => {
    const bytes = strictBase64Of(text);
    if (!bytes) throw damagedRecord();
    return bytes;
  });
  return { voices, pooled };
}

export function encodeVoices(voices: readonly Voiceprint[]): Buffer {
  if (voices.length === 0) return Buffer.alloc(0);
  const printLength = voices[0].print.length;
  if (voices.some(({ print }) => print.length !== printLength)) {
    throw new ChunkscribeError('wrong_state', "The task's stored voiceprints were made by another speaker model.");
  }
  const numbers = voices.flatMap(({ print, printedMs }) => [printedMs, ...print]);
  const record = Buffer.alloc(NUMBER_BYTES * (1 + numbers.length));
  record.writeUInt32LE(printLength);
  numbers.forEach((value, index) => record.writeFloatLE(value, NUMBER_BYTES * (1 + index)));
  return record;
}

/** Validates every field, since anyone who can reach the store may have written the record. */
export function decodeVoices(record: Buffer): Voiceprint[] {
  if (record.length === 0) return [];
  const printLength = record.length > NUMBER_BYTES ? record.readUInt32LE() : 0;
  const count = (record.length / NUMBER_BYTES - 1) / (1 + printLength);
  if (printLength < 1 || printLength > MAX_PRINT_LENGTH || !Number.isInteger(count) || count > MAX_SPEAKERS) {
    throw damagedRecord();
  }
  const numberAt = (index: number): number => record.readFloatLE(NUMBER_BYTES * (1 + index));
  return Array.from({ length: count }, (_, voice) => {
    const start = voice * (1 + printLength);
    const printedMs = numberAt(start);
    const print = Float32Array.from({ length: printLength }, (_zero, index) => numberAt(start + 1 + index));
    // Written so that NaN fails.
    if (printedMs >= 0 && printedMs <= MAX_PRINTED_MS && dot(print, print) <= MAX_SQUARED_LENGTH) {
      return { print, printedMs };
    }
    throw damagedRecord();
  });
}

export function damagedRecord(): ChunkscribeError {
  return new ChunkscribeError('wrong_state', "The task's stored voiceprints are damaged.");
}
