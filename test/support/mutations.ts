import fc from 'fast-check';
import { ChunkscribeError } from '../../engine/base/errors.js';

/** Short and seeded. `FUZZ_RUNS` asks for a long run, which takes a new seed each time. */
export function fuzzRuns(numRuns: number) {
  return process.env.FUZZ_RUNS ? { numRuns: Number(process.env.FUZZ_RUNS) } : { numRuns, seed: 1 };
}

/** A sample with a few stretches replaced: by nothing, by random bytes, or by one of `pieces`. */
export function mutationsOf(sample: Buffer, pieces: string[]) {
  const insert = fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(...pieces));
  const edit = fc.tuple(fc.noBias(fc.nat(sample.length)), fc.nat(4), insert);
  return fc
    .array(edit, { minLength: 1, maxLength: 4 })
    .map((edits) =>
      edits.reduce(
        (bytes, [at, length, put]) =>
          Buffer.concat([bytes.subarray(0, at), Buffer.from(put), bytes.subarray(at + length)]),
        sample,
      ),
    );
}

/** Undefined for a result. Whatever is no `ChunkscribeError` of one line is thrown on. */
export function refusalOf(attempt: () => unknown) {
  try {
    attempt();
    return undefined;
  } catch (error) {
    if (error instanceof ChunkscribeError && !/[\r\n]/.test(error.message)) return error;
    throw error;
  }
}
