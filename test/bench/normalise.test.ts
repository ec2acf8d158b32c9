import fc from 'fast-check';
import { normalise } from '../../bench/scoring/normalise.js';

const english = (text) => normalise(text, 'en');
const SMALL =
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen'.split(
    ' ',
  );
const TENS = '- - twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const SCALES = Object.entries({ billion: 1e9, million: 1e6, thousand: 1e3, hundred: 100 });

function spell(value, joint) {
  if (value < 20) return SMALL[value];
  if (value < 100) return TENS[Math.floor(value / 10)] + (value % 10 ? `-${SMALL[value % 10]}` : '');
  const [name, scale] = SCALES.find(([, size]) => size <= value);
  const rest = value % scale;
  return `${spell(Math.floor(value / scale), joint)} ${name}${rest ? (rest < 100 ? joint : ' ') + spell(rest, joint) : ''}`;
}

test.each([
  ["Mr. Grey won't, um, travel; he's gone.", 'MISTER GRAY WILL NOT TRAVEL HE HAS GONE'],
  ['the colours of the theatre, organised', 'the colors of the theater organized'],
  ['the 21st and 100th, in 1905', 'the twenty-first and hundredth in nineteen oh five'],
  ['$1,250.75', 'one thousand two hundred and fifty dollars and seventy five cents'],
  ['$1.5 million, or 12%', 'one point five million dollars or twelve per cent'],
  ['555-0142', 'five double five oh one four two'],
  ['9:30 AM in the 1960s', 'nine thirty a m in the nineteen sixties'],
  ['1,500 or 120', 'fifteen hundred or a hundred and twenty'],
  ['2 ,000 .5', '2000.5'],
])('%s scores as %s', (written, spoken) => {
  expect(english(written)).toEqual(english(spoken));
});

test.each([
  ['four', 'for'],
  ['filled', 'filed'],
  ['fifteen', 'fifty'],
  ['first', 'one'],
  ['oh dear', 'zero dear'],
  ['1.5', '15'],
])('%s stays apart from %s', (first, second) => {
  expect(english(first)).not.toEqual(english(second));
});

test('any number in words gives its digits', () => {
  const numbers = fc.oneof(fc.nat(2000), fc.nat(2e6), fc.nat());
  const property = fc.property(numbers, fc.constantFrom(' ', ' and '), (value, joint) => {
    expect(english(spell(value, joint))).toEqual([...String(value)]);
    expect(english(value.toLocaleString('en-US'))).toEqual([...String(value)]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('digits said one by one stay as they are', () => {
  const property = fc.property(fc.array(fc.nat(9)), (digits) => {
    expect(english(digits.map((digit) => SMALL[digit]).join(' '))).toEqual(digits.map(String));
  });
  fc.assert(property, { seed: 1 });
});

test('other languages lose only case and marks, and Chinese goes by character', () => {
  expect(normalise('Für, um ein Jahr!', 'de')).toEqual(['für', 'um', 'ein', 'jahr']);
  expect(normalise('你好， 世界。', 'zh')).toEqual(['你', '好', '世', '界']);
});
