import fc from 'fast-check';
import { withDraft } from '../../../../engine/models/whisper/decoder/draft.js';
import { searchGreedily } from '../../../../engine/models/whisper/decoder/search.js';
import { END, hasEnded, plantedDecoder, textOf, vocabulary } from './planted.js';

async function write(truth: number[], draft: number[]) {
  const { decoder, first, steps } = plantedDecoder((text) => ({
    [truth.join('').startsWith(text) ? (truth[text.length] ?? END) : 7]: 1,
  }));
  const isOver = (path) => hasEnded(path) || path.length > 50;
  const text = textOf(await searchGreedily(withDraft(decoder, draft), vocabulary, first, isOver, true));
  return { text, stepCount: steps.length };
}

test('no draft changes the text, or adds a step', async () => {
  const tokens = fc.array(fc.nat(5), { maxLength: 30, size: 'max' });
  const property = fc.asyncProperty(tokens, tokens, async (truth, draft) => {
    const { text, stepCount } = await write(truth, draft);
    expect(text).toBe(`${truth.join('')}${END}`);
    expect(stepCount).toBeLessThanOrEqual(truth.length);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

test('a right draft takes an eighth of the steps, and is picked up again after a wrong token', async () => {
  const truth = [0, 1, 2, 3, 4, 5, 6, 0, 1, 2, 3, 4, 5, 6, 0, 1];
  expect((await write(truth, truth)).stepCount).toBe(2);
  expect((await write(truth, truth.with(1, 7))).stepCount).toBeLessThanOrEqual(4);
});
