import fc from 'fast-check';
import { parseTaskOptions, requireUsableDefaults } from '../../../engine/service/options/parse.js';
import { TASK_OPTIONS } from '../../../engine/service/options/table.js';
import { fuzzRuns, mutationsOf, refusalOf } from '../../support/mutations.js';

const parse = (source) => parseTaskOptions([source], { languages: ['en'] });

test.each([
  [
    { diarize: ' Yes', translate: 1, automatic_punctuation: 'FALSE' },
    { diarise: true, translate: true, automaticPunctuation: false },
  ],
  [
    { redact: 'Card, ssn,card,', channels: 'Separate' },
    { redact: ['card', 'ssn'], channels: 'separate' },
  ],
  [
    { keywords: ['Smith, Jo', 747], redactTerms: '["a b"]' },
    { keywords: ['Smith, Jo', '747'], redactTerms: ['a b'] },
  ],
  [{ redact: [], keywords: ' , ', speakers: null }, {}],
])('reads %j', (source, options) => expect(parse(source)).toEqual(options));

test.each([
  "Ann Lee; O'Neil；Bo",
  "Ann Lee\tO'Neil\tBo",
  "\uFEFF\r\nAnn Lee,\r\n\r\n O'Neil \rBo\r\n",
  '"Ann Lee", “O\'Neil” ,‘Bo’',
  "[Ann Lee, O'Neil, 'Bo']",
  '["Ann Lee", "O\'Neil", "Bo",]',
  "- Ann Lee\n* O'Neil\n• Bo",
  "1. Ann Lee\n2. O'Neil\n3) Bo",
])('a list may be typed as %j', (typed) => {
  const names = ['Ann Lee', "O'Neil", 'Bo'];
  expect(parse({ redactTerms: typed, speakers: typed })).toEqual({ redactTerms: names, speakers: names });
});

test.each([
  ['"Smith, Jo"; Bo', ['Smith, Jo', 'Bo']],
  ['1. FC Köln, Mainz', ['1. FC Köln', 'Mainz']],
  ['"Buzz" Aldrin, 12" single', ['"Buzz" Aldrin', '12" single']],
])('marks that belong to an item stay in %j', (keywords, items) => expect(parse({ keywords }).keywords).toEqual(items));

test.each([
  [{ translate: 'maybe' }, '"translate" cannot be "maybe". It takes true or false.'],
  [
    { redact: true },
    'It takes a list of "card", "ssn", "phone", "email", "number", "name", "organization" or "location".',
  ],
  [{ redactTerms: 'Jos\uFFFD' }, 'It takes text in UTF-8.'],
  [{ speakers: ', caller' }, '"speakers" has a blank item 1.'],
  [{ keywords: Array(5000).fill('a') }, '"keywords" has 5000 items. It takes a list of up to 1000 texts.'],
  [{ keywords: ['a', 'b'.repeat(101)] }, 'has 101 characters in item 2. It takes texts of up to 100 characters.'],
  [{ keywords: ['a', {}] }, 'has an object as item 2.'],
  [{ redact: ['card', 'iban'] }, 'cannot hold "iban".'],
  [{ redactTerms: { secret: 1 } }, '"redactTerms" cannot be what was given.'],
  [{ redactTerms: 'secret, ?' }, '"redactTerms" has only marks in item 2. It takes texts with a letter or digit.'],
])('refusal %#', (source, message) => expect(() => parse(source)).toThrow(message));

test.each([
  [{}, 'es'],
  [{ language: '' }, 'es'],
  [{ languageCode: 'en-US' }, 'en'],
  [{ language: 'auto' }, undefined],
])('with a default language, %j asks for %s', (source, language) => {
  expect(parseTaskOptions([source], { languages: ['en', 'es'], defaultLanguage: 'Spanish' }).language).toBe(language);
});

test('a default language that the model lacks is the fault of the setting', () => {
  const refusal = refusalOf(() => requireUsableDefaults({ languages: ['en'], defaultLanguage: 'es' }));
  expect(refusal).toMatchObject({
    code: 'bad_setting',
    message: expect.stringMatching(/^ENGINE_LANGUAGE cannot be "es"/),
  });
});

test('any value of any option is read, or refused in one line', () => {
  const samples = ['en-Latn-US', 'English (US)', 'true', 'separate', 'card, ssn', '["Smith, Jo", 747]'];
  const pieces = [...'[]",\n-_()\\', '\u0000', 'ß', 'İ', '-u-', '419', '\\ud800'];
  const values = fc.oneof(
    fc.anything({ withBigInt: true, withSparseArray: true, withNullPrototype: true, withTypedArray: true }),
    ...samples.map((sample) => mutationsOf(Buffer.from(sample), pieces).map(String)),
  );
  fc.assert(
    fc.property(fc.constantFrom(...Object.keys(TASK_OPTIONS)), values, (name, value) => {
      expect([undefined, 'bad_option']).toContain(refusalOf(() => parse({ [name]: value }))?.code);
    }),
    fuzzRuns(500),
  );
});
