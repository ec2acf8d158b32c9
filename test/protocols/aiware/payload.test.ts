import fc from 'fast-check';
import { parsePayload } from '../../../engine/protocols/aiware/payload.js';
import { fuzzRuns, mutationsOf, refusalOf } from '../../support/mutations.js';

const CONTEXT = { languages: ['en', 'es'] };
const parse = (text?: string) => parsePayload(text, CONTEXT).options;

const failureOf = (text: string) => refusalOf(() => parse(text));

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

test.each([
  [{ mode: ' Async ' }, 'async'],
  [{ taskPayload: { mode: 'sync' } }, 'sync'],
  [{ mode: 'auto', taskPayload: { mode: 'sync' } }, 'auto'],
  [{ mode: 'library-run', taskPayload: { mode: 'async' } }, 'async'],
  [{ mode: 'mode', Mode: 'sync' }, 'sync'],
  ...['library-run', 'mode', 'scan', 'ingest', 'enroll', 'verify', 'stream', 'chunk', '', 3, ['sync'], {}].map(
    (mode) => [{ mode }, undefined],
  ),
])('%j has the reply mode %s, and no note', (payload, mode) => {
  expect(parsePayload(JSON.stringify(payload), CONTEXT)).toEqual({ options: { mode }, notes: [] });
});

test.each(['asynch', 'snyc', 'synchronous', 'a-sync'])('the mode %j is passed over with a note', (mode) => {
  const notes = [expect.stringContaining(`"${mode}" was passed over`)];
  expect(parsePayload(JSON.stringify({ mode }), CONTEXT)).toEqual({ options: {}, notes });
});

test("no key of the payloads in Veritone's docs, samples and open toolkit is taken for an option", () => {
  const keys = `analyze applicationId assetType chunkOverlap chunkSizeInSeconds confidenceThreshold
    customFFMPEGProperties customFFMPEGTemplate cutoff engineConfig ffmpegTemplate framesPerSecond generateMediaAssets
    isLiveStream isPollTask jobId libraryEngineModelId libraryId minConfidence mode organizationId origCallTimeUTC
    origJobId origTaskId origTdoId outputChunkDuration outputLanguage outputMode priority recordDuration recordingId
    setAsPrimary sourceLanguageCode target taskId token url verbose veritoneApiBaseUrl videoType workId`.split(/\s+/);
  const payload = Object.fromEntries(keys.map((key) => [key, key]));
  expect(parse(JSON.stringify({ ...payload, taskPayload: payload }))).toEqual({});
});

test('a byte-order mark and Windows line ends are read past', () => {
  expect(parse('\uFEFF{\r\n"language": "es"\r\n}\r\n')).toEqual({ language: 'es' });
});

test.each([
  ['{"token": SECRET}', 'bad_request', 'not valid JSON at position 10 (line 1, column 11): text needs straight double'],
  ['{“token”: “SECRET”}', 'bad_request', 'column 2): text needs straight double quotes'],
  ['{"token": "SECRET"\r\n "a": 1}', 'bad_request', '(line 2, column 2): a comma must come here'],
  ['{"token": "SECRET"', 'bad_request', 'column 19): it ends before it is complete'],
  ['{"token":\u00a0"SECRET"}', 'bad_request', 'column 10): a special space'],
  ['{"token": "C:\\SECRET"}', 'bad_request', 'column 11): the text that starts here has a backslash'],
  ['```json\n{"token": "SECRET"}\n```', 'bad_request', 'column 1): it must start with a brace'],
  ['{} // SECRET', 'bad_request', 'JSON has no comments'],
  ['{"taskPayload": "{SECRET}"}', 'bad_request', 'The taskPayload is not valid JSON at position 1'],
  [
    '{"token": "SECRET",}',
    'bad_request',
    'The payload is not valid JSON at position 19 (line 1, column 20): no comma may follow the last item',
  ],
  [Buffer.from('{}', 'utf16le').toString(), 'bad_request', 'looks like UTF-16'],
  ['["SECRET"]', 'bad_request', 'The payload must be a JSON object'],
  ['{"taskPayload": 3}', 'bad_request', 'The taskPayload must be a JSON object'],
  ['{"languageCode": "Klingon"}', 'bad_option', '"languageCode" cannot be "Klingon". It takes "auto", or'],
  ['{"mode": "library-train", "taskPayload": {"mode": "sync"}}', 'bad_option', 'this engine only transcribes'],
  ['{"taskPayload": {"mode": "library-train"}}', 'bad_option', 'this engine only transcribes'],
  ['{"language": "French"}', 'bad_option', 'the model knows (en es)'],
  ['{"language": false}', 'bad_option', 'cannot be false'],
  ['{"language": {"token": "SECRET"}}', 'bad_option', 'cannot be an object'],
  [`{"language": "${'x'.repeat(60)}SECRET"}`, 'bad_option', 'x…"'],
])('%j is refused without echoing a secret', (text, code, message) => {
  expect(failureOf(text)).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(failureOf(text).message).not.toContain('SECRET');
});

test('nesting that would use up the stack is refused', () => {
  expect(failureOf('['.repeat(100_000)).message).toContain('nested over 64 levels deep');
});

test('a mutated payload is read, or refused in one line that places a fault of syntax', () => {
  const sample = { token: 'SECRET', language: 'es', keywords: ['a', -1.5e3], taskPayload: '{"redact": "ssn"}' };
  const pieces = [...'{}[]",:\\\n\t\'/-0e', '\u00a0', '\u2028', '\v', '\\u', 'null', '/*'];
  const texts = fc.oneof(
    { weight: 4, arbitrary: mutationsOf(Buffer.from(JSON.stringify(sample)), pieces).map(String) },
    fc.dictionary(fc.constantFrom('language', 'taskPayload', '__proto__'), fc.jsonValue()).map(JSON.stringify),
  );
  fc.assert(
    fc.property(texts, (text) => {
      const message = failureOf(text)?.message ?? '';
      expect(message).not.toContain('SECRET');
      if (message.includes('not valid JSON')) expect(message).toMatch(/column \d+\): (?!undefined)/);
    }),
    fuzzRuns(500),
  );
});
