import fc from 'fast-check';
import { joinWords } from '../../../engine/text/join.js';
import { entityWordsOf } from '../../../engine/text/redaction/entities.js';
import { redaction } from '../../../engine/text/redaction/redact.js';
import { RewriteStream } from '../../../engine/text/rewrite.js';
import { spoken } from '../../support/words.js';

const KINDS = { N: 'name', O: 'organization', L: 'location' };
const UNKNOWN = /okafor|minfam|adeyemi|paracetamol|ngozi/i;
const KNOWN = /patricia|chicago|america/i;

/** `/N`, `/O` or `/L` after a word stands for the model's label. */
async function redact(labelled: string, kinds = ['name'], patterns = []) {
  const words = spoken(labelled.replace(/\/[NOL]/g, ''));
  const tagged = labelled.split(' ').map((text, index) => ({
    word: words[index],
    opensSentence: index === 0 || /(?<!Mr)[.?]$/.test(words[index - 1].text),
    familiarity: UNKNOWN.test(text) ? 'unknown' : KNOWN.test(text) ? 'known' : 'everyday',
    probabilities: { name: 0, organization: 0, location: 0, [KINDS[/\/([NOL])/.exec(text)?.[1]]]: 1 },
  }));
  const found = new Set(await entityWordsOf(tagged, kinds));
  const stream = new RewriteStream([redaction(patterns, [], (word) => found.has(word))]);
  return joinWords([...words.flatMap((word) => stream.push([word])), ...stream.push([], Infinity)]);
}

test.each([
  ['Ask "Patricia/N Brown/N," or Ngozi/N.', 'Ask "REDACTED," or REDACTED.'],
  ["It is okafor's car. I met Okafor/N.", 'It is REDACTED car. I met REDACTED.'],
  ['Bill/N paid the bill. Bill left, and I saw Bill.', 'REDACTED paid the bill. REDACTED left, and I saw REDACTED.'],
  ['Call Will/N Brown/N. I said will brown, and I will.', 'Call REDACTED. I said REDACTED, and I will.'],
  ['Minfam/O signed in Chicago/L.', 'REDACTED signed in Chicago.'],
  [
    'See mrs. stone, or Doctor/N Green, or a doctor. Take care.',
    'See mrs. REDACTED, or Doctor REDACTED, or a doctor. Take care.',
  ],
  ['My name is Sky. Thanks, Ngozi. Take Paracetamol.', 'My name is REDACTED. Thanks, REDACTED. Take Paracetamol.'],
  ['my name is on the card', 'my name is on the card'],
  ["With Patricia/N Stone I'm glad, and with ngozi/N adeyemi too.", "With REDACTED I'm glad, and with REDACTED too."],
  ['I am Bennett/N. That is B, E, N, N, E, T, T. I am calling.', 'I am REDACTED. That is REDACTED. I am calling.'],
  ['Bennett/N here. On the form put B-E-N-N-E-T-E-T, please.', 'REDACTED here. On the form put REDACTED, please.'],
  ['It is Mr. Carol C. A. Double R. O. Double L. Thanks.', 'It is Mr. REDACTED. Thanks.'],
  ['I am Okoye/N. That is Oh, K, Oh, Why, E. Thank you.', 'I am REDACTED. That is REDACTED. Thank you.'],
  ['Ask Ann/N, with a double N, today.', 'Ask REDACTED, with REDACTED, today.'],
  ['Baird/N. Be as in Bravo, as in Alpha I for India R, T. I need it.', 'REDACTED. REDACTED, REDACTED. I need it.'],
  ['Ask Lee/N. Can you spell that? Yes, Lima Echo Echo.', 'Ask REDACTED. Can you spell that? Yes, REDACTED.'],
  ['My surname is K, O, W, A, L, and I moved.', 'My surname is REDACTED, and I moved.'],
  ['Ann/N had an M-R-I and vitamins A, C, D.', 'REDACTED had an M-R-I and vitamins A, C, D.'],
  ['Well, Ann/N, I, I think so, as in the past.', 'Well, REDACTED, I, I think so, as in the past.'],
])('names: %s', async (labelled, expected) => {
  expect(await redact(labelled)).toBe(expected);
});

test('an organisation recurs whole, and leaves its everyday words alone', async () => {
  expect(
    await redact('At The/O Bank/O of/O America/O in Chicago/L. The Bank shut, the bank of america.', ['organization']),
  ).toBe('At REDACTED in Chicago. The Bank shut, REDACTED.');
});

test('a name within an address does not hide the rest of it', async () => {
  expect(await redact('Write to Patricia/N dot brown at example dot com today.', ['name'], ['email'])).toBe(
    'Write to REDACTED today.',
  );
});

test('a name that is found once survives nowhere', async () => {
  const plain = fc.array(
    fc.constantFrom('the', 'Call', 'today.', 'Mr.', 'okafor', 'OKAFOR,', '"Okafor\'s', '(Okafor)', 'Okafor’s?'),
  );
  await fc.assert(
    fc.asyncProperty(plain, plain, async (before, after) => {
      expect(await redact([...before, 'Okafor/N', ...after].join(' '))).not.toMatch(/okafor/i);
    }),
    { seed: 1 },
  );
});
