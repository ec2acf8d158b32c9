import { letteredLabels, toDiarized } from '../../../engine/protocols/openai/diarized.js';

const wordAt = (text, startMs, speaker?) => ({
  text,
  startMs,
  endMs: startMs + 200,
  confidence: 1,
  language: 'en',
  speaker,
});
const diarizedOf = (words, options = {}) => toDiarized({ words, durationMs: 9000 }, options);

test('someone who is talked over keeps one segment, and the text has no labels', () => {
  const words = [wordAt('We', 0, 'A'), wordAt('Yes.', 200, 'B'), wordAt('agree.', 400, 'A'), wordAt('So', 700, 'A')];
  expect(diarizedOf(words)).toMatchObject({
    duration: 9,
    text: 'We agree. Yes. So',
    segments: [
      { id: 'seg_0', speaker: 'A', start: 0, end: 0.6, text: 'We agree.' },
      { id: 'seg_1', speaker: 'B', start: 0.2, end: 0.4, text: ' Yes.' },
      { id: 'seg_2', speaker: 'A', start: 0.7, end: 0.9, text: ' So' },
    ],
  });
});

test('a script without spaces gains none, and silence has no segments', () => {
  expect(diarizedOf([wordAt('你好。', 0, 'A'), wordAt('再见。', 300, 'B')]).text).toBe('你好。再见。');
  expect(diarizedOf([])).toMatchObject({ text: '', segments: [] });
});

test('words whose voices were not told apart take the first free label', () => {
  expect(diarizedOf([wordAt('Yes.', 0)], { speakers: letteredLabels([], ['A']) }).segments[0].speaker).toBe('B');
});

test('letters follow the given labels, pass over known names and last for every speaker', () => {
  const labels = letteredLabels(['host'], ['C']);
  expect([...labels.slice(0, 3), ...labels.slice(24, 27)]).toEqual(['host', 'B', 'D', 'Z', 'AA', 'AB']);
  expect(new Set(labels).size).toBe(64);
});
