import { isBorneOut } from '../../engine/text/grounding.js';

const SOURCE =
  'I take twenty five milligrams of atenolol twice a day, from Doctor Okafor. I vomited. It was 38.5, for 1,200 steps.';
const tests = { isName: (word) => word === 'Smith', isRare: (word) => word.length > 7 };

test.each([
  ['Takes atenolol, 25 milligrams, 2 times a day.', true],
  ['The Patient saw Dr. Okafor.', true],
  ['The Patient saw Dr. Jones.', false],
  ['The Patient saw Okafor, after vomiting.', true],
  ['It was 38.5, after 1200 steps.', true],
  ['Takes 50 milligrams.', false],
  ['Takes twenty two milligrams.', false],
  ['It was 38.', false],
  ['Takes it three times a day.', false],
  ['Takes bisoprolol.', false],
  ['Saw Doctor Jones.', false],
  ['Smith gave it.', false],
])('%s is borne out: %s', (statement, holds) => {
  expect(isBorneOut(statement, SOURCE, tests)).toBe(holds);
});
