import { transcribeSamples } from '../../../engine/pipeline/recognition/transcription.js';
import { FIXTURES, readSamples } from '../../support/media.js';
import { textOf } from '../../support/scenes.js';
import { plainSession } from '../../support/speech-session.js';
import { spoken } from '../../support/words.js';

test.each([
  [{}, 'Brown.'],
  [{ keywords: ['Browne'] }, 'Browne.'],
  [{ redactTerms: ['browne'] }, 'Browne.'],
])('with %j, a guess at "Browne" in a later window is written "%s", in progress reports too', async (options, name) => {
  async function* blocks() {
    yield await readSamples(FIXTURES.passage.path);
  }
  const texts = ['I met Brown.', 'I left Browne.'];
  const session = plainSession(() => spoken(texts.shift() ?? 'End.').map((word) => ({ ...word, confidence: 0.1 })));
  const reported = [];
  const recogniser = { session, job: {}, windowFrames: 1000, share: () => 1 };
  const { words } = await transcribeSamples(blocks(), recogniser, options, (done) => reported.push(...done.words));
  expect(textOf(words.slice(0, 6))).toBe(`I met Brown. I left ${name}`);
  expect(reported).toEqual(words);
});
