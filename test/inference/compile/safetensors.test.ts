import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { SafetensorsFile } from '../../../engine/inference/compile/safetensors.js';
import { folderWith } from '../../support/folders.js';
import { fuzzRuns, mutationsOf, refusalOf } from '../../support/mutations.js';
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
  ['integer weights', fileOf('I16', [1]), /stored as "I16"/],
  ['a shape that does not fit', fileOf('F16', [1, 2], [3]), /does not match its shape/],
])('%s is refused', (_, contents, message) => {
  expect(() => read(contents)).toThrow(message);
});

test('a mutated file gives tensors that fit their shapes, or is refused as a bad model', () => {
  const framed = (header: Buffer) => {
    const length = Buffer.from(BigUint64Array.of(BigInt(header.length)).buffer);
    return Buffer.concat([length, header, Buffer.alloc(16)]);
  };
  const header = { __metadata__: {}, x: { dtype: 'F16', shape: [2, 2], data_offsets: [0, 8] } };
  const sample = Buffer.from(JSON.stringify(header));
  const pieces = ['-', '0', '.5', '9999999999', '1e308', '\\n', '[', ',', '"', 'null', '__proto__'];
  const size = fc.oneof(fc.nat(4), fc.constantFrom(8, 16, -4, 2 ** 31, 2 ** 53 - 1));
  const entry = fc.record({
    dtype: fc.constantFrom('F32', 'F16', 'BF16', 'F\n'),
    shape: fc.array(size, { maxLength: 3 }),
    data_offsets: fc.tuple(size, size),
  });
  const files = fc.oneof(
    mutationsOf(framed(sample), pieces),
    mutationsOf(sample, pieces).map(framed),
    entry.map((x) => framed(Buffer.from(JSON.stringify({ x })))),
  );
  const path = join(folderWith(), 'weights');
  function readAll() {
    const file = new SafetensorsFile(path);
    try {
      for (const { shape, data } of file.names.map((name) => file.read(name))) {
        expect(data).toHaveLength(shape.reduce((product, length) => product * length, 1));
      }
    } finally {
      file.close();
    }
  }
  fc.assert(
    fc.property(files, (contents) => {
      writeFileSync(path, contents);
      expect([undefined, 'bad_model']).toContain(refusalOf(readAll)?.code);
    }),
    fuzzRuns(400),
  );
});
