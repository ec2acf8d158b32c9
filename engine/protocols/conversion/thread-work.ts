// Runs in a thread, so that the server neither loads the readers and writers nor waits for them.
import { ChunkscribeError, type ErrorCode } from '../../base/errors.js';
import { readDocument } from '../../formats/read/document.js';
import { requireWithin } from '../../formats/read/limits.js';
import { readTextFile } from '../../formats/read/saved-text.js';
import { checkFormats, formatOf } from '../../formats/table.js';
import { type EntityFinder, entityTestOf } from '../../pipeline/analysis/entities.js';
import { convertDocument } from '../../pipeline/conversion/convert.js';
import { WITHOUT_MODELS } from '../../pipeline/conversion/revise.js';
import type { ConversionForm } from './form.js';

/** Eleven hours of speech. A small file of captions can hold far more, and give a huge reply. */
const MAX_WORDS = 100_000;
/** Each slice is parsed in one go on the server's main thread. */
const WORDS_PER_SLICE = 1000;

export interface ConversionTask extends ConversionForm {
  /** For each `question` so far, the indices of the words that are names. */
  entityIndices: number[][];
}

export type ConversionResult =
  | { kind: 'converted'; body: Uint8Array; notes: string[] }
  /**
   * Only the main thread can reach the entity model. It finds the names in these words, and runs the task again with
   * the answer. Each slice is a JSON list of words.
   */
  | { kind: 'question'; wordSlices: string[] }
  | { kind: 'refused'; code: ErrorCode; message: string };

class Question extends Error {
  constructor(readonly wordSlices: string[]) {
    super('The conversion needs the model that finds names.');
  }
}

export async function convertUpload(_items: never[], task: ConversionTask): Promise<ConversionResult> {
  const { path, maxBytes, format, formatOptions, name, fileName, isWrapped, entityIndices } = task;
  const find: EntityFinder['find'] = (words) => {
    const indices = entityIndices.shift();
    if (indices) return Promise.resolve(entityTestOf(indices.map((index) => words[index])));
    const sliceAt = (_: unknown, index: number): string =>
      JSON.stringify(words.slice(index * WORDS_PER_SLICE, (index + 1) * WORDS_PER_SLICE));
    throw new Question(Array.from({ length: Math.ceil(words.length / WORDS_PER_SLICE) }, sliceAt));
  };
  try {
    const contents = await readTextFile(path, maxBytes, 'It');
    checkFormats([format], formatOptions);
    const read = { ...readDocument([{ contents }]), name };
    requireWithin(read.words.length, MAX_WORDS, 'words');
    const parts = { ...WITHOUT_MODELS, openEntityFinder: (): Promise<EntityFinder> => Promise.resolve({ find }) };
    const written = await convertDocument(read, task, parts);
    const notes = [...new Set(written.notes)];
    const bytes = Buffer.from(written.contents);
    if (!isWrapped) return { kind: 'converted', body: bytes, notes };
    const reply = {
      fileName,
      mediaType: formatOf(format).mediaType,
      notes,
      breaches: written.breaches,
      base64: bytes.toString('base64'),
    };
    return { kind: 'converted', body: Buffer.from(JSON.stringify(reply)), notes: [] };
  } catch (error) {
    if (error instanceof Question) return { kind: 'question', wordSlices: error.wordSlices };
    // An error loses its class on the way out of a thread.
    if (error instanceof ChunkscribeError) return { kind: 'refused', code: error.code, message: error.message };
    throw error;
  }
}
