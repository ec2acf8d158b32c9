import { cutSecretRedaction } from '../../../engine/text/redaction/cut-secrets.js';
import { textOf } from '../../support/scenes.js';
import { spoken } from '../../support/words.js';

const KINDS = ['card', 'email'] as const;
const TERMS = ['Operation Blue Harvest Moon'];

function redact(text: string, cutAt: 'start' | 'end' | 'neither', kinds = KINDS) {
  const words = spoken(text, { wordMs: 600 });
  const cuts = { start: { startMs: 0 }, end: { endMs: words.at(-1).endMs + 200 }, neither: {} }[cutAt];
  return textOf(cutSecretRedaction(kinds, TERMS, cuts).apply(words, []));
}

test.each([
  ['end', 'Take this down: 4111 11', 'Take this down: REDACTED'],
  ['end', 'It is four one one', 'It is REDACTED'],
  ['end', 'Write to john dot smith at exam', 'Write to REDACTED'],
  ['end', 'We call it Operation Blue Harv', 'We call it REDACTED'],
  ['end', 'We call it Operation Blue half', 'We call it REDACTED half'],
  ['start', '97. Did you get that?', '97. Did you get that?'],
  ['start', '22 6197. Did you get that?', 'REDACTED. Did you get that?'],
  ['start', 'on the back of it is 737, I think.', 'on the back of it is REDACTED, I think.'],
  ['start', 'shun Blue Harvest Moon began.', 'shun REDACTED began.'],
])('at a cut %s, "%s" becomes "%s"', (cutAt, text, redacted) => {
  expect(redact(text, cutAt)).toBe(redacted);
  expect(redact(text, 'neither')).toBe(text);
});

test.each([
  ['end', 'Room 412 is down the hall'],
  ['end', 'She was born in 1984'],
  ['end', 'It came to $412'],
  ['end', 'Have a look at this'],
  ['start', 'and then after a long walk through the old town we found room 412'],
])('at a cut %s, "%s" stays', (cutAt, text) => {
  expect(redact(text, cutAt)).toBe(text);
});

test('only the kinds that were asked for are redacted', () => {
  expect(redact('Take this down: 4111 11', 'end', ['email'])).toBe('Take this down: 4111 11');
  expect(redact('Write to john dot smith', 'end', ['card'])).toBe('Write to john dot smith');
});
