import fc from 'fast-check';
import { z } from 'zod';
import { jsonExcessOf, MAX_JSON_DEPTH, MAX_JSON_KEYS, MAX_JSON_VALUES } from '../../engine/base/json-size.js';
import { parseJson } from '../../engine/server/http/json-body.js';

test('depth is counted exactly, whatever brackets, quotes and backslashes the strings hold', () => {
  const texts = fc.string({ unit: fc.constantFrom(...'[]{}"\\a') });
  const levels = fc.array(fc.tuple(fc.boolean(), texts), {
    minLength: MAX_JSON_DEPTH - 1,
    maxLength: MAX_JSON_DEPTH + 2,
  });
  fc.assert(
    fc.property(levels, (wrappers) => {
      const value = wrappers.reduce((inner, [isList, text]) => (isList ? [text, inner] : { [text]: inner }), 0);
      expect(jsonExcessOf(JSON.stringify(value))).toBe(wrappers.length > MAX_JSON_DEPTH ? 'depth' : undefined);
    }),
    { seed: 23 },
  );
});

test('a body that is nested too deeply is a bad request', () => {
  const parse = () => parseJson(`${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}`, z.unknown(), 'The request');
  expect(parse).toThrow(
    expect.objectContaining({ code: 'bad_request', message: 'The request is nested over 64 levels deep.' }),
  );
});

test('a text has as many values as what it parses to', () => {
  const countOf = (value) =>
    1 + (value && typeof value === 'object' ? Object.values(value) : []).reduce((sum, each) => sum + countOf(each), 0);
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 4 }), fc.boolean(), (value, isOver) => {
      const padded = [value, ...Array(MAX_JSON_VALUES - 1 - countOf(value) + Number(isOver)).fill([])];
      expect(jsonExcessOf(JSON.stringify(padded, null, 1))).toBe(isOver ? 'values' : undefined);
    }),
    { seed: 23, numRuns: 20 },
  );
});

test('keys are counted for each object by itself', () => {
  const objectOf = (count) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`:${index}`, { a: 1 }]));
  const full = objectOf(MAX_JSON_KEYS);
  expect([[full, full], [objectOf(MAX_JSON_KEYS + 1)]].map((value) => jsonExcessOf(JSON.stringify(value)))).toEqual([
    undefined,
    'keys',
  ]);
});

test('checking a list stops at its first faulty item', () => {
  let checkCount = 0;
  const schema = z.array(z.preprocess((item) => (checkCount++, item), z.string('must be text')));
  expect(() => parseJson('["a", 1, 2, 3]', schema, 'The request')).toThrow('1 must be text.');
  expect(checkCount).toBe(2);
});
