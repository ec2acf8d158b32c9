import { checkWords } from '../../bench/faults/model.js';

const yesAt = (startMs: number, text = 'Yes.') => ({ text, startMs, endMs: startMs + 450 });
const lostBetween = (from: string, to: string) => `Sound between ${from} s and ${to} s did not arrive whole.`;

test.each([
  ['both words', 2, [yesAt(700), yesAt(2700)], [], []],
  ['both in one turn', 2, [{ text: 'Yes, yes.', startMs: 700, endMs: 3200 }], [], []],
  ['one word in a turn that spans both', 2, [{ text: 'Yes.', startMs: 700, endMs: 3200 }], [], ['unheard']],
  ['a missing word', 2, [yesAt(700)], [], ['unheard']],
  ['a missing word that was never acknowledged', 1, [yesAt(700)], [], []],
  ['a missing word with its note', 2, [yesAt(700)], [lostBetween('2.0', '4.0')], []],
  ['a note on another time', 2, [yesAt(700)], [lostBetween('4.0', '5.0')], ['unheard']],
  ['a note without a time', 2, [yesAt(700)], ['Voices were not told apart.'], ['unheard']],
  ['a word at the wrong time', 2, [yesAt(700), yesAt(1700)], [], ['unheard', 'heardTwice']],
  ['a word twice', 2, [yesAt(700), yesAt(700), yesAt(2700)], [], ['heardTwice']],
])('the fault run judges %s', (_name, acknowledgedCount, turns, notes, breaches) => {
  const reported = [];
  checkWords({ wordStartsMs: [700, 2700], acknowledgedCount }, turns, notes, (check) => reported.push(check));
  expect(reported).toEqual(breaches);
});
