import fc from 'fast-check';
import { formatEnglish } from '../../../engine/text/dictation/formatting.js';
import { joinWords } from '../../../engine/text/join.js';
import { spoken } from '../../support/words.js';

const USUAL = {
  locale: 'en-US',
  dates: 'long',
  times: '24-hour',
  numbers: 'digits-above-nine',
  ordinals: 'digits-above-nine',
  measurements: 'abbreviated',
  ranges: 'digits',
};
const DIGITS = { numbers: 'digits', ordinals: 'digits' };
const SPOKEN = Object.fromEntries(Object.keys(USUAL).map((key) => [key, key === 'locale' ? 'en' : 'as-spoken']));
const format = (text, style = {}) => joinWords(formatEnglish(spoken(text), { ...USUAL, ...style }));

test.each([
  ['Twenty-one patients had 3 visits.', '21 patients had three visits.'],
  ['3 children came.', 'Three children came.'],
  ['a hundred and five, or twelve thousand three hundred', '105, or 12,300'],
  ['fifteen hundred calories', '1500 calories'],
  ['potassium four point oh five', 'potassium 4.05'],
  ['type 2 diabetes'],
  ['take one tablet for three days', 'take 1 tablet for 3 days', DIGITS],
  ['she is 121 or so, with 2.50 left', 'she is one hundred twenty-one or so, with two point five zero left', SPOKEN],
  ['the twenty first visit and the 3rd', 'the 21st visit and the third'],
  ['her second and the eleventh', 'her 2nd and the 11th', DIGITS],
  ['the 22nd visit', 'the twenty-second visit', SPOKEN],
  ['give five milligrams, then 50mg', 'give 5 mg, then 50 mg'],
  ['zero point five micrograms per kilogram per minute', '0.5 mcg/kg/min'],
  ['(ninety eight percent) at 37.5 degrees Celsius', '(98%) at 37.5°C'],
  ['four units and two litres', '4 units and 2 L'],
  ['1 mg, 5 mg/kg and 98%', 'one milligram, five milligrams per kilogram and ninety-eight percent', SPOKEN],
  ['a 20 mg tablet in 2 litres', 'a 20 milligram tablet in 2 litres', { ...DIGITS, measurements: 'as-spoken' }],
  ['blood pressure one twenty over eighty', 'blood pressure 120/80'],
  ['105 over 60 millimeters of mercury', '105/60 mmHg'],
  ['BP 120/80 today', 'BP 120 over 80 today', { measurements: 'as-spoken' }],
  ['five to ten milligrams for 2 to 3 days', '5-10 mg for 2-3 days'],
  ['for 2-3 days', 'for two to three days', { ranges: 'as-spoken' }],
  ['increased from five to ten milligrams', 'increased from 5 to 10 mg'],
  ['on the third of February twenty twenty five.', 'on February 3, 2025.'],
  ['born March twenty-first, nineteen oh five', 'born 21 March 1905', { locale: 'en-GB' }],
  ['February 3rd, 2025', 'Feb 3, 2025', { dates: 'medium' }],
  ['February 3rd, 1925', '02/03/1925', { dates: 'short' }],
  ['February 3rd, 1925', '03/02/1925', { dates: 'short', locale: 'en-GB' }],
  ['on 3 May two thousand and five', 'on 2005-05-03', { dates: 'iso' }],
  ['due June twenty second', 'due June 22', { dates: 'iso' }],
  ['February 3rd, 2025 at 4 p.m.', undefined, SPOKEN],
  ['at four thirty p.m. on Monday', 'at 16:30 on Monday'],
  ['at 4.30 p.m. She left at 12am.', 'at 16:30. She left at 00:00.'],
  ['at 1230 pm, or nine oh five AM', 'at 12:30, or 09:05'],
  ['at quarter to five in the afternoon', 'at 16:45'],
  ['at 16:05', 'at 4:05 PM', { times: '12-hour' }],
  ['at 4pm', 'at 4:00 PM', { times: 'locale' }],
  ['at 4pm', 'at 16:00', { times: 'locale', locale: 'en-GB' }],
  ['March 3, 2000 milligrams', 'March 3, 2000 mg', { dates: 'iso' }],
  ['In March 20 patients came', undefined, { locale: 'en-GB' }],
  ['pressure fell with 100 over 30 minutes'],
])('%j', (said, written = said, style = {}) => expect(format(said, style)).toBe(written));

