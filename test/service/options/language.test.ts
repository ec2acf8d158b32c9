import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { findLanguage } from '../../../engine/service/options/language.js';

const manifest = JSON.parse(readFileSync('manifest.json', 'utf8'));
const CODES = [...manifest.supportedLanguages.filter((code) => code !== 'jv'), 'jw', 'haw', 'yue'];

test.each([
  ['en', ['en', 'en-US', 'EN_us', ' English ', 'ENGLISH', 'eng', 'en_GB.UTF-8', 'English (US)', 'US English']],
  ['pt', ['pt-BR', 'Brazilian Portuguese', 'Português', 'portugues']],
  ['zh', ['zh-Hans', 'zh-Hant-TW', 'cmn-Hans-CN', 'Mandarin', 'Chinese (Simplified)', '中文']],
  ['yue', ['yue-HK', 'Cantonese']],
  ['he', ['he', 'iw', 'iw-IL', 'Hebrew']],
  ['jw', ['jv', 'jw', 'jv-ID', 'Javanese']],
  ['no', ['nb', 'nb-NO', 'no', 'Norwegian', 'Bokmål']],
  ['nn', ['nn-NO', 'Norwegian Nynorsk']],
  ['tl', ['fil-PH', 'Tagalog', 'Filipino']],
  ['es', ['es-419', 'Español', 'spa']],
  ['de', ['ger', 'deu', 'Deutsch']],
  ['lo', ['Lao']],
  ['bn', ['Bengali', 'Bangla']],
  ['ht', ['Haitian Creole']],
])('finds %s', (code, spellings) => {
  expect(spellings.map((typed) => findLanguage(typed, CODES))).toEqual(spellings.map(() => code));
});

test('every code finds itself', () => {
  expect(CODES.map((code) => findLanguage(code, CODES))).toEqual(CODES);
});

test.each(['Klingon', 'xx', 'xx-US', 'en,es', 'no-idea', 'is it english', '()', 'constructor'])(
  '%s is no language',
  (typed) => expect(findLanguage(typed, CODES)).toBeUndefined(),
);

test('a language that the model lacks is not found', () => {
  expect(['es', 'Spanish', 'nb'].map((typed) => findLanguage(typed, ['en']))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('any text gives one of the codes or nothing, and never throws', () => {
  const typed = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[a-z]{2,3}([-_][a-zA-Z0-9]{1,5}){0,3}$/));
  fc.assert(
    fc.property(typed, (text) => [undefined, 'en', 'no'].includes(findLanguage(text, ['en', 'no']))),
    { seed: 1, numRuns: 500 },
  );
});
