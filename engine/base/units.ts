import { ChunkscribeError } from './errors.js';

export const BYTES_PER_KB = 1024;
export const BYTES_PER_MB = 1024 * BYTES_PER_KB;

/** `subject` starts the sentence, as in "The file". */
export function mediaTooLarge(subject: string, maxBytes: number): ChunkscribeError {
  const limit = `${maxBytes / BYTES_PER_MB} MB (ENGINE_MAX_CHUNK_MB)`;
  return new ChunkscribeError('too_large', `${subject} is over the limit of ${limit}.`);
}
