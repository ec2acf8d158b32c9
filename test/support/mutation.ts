import { Readable } from 'node:stream';
import fc from 'fast-check';

/** `original` with bytes changed, added, cut out or repeated, as a stream of pieces of any size. */
export function mutated(original: Buffer, insertions: fc.Arbitrary<Uint8Array> = fc.uint8Array({ maxLength: 9 })) {
  const place = fc.nat(original.length);
  const edit = fc.record({
    at: place,
    removed: fc.nat(9),
    added: fc.oneof(
      insertions,
      place.map((from) => original.subarray(from, from + 80)),
    ),
  });
  return fc
    .record({ edits: fc.array(edit, { minLength: 1, maxLength: 6 }), pieceBytes: fc.integer({ min: 7, max: 2000 }) })
    .map(({ edits, pieceBytes }) => {
      const bytes = edits.reduce(
        (sofar, { at, removed, added }) => Buffer.concat([sofar.subarray(0, at), added, sofar.subarray(at + removed)]),
        original,
      );
      const pieces = Array.from({ length: Math.ceil(bytes.length / pieceBytes) }, (_, index) =>
        bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes),
      );
      return { pieces, stream: () => Readable.from(pieces) };
    });
}
