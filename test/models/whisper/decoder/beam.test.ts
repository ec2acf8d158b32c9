import { searchWithBeam } from '../../../../engine/models/whisper/decoder/beam.js';
import { searchGreedily } from '../../../../engine/models/whisper/decoder/search.js';
import { END, hasEnded, plantedDecoder, textOf, vocabulary } from './planted.js';

/** The unlikely start 2 is borne out only five tokens later. */
const gardenPath = (text) => {
  if (text === '') return { 1: 0.8, 2: 0.2 };
  if (text.length < 5) return { [text[0]]: 1 };
  if (text === '11111') return { 3: 0.11, 4: 0.1, 8: 0.79 };
  return text.length === 5 ? { 5: 1 } : { [END]: 1 };
};

test('a beam finds the likeliest text where a greedy search does not, and neither writes what is suppressed', async () => {
  const [greedy, beam] = [plantedDecoder(gardenPath), plantedDecoder(gardenPath)];
  expect(textOf(await searchGreedily(greedy.decoder, vocabulary, greedy.first, hasEnded, true))).toBe('1111139');
  expect(textOf(await searchWithBeam(beam.decoder, vocabulary, beam.first, hasEnded))).toBe('2222259');
});

test('a beam is one path wide where there is no doubt, and again once two paths agree', async () => {
  const { decoder, first, steps } = plantedDecoder((text) =>
    text.length === 2 ? { 1: 0.6, 2: 0.4 } : { [text.length < 8 ? 3 : END]: 0.97, 4: 0.03 },
  );
  expect(textOf(await searchWithBeam(decoder, vocabulary, first, hasEnded))).toBe('331333339');
  expect(steps).toEqual([1, 1, 2, 2, 2, 1, 1, 1]);
});

test('a beam that never ends stops when the decoder is full', async () => {
  const { decoder, first } = plantedDecoder(() => ({ 1: 0.5, 2: 0.5 }));
  await searchWithBeam(decoder, vocabulary, first, hasEnded);
  expect(decoder.room()).toBeGreaterThanOrEqual(0);
  expect(decoder.room()).toBeLessThan(5);
});
