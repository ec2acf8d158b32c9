import fc from 'fast-check';
import { GrowingText, joinWritten, textOf } from '../../../engine/protocols/openai/text.js';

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
    expect(words.map((batch) => joinWritten(growing.add(batch))).join('')).toBe(textOf(words.flat()));
  });
  fc.assert(property, { seed: 1 });
});

test('written words add up to the text of speakers who talk over each other, in turns too', async () => {
  const spoken = fc.tuple(fc.constantFrom('Hello,', 'there.', '今天', '好。', 'A:'), fc.constantFrom('A', 'B'));
  const property = fc.asyncProperty(fc.array(spoken, { maxLength: 600, size: 'max' }), async (pairs) => {
    const words = pairs.map(([text, speaker], index) => wordOf(text, index, speaker));
    const written = await new GrowingText().addInTicks(words);
    expect([joinWritten(written), written.length]).toEqual([textOf(words), words.length]);
    expect(written.every(({ word, text }) => text.endsWith(word.text))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 20 });
});

test('a label comes only when the speaker changes', () => {
  const growing = new GrowingText();
  const words = [wordOf('Good', 0, 'A'), wordOf('day.', 1, 'A'), wordOf('Hello.', 2, 'B')];
  expect(words.map((word) => joinWritten(growing.add([word])))).toEqual(['A: Good', ' day.', '\nB: Hello.']);
});