test.each([
  'one of them',
  'no one knows which one am I',
  'a second opinion, at first',
  'the thirty second test',
  'it may first hurt',
  'two 50 mg tablets',
  'two fifty milligram tablets',
  'two hundred milligram tablets',
  'twenty five-year-old children',
  'from 10 to 5',
  'at five to ten',
  'two to three hundred',
  'between one hundred and twenty',
  'one thousand, two hundred',
  'point five',
  'code 007 or oh five',
  'one twenty',
  'two and a half, two thirds, a third',
  'half a million, or 1.5 million',
  'February 30th, 2025',
  'March 3rd to 5th',
  'the 3rd to the 5th of March',
  '3/4/2025',
  "a lump at 3 o'clock",
  'from 2 to 4 pm',
  'a titre of 1:16',
  'call 555-1234',
])('leaves %j alone', (text) => {
  for (const style of [{}, DIGITS, { dates: 'iso', locale: 'en-GB' }]) expect(format(text, style)).toBe(text);
});

test('leaves other languages alone', () => {
  const words = spoken('ten 5 gram').map((word) => ({ ...word, language: 'nl' }));
  expect(formatEnglish(words, USUAL)).toEqual(words);
});

test('a merged word keeps the span, the break and the lowest confidence, and none is merged over a break', () => {
  const [twenty, one, hundred] = spoken('twenty one hundred');
  const words = [
    { ...twenty, breakBefore: 'line' },
    { ...one, confidence: 0.1 },
    { ...hundred, breakBefore: 'line' },
  ];
  expect(formatEnglish(words, USUAL)).toEqual([
    { ...words[0], text: '21', endMs: one.endMs, confidence: 0.1 },
    words[2],
  ]);
});

test('a dose keeps its value when it is spelled out and read back', () => {
  const property = fc.property(fc.nat(999_999_999), fc.stringMatching(/^(\.\d{1,3})?$/), (whole, decimals) => {
    const said = format(`${whole.toLocaleString('en')}${decimals} mg`, SPOKEN);
    expect(said).not.toMatch(/\d/);
    expect(format(said).replaceAll(',', '')).toBe(`${whole}${decimals} mg`);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('every minute and every day survives a change of style and the change back', () => {
  const date = fc.date({ min: new Date('1900-01-01'), max: new Date('2099-12-31'), noInvalidDate: true });
  const property = fc.property(date, (moment) => {
    const [day, time] = moment.toISOString().slice(0, 16).split('T');
    const long = moment.toLocaleDateString('en-US', { dateStyle: 'long', timeZone: 'UTC' });
    const changed = format(`on ${long} at ${time}`, { locale: 'en-GB', times: '12-hour' });
    expect(format(changed, { dates: 'iso' })).toBe(`on ${day} at ${time}`);
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('any words keep their order in time, their span, and the words that are no numbers', () => {
  const vocabulary =
    'one two twenty hundred and a point oh 5 05 120 80, to over mg percent May third of the p.m. BP pain .';
  const texts = fc.array(fc.constantFrom(...vocabulary.split(' ')), { minLength: 1, maxLength: 12 });
  const property = fc.property(texts, fc.constantFrom({}, DIGITS, SPOKEN), (said, style) => {
    const words = spoken(said.join(' '));
    const written = formatEnglish(words, { ...USUAL, ...style });
    const times = written.flatMap(({ startMs, endMs }) => [startMs, endMs]);
    expect(times).toEqual(times.toSorted((a, b) => a - b));
    expect([times[0], times.at(-1)]).toEqual([words[0].startMs, words.at(-1).endMs]);
    expect(written.filter(({ text }) => text === 'pain')).toEqual(words.filter(({ text }) => text === 'pain'));
    for (const { text } of written) expect(text).toMatch(/^(?!.*(?:NaN|undefined))\S+$/);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});
