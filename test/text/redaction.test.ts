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
  'It cost $1,250,000, or 1250001 dollars, not 19.99, 24.99, 129.99.',
  'Trains leave at 10:30, 11:45, 12:15 and 13:05 on 2020-12-25.',
  'Visit us at example.com or meet Ann at the dot at 5 p.m.',
  'My card expired in 2019.',
])('leaves %j', (text) => expect(redact(text, ['card', 'ssn', 'phone', 'email'])).toBe(text));

test('takes a part that is announced, and only the kinds asked for', () => {
  expect(redact('My card ending in 2019.', ['card'])).toBe('My card ending in REDACTED.');
  expect(redact('Call 555-010-0199.', ['card', 'ssn'])).toBe('Call 555-010-0199.');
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
