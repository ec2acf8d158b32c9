import { joinWords } from '../../engine/text/join.js';
import { redaction } from '../../engine/text/redaction/redact.js';
import { RewriteStream } from '../../engine/text/rewrite.js';
import { spoken } from '../support/words.js';

const redact = (text, kinds, terms = [], language = 'en') =>
  joinWords(new RewriteStream([redaction(kinds, terms)]).push(spoken(text, { language }), Infinity));

test.each([
  ['card', '4111-1111 1111 1111'],
  ['card', '4, 1, 1, 1. 1, 1, 1, 1. 1, 1, 1, 1. 1, 1, 1, 2'],
  ['card', 'four one double one triple two oh um nine nine eight seven and then six five four three'],
  ['card', 'forty-one eleven twenty twenty thirty five sixty nineteen oh four'],
  ['card', '4,111 1,111 1,111 1,111'],
  ['card', '4111. Okay. 2019 11:11 1234'],
  ['card', '٤١١١ ١١١١ ११११ １１１１'],
  ['ssn', '078-05-1120'],
  ['ssn', 'oh seven eight oh five one one two oh'],
  ['phone', '(555) 010-0199'],
  ['phone', '+44 20 7946 0958'],
  ['phone', 'one eight hundred five five five oh one for two'],
  ['email', 'john dot smith at example dot com'],
  ['email', 'john.smith at example.com'],
  ['email', 'John.Smith@example.co.uk'],
  ['email', 'j o h n underscore 85 at big company dot co dot uk'],
  ['email', 'John Smith at gmail'],
  ['email', 'johnsmithatexample.com'],
  ['email', 'john.smith.gmail.com'],
  ['number', '$4.50'],
  ['number', 'two hundred and twelve'],
])('%s: %s', (kind, text) => {
  expect(redact(`It is ${text}. Thank you.`, [kind])).toBe('It is REDACTED. Thank you.');
});

test.each([
  'In 1999, 2000, 2001 and 2002 we grew.',
  'The war of 1914-1918 ended.',
  'nineteen ninety-nine, twenty twenty-one',
  'In 2019, 150 people came on March 15, 2020.',
  'It cost $1,250,000, not 19.99, 24.99, 129.99.',
  'Trains leave at 10:30, 11:45, 12:15 and 13:05 on 2020-12-25.',
  'Visit us at example.com or meet Ann at the dot at 5 p.m.',
  'My card expired in 2019.',
  'My card was charged 450 dollars, then $1,234.',
  'Sales rose 4.5% to 45 million dollars.',
  'They cost $4.25 and $12.75, or $12,345.67 by the crate.',
  'The sizes are 12, 45 and 67.',
  'It is 120 by 340 by 250 feet.',
  'We had 4532 orders in 2019.',
  'On March 12th, 1985, 300 people came.',
  'He had 120 cows, 340 sheep and 250 goats on the 2019 list.',
])('leaves %j', (text) => expect(redact(text, ['card', 'ssn', 'phone', 'email'])).toBe(text));

test.each([
  ['phone', 'My phone number is 555-010-0199 day or night', 'My phone number is REDACTED day or night'],
  ['ssn', 'My social is 123-45-6789 year of birth 1980', 'My social is REDACTED year of birth 1980'],
  ['ssn', 'It is 1-2-3-4-5-6-7-8-9-1980', 'It is REDACTED'],
  ['phone', 'Try 5550199 dollars', 'Try REDACTED dollars'],
  ['phone', 'Try 555-010-0199 123456', 'Try REDACTED'],
  ['ssn', 'It is $123,456,789.', 'It is REDACTED.'],
  ['card', 'Use 41.11, 11.12, 12:34, 56.78.', 'Use REDACTED.'],
  ['phone', 'Try five-five-five-oh-one-nine-nine-day', 'Try REDACTED'],
  ['phone', 'Try 555, let me see, 1999.', 'Try REDACTED, let me see, REDACTED.'],
  ['card', 'Use 4111 1111 sex 111 1111', 'Use REDACTED sex REDACTED'],
  ['phone', 'Try 650, I mesh 454 mesh 3174', 'Try REDACTED, I mesh REDACTED mesh REDACTED'],
  ['ssn', 'It says 5258 and N461', 'It says REDACTED'],
  ['phone', 'Try $5476546 and 10:30', 'Try REDACTED'],
  ['ssn', 'It says 458-936-2006', 'It says REDACTED'],
  ['phone', 'Try 800 200 2000', 'Try REDACTED'],
  ['card', 'The card ends in 1234 years ago', 'The card ends in REDACTED years ago'],
])('in doubt, redacts a %s: %s', (kind, text, expected) => expect(redact(text, [kind])).toBe(expected));

test.each([
  ['card', 'And the security code?', "It's 123.", "It's REDACTED."],
  ['phone', 'Try 555-010-0199.', '0199, got it.', 'REDACTED, got it.'],
  ['phone', 'Which room?', '1234, I think.', '1234, I think.'],
])('%s: heeds another speaker who says %j', (kind, question, answer, expected) => {
  const words = [
    ...spoken(question).map((word) => ({ ...word, speaker: 'A' })),
    ...spoken(answer, { startMs: 5000 }).map((word) => ({ ...word, speaker: 'B' })),
  ];
  const redacted = new RewriteStream([redaction([kind], [])]).push(words, Infinity);
  expect(joinWords(redacted.filter(({ speaker }) => speaker === 'B'))).toBe(expected);
});

test('takes a part that is announced, and only the kinds asked for', () => {
  expect(redact('My card ending in 2019.', ['card'])).toBe('My card ending in REDACTED.');
  expect(redact('Call 555-010-0199.', ['card', 'email'])).toBe('Call 555-010-0199.');
  expect(redact('Oh, no one came.', ['number'])).toBe('Oh, no one came.');
});

test.each([
  ['José Smith', `"JOSE Smith's," he said`, '"REDACTED," he said'],
  ['Blackrock', 'at Black Rock, or B-L-A-C-K-R-O-C-K', 'at REDACTED, or REDACTED'],
  ['Don', "Don, don't abandon it", "REDACTED, don't abandon it"],
  ['A4117', 'a forty-one seventeen it is', 'REDACTED it is'],
  ['王小明', '我 是 王小 明。', '我是 REDACTED。'],
])('the term %s', (term, text, expected) => expect(redact(text, [], [term])).toBe(expected));

test('reads digits that are named in other languages', () => {
  expect(redact('es seis uno dos tres cuatro cinco seis', ['phone'], [], 'es')).toBe('es REDACTED');
});
