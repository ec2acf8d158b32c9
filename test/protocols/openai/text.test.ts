import fc from 'fast-check';
import { GrowingText, textOf } from '../../../engine/protocols/openai/text.js';

const wordOf = (text, index, speaker?) => ({
  text,
  startMs: 300 * index,
  endMs: 300 * (index + 1),
  confidence: 1,
  language: 'en',
  speaker,
});

test('deltas add up to the whole text, wherever the words are cut', () => {
  const batches = fc.array(fc.array(fc.constantFrom('Hello,', 'there.', '今天', '好。', '42', '"Yes"')));
  const property = fc.property(batches, (texts) => {
    let index = 0;
    const words = texts.map((batch) => batch.map((text) => wordOf(text, index++)));
    const growing = new GrowingText();
    expect(words.map((batch) => growing.add(batch)).join('')).toBe(textOf(words.flat()));
  });
  fc.assert(property, { seed: 1 });
});

test('a label comes only when the speaker changes', () => {
  const growing = new GrowingText();
  const words = [wordOf('Good', 0, 'A'), wordOf('day.', 1, 'A'), wordOf('Hello.', 2, 'B')];
  expect(words.map((word) => growing.add([word]))).toEqual(['A: Good', ' day.', '\nB: Hello.']);
});
