import { asRunningOn, mendSeam } from '../../../engine/pipeline/live/seam.js';

const wordsOf = (text) => text.match(/\S+/g)?.map((word) => ({ text: word })) ?? [];

test.each([
  ['three.', 'knit', 'three sixth row', 'Sixth row'],
  ['three', 'knit three', 'three more', 'three more'],
  ['three', '', 'three more', 'three more'],
  ['stop."', 'said stop', 'then left', 'Then left'],
  ['vs.', 'drug vs.', 'placebo', 'placebo'],
  ['yes', 'say', 'yes', 'yes'],
  ['dose.', 'the dose', 'mL only', 'mL only'],
])('after "%s", the lead "%s" and the words "%s" give "%s"', (last, lead, own, expected) => {
  expect(mendSeam({ text: last }, wordsOf(`${lead} ${own}`), wordsOf(own))).toEqual(wordsOf(expected));
});

test.each([
  ['Placebo. Then', 'placebo. Then'],
  ['John', 'John'],
  ['MRI', 'MRI'],
  ['B.', 'B.'],
])('after "vs.", "%s" runs on as "%s"', (own, expected) => {
  expect(asRunningOn(wordsOf(own), (word) => word === 'John')).toEqual(wordsOf(expected));
});
