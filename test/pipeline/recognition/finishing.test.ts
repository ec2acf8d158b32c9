import { joinWords } from '../../../engine/text/join.js';
import { FIXTURES } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const recogniser = await openTestRecogniser({ workers: 1 });
afterAll(() => recogniser.close());

test('progress carries finished words, which add up to the transcript', async () => {
  const reported = [];
  const { words } = await recogniser.transcribe(
    FIXTURES.passage.path,
    { language: 'en', redactTerms: ['green door', 'park there'], automaticPunctuation: false },
    { onProgress: (progress) => reported.push(...progress.words) },
  );
  expect(reported).toEqual(words);
  expect(joinWords(words)).toMatch(/^many years[a-z ]+has a REDACTED and[a-z ]+in the REDACTED is[a-z ]+$/);
});
