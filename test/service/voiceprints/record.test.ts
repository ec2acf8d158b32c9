import fc from 'fast-check';
import { unit } from '../../../engine/models/speakers/voiceprints.js';
import { decodeVoices, encodeVoices } from '../../../engine/service/voiceprints/record.js';

const voice = (print: number[], printedMs = 1000) => ({ print: Float32Array.from(print), printedMs });

test('voices come back exactly', () => {
  const print = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 8, maxLength: 8 });
  const one = fc.record({ print: print.map((values) => unit(Float32Array.from(values))), printedMs: fc.nat(1e7) });
  const survives = fc.property(fc.array(one, { maxLength: 64 }), (voices) => {
    expect(decodeVoices(encodeVoices(voices))).toEqual(voices);
  });
  fc.assert(survives, { seed: 1, numRuns: 30 });
});

test.each([
  ['text', Buffer.from('{"voices": []}')],
  ['half a header', Buffer.from([1, 0])],
  ['a header alone', Buffer.from([1, 0, 0, 0])],
  ['a cut print', encodeVoices([voice([0, 1])]).subarray(0, -4)],
  ['an empty print', encodeVoices([voice([])])],
  ['too long a print', encodeVoices([voice(Array(1025).fill(0))])],
  ['too many voices', encodeVoices(Array(65).fill(voice([1])))],
  ['NaN', encodeVoices([voice([NaN, 0])])],
  ['a print that would match everyone', encodeVoices([voice([9, 9])])],
  ['negative speech', encodeVoices([voice([1], -1)])],
  ['endless speech', encodeVoices([voice([1], Infinity)])],
])('a record with %s is refused', (_name, record) => {
  expect(() => decodeVoices(record)).toThrow('voiceprints are damaged');
});

test('prints of two lengths are not kept together', () => {
  expect(() => encodeVoices([voice([1]), voice([0, 1])])).toThrow('another speaker model');
});
