import { assignVoices } from '../../../engine/pipeline/diarization/turns.js';

const wordsOf = (text: string) =>
  text.split(' ').map((each, index) => ({ text: each, startMs: 300 * index, endMs: 300 * index + 300 }));
const [A, B, BOTH, NOBODY] = [
  [300, 0],
  [0, 300],
  [300, 300],
  [0, 0],
];

test.each([
  ['an edge that is a word out moves to the sentence end', 'we left. So you did', [A, A, [170, 130], B, B], '00111'],
  ['words in an overlap stay with their sentence', 'we had left. Oh really', [A, BOTH, BOTH, BOTH, B], '00011'],
  ['a one-word answer keeps its own speaker', 'ready? Yes. Good', [A, B, A], '010'],
  ['a word that nobody was heard to say goes with its phrase', 'yes. Well then', [A, NOBODY, B], '011'],
])('%s', (_, text, activeMs, expected) => {
  expect(assignVoices(wordsOf(text), activeMs).join('')).toBe(expected);
});
