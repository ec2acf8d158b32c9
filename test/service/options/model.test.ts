import { parseTaskOptions } from '../../../engine/service/options/parse.js';

const named = (name) => ({ given: name, shown: name });
const offerWith = (defaultLanguage) => ({
  modelName: named('small'),
  languages: ['en', 'de', 'es'],
  defaultLanguage,
  further: [
    {
      modelName: named('iberian'),
      languages: ['es', 'gl'],
      defaultLanguage: defaultLanguage ?? 'gl',
      tunedLanguage: 'gl',
    },
  ],
});

test.each([
  [undefined, {}, undefined],
  [undefined, { model: 'iberian' }, 'gl'],
  ['Spanish', { model: 'iberian' }, 'es'],
  ['auto', { model: 'iberian' }, undefined],
  ['de', { model: 'iberian' }, 'gl'],
  ['de', { model: 'medium' }, 'de'],
  ['de', { Model: 'Iberian', language: 'Galician' }, 'gl'],
])('with the default language %s, %j is heard in %s', (defaultLanguage, source, language) => {
  expect(parseTaskOptions([source], offerWith(defaultLanguage)).language).toBe(language);
});

test("the first source that names a model chooses it, also for another source's language", () => {
  const parse = (...sources) => parseTaskOptions(sources, offerWith(undefined));
  expect(parse({ model: '', language: 'gl' }, { model: 'iberian' })).toEqual({ model: 'iberian', language: 'gl' });
  expect(() => parse({ model: 'small', language: 'gl' }, { model: 'iberian' })).toThrow('(de en es)');
  expect(() => parse({ model: 'iberian', language: 'de' })).toThrow('(es gl)');
});
