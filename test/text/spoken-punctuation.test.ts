import { toAion } from '../../engine/formats/aion/write.js';
import { wordsOfAion } from '../../engine/formats/aion/words.js';
import { formatTranscript } from '../../engine/formats/plain.js';
import { joinWords } from '../../engine/text/join.js';
import { withSpokenPunctuation } from '../../engine/text/spoken-punctuation.js';
import { withoutPunctuation } from '../../engine/text/unpunctuated.js';
import { expectValidAion } from '../support/aion.js';
import { spoken } from '../support/words.js';

const isName = (word) => word === 'John';
const dictate = (text) => withSpokenPunctuation(spoken(text), { isName, startsSentences: true });

test.each([
  ['Hello comma how are you question mark', 'Hello, how are you?'],
  ['Hello, comma, how are you? Question mark. Fine, period.', 'Hello, how are you? Fine.'],
  ['Hello. Comma. How nice full-stop bye', 'Hello, how nice. Bye'],
  ['Dear John comma new paragraph thanks. New line. Bye', 'Dear John,\n\nThanks.\nBye'],
  ['He said open quote no close quote period', 'He said "no".'],
  ['Yes and, slash, or follow hyphen up period', 'Yes and/or follow-up.'],
  ['Her last period was two weeks ago period', 'Her last period was two weeks ago.'],
  ['The right colon is normal period no polyps', 'The right colon is normal. No polyps'],
  ['It hurts on the right period', 'It hurts on the right.'],
  ['She slept in the recovery period period', 'She slept in the recovery period.'],
  ['Plan colon colon screening period', 'Plan: colon screening.'],
  ['Family history colon an enlarged colon', 'Family history: an enlarged colon'],
  ['It is fine period is it sore question mark', 'It is fine. Is it sore?'],
  ['Take vitamin A period', 'Take vitamin A.'],
  ['It helps dash a little', 'It helps— a little'],
  ['It is in the distal, colon period.', 'It is in the distal, colon.'],
  ['No fever period has a cough', 'No fever. Has a cough'],
  ['During the healing period, he rested period', 'During the healing period, he rested.'],
  ['She has period pain period', 'She has period pain.'],
  ['He needs colon resection', undefined],
  ['She gets bad period cramps', undefined],
  ['I read the reports period patient is well', 'I read the reports. Patient is well'],
  ['He has improved period discharge today', 'He has improved. Discharge today'],
  ['Last period two weeks ago', undefined],
  ['It was a lighter period than usual', undefined],
  ['He was screened for colon disease', undefined],
  ['It is in the distal, colon, period.', 'It is in the distal, colon.'],
  ['Findings, colon, period pain', 'Findings: period pain'],
  ['Cardiovascular colon regular rate', 'Cardiovascular: regular rate'],
  ['Thank you. Period new paragraph bye', 'Thank you.\n\nBye'],
  ['The heart is normal. Period lasted a week', undefined],
  ['We should dash', undefined],
  ["The child's colon", undefined],
  ['They will slash prices', undefined],
  ['Put a comma after the grace period for some period of time', undefined],
])('%j', (said, written = said) => expect(joinWords(dictate(said))).toBe(written));

test('a pause, or a mark of the model, ends a noun phrase', () => {
  const paused = [...spoken('She took the last'), ...spoken('period', { startMs: 1600 })];
  expect(joinWords(withSpokenPunctuation(paused, { isName, startsSentences: true }))).toBe('She took the last.');
  expect(joinWords(dictate('She took the last, period.'))).toBe('She took the last.');
  expect(joinWords(dictate('She took the last period'))).toBe('She took the last period');
});

test('a break survives AION', () => {
  const aion = toAion({ words: dictate('One period new paragraph two'), durationMs: 1500 }, 0);
  expectValidAion(aion, 0, 1500);
  expect(formatTranscript(wordsOfAion(aion), 'text')).toBe('One.\n\nTwo\n');
});

test('without punctuation, only names keep a capital', () => {
  const words = spoken(`Well, Mr. Brown paid 3.5. I'm sure. NASA knows! John said, "Don't."`);
  expect(joinWords(withoutPunctuation(words, isName))).toBe(
    "well Mr. Brown paid 3.5 I'm sure NASA knows John said don't",
  );
});
