import { join } from 'node:path';
import fc from 'fast-check';
import { SafetensorsFile } from '../../../engine/inference/compile/safetensors.js';
import { folderWith } from '../../support/folders.js';
import { safetensors } from '../../support/random-checkpoint.js';

function read(contents: string | Buffer) {
  const file = new SafetensorsFile(join(folderWith({ weights: contents }), 'weights'));
  try {
    return [...file.read('x').data];
  } finally {
    file.close();
  }
}

const fileOf = (dtype: string, words: number[], shape = [words.length]) =>
  safetensors([{ name: 'x', dtype, shape, bytes: Buffer.from(Uint16Array.from(words).buffer) }]);

test('F16 is widened exactly, subnormal numbers and infinities included', () => {
  const words = [0x3c00, 0xc100, 0x7bff, 0x0400, 0x0001, 0x8000, 0xfc00, 0x7e00];
  expect(read(fileOf('F16', words))).toEqual([1, -2.5, 65504, 2 ** -14, 2 ** -24, -0, -Infinity, NaN]);
});

test('BF16 is widened exactly', () => {
  expect(read(fileOf('BF16', [0x3f80, 0xc049, 0x7f80]))).toEqual([1, -3.140625, Infinity]);
});

test.each([
  ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\n', /Git LFS/],
  ['an empty file', '', /cut short/],
  ['a file cut short', fileOf('F16', [1, 2]).subarray(0, -1), /cut short/],
  ['integer weights', fileOf('I16', [1]), /stored as I16/],
  ['a shape that does not fit', fileOf('F16', [1, 2], [3]), /does not match its shape/],
])('%s is refused', (_, contents, message) => {
  expect(() => read(contents)).toThrow(message);
});

test('a file with any one byte changed is read or refused as a bad model', () => {
  const good = fileOf('F16', [1, 2, 3, 4]);
  const outcomeOf = (position: number, byte: number) => {
    try {
      return read(Buffer.from(good).fill(byte, position, position + 1)).length;
    } catch (error) {
      return (error as { code: string }).code;
    }
  };
  fc.assert(
    fc.property(fc.nat(good.length - 1), fc.nat(255), (position, byte) => {
      expect([4, 'bad_model']).toContain(outcomeOf(position, byte));
    }),
    { seed: 1, numRuns: 200 },
  );
});
