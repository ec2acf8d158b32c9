import fc from 'fast-check';
import { parsePayload } from '../../../engine/protocols/aiware/payload.js';
import { ChunkscribeError } from '../../../engine/base/errors.js';

const parse = (text?: string) => parsePayload(text, { languages: ['en', 'es'] });

function failureOf(text: string) {
  try {
    parse(text);
    return undefined;
  } catch (error) {
    return error;
  }
}

test.each([
  [{ language: 'es' }, 'es'],
  [{ languageCode: 'es-MX' }, 'es'],
  [{ Language_Code: 'Spanish' }, 'es'],
  [{ languageCode: 'es', language: 'en' }, 'en'],
  [{ language: ' ', languageCode: 'es' }, 'es'],
  [{ taskPayload: { language: 'es' } }, 'es'],
  [{ taskPayload: '{"language": "es"}' }, 'es'],
  [{ taskPayload: { language: 'es' }, languageCode: 'en' }, 'en'],
  [{ taskPayload: { language: 'es' }, language: null }, 'es'],
  [{ taskPayload: { language: 'es' }, language: 'Auto' }, undefined],
  [{ taskPayload: null, jobId: 'j', other: { language: 'es' } }, undefined],
])('%j asks for %s', (payload, language) => {
  expect(parse(JSON.stringify(payload))).toEqual({ language });
});

test.each([undefined, '', ' ', 'null', '{}'])('%j sets nothing', (text) => expect(parse(text)).toEqual({}));

test('a byte-order mark and Windows line ends are read past', () => {
  expect(parse('\uFEFF{\r\n"language": "es"\r\n}\r\n')).toEqual({ language: 'es' });
});

test.each([
  ['{"token": SECRET}', 'bad_request', 'The payload is not valid JSON'],
  ['{"token": "SECRET",}', 'bad_request', 'The payload is not valid JSON at position 19'],
  [Buffer.from('{}', 'utf16le').toString(), 'bad_request', 'looks like UTF-16'],
  ['["SECRET"]', 'bad_request', 'The payload must be a JSON object'],
  ['{"taskPayload": 3}', 'bad_request', 'The taskPayload must be a JSON object'],
  ['{"languageCode": "Klingon"}', 'bad_option', '"languageCode" cannot be "Klingon". It takes "auto", or'],
  ['{"language": "French"}', 'bad_option', 'the model knows (en es)'],
  ['{"language": false}', 'bad_option', 'cannot be false'],
  ['{"language": {"token": "SECRET"}}', 'bad_option', 'cannot be an object'],
  [`{"language": "${'x'.repeat(60)}SECRET"}`, 'bad_option', 'x…"'],
])('%j is refused without echoing a secret', (text, code, message) => {
  expect(failureOf(text)).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(failureOf(text).message).not.toContain('SECRET');
});

test('any payload is either read or refused in one line', () => {
  const payload = fc.dictionary(fc.constantFrom('language', 'taskPayload', '__proto__'), fc.jsonValue());
  const texts = fc.oneof(fc.string(), fc.json(), payload.map(JSON.stringify));
  fc.assert(
    fc.property(texts, (text) => {
      const error = failureOf(text);
      return error === undefined || (error instanceof ChunkscribeError && !error.message.includes('\n'));
    }),
    { seed: 1, numRuns: 300 },
  );
});
