import fc from 'fast-check';
import { z } from 'zod';
import { isNestedTooDeeply, MAX_JSON_DEPTH } from '../../engine/base/json-depth.js';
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
      expect(isNestedTooDeeply(JSON.stringify(value))).toBe(wrappers.length > MAX_JSON_DEPTH);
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
