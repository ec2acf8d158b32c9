import fc from 'fast-check';
import { Reports } from '../../../engine/pipeline/live/reports.js';
import { LiveWording } from '../../../engine/pipeline/live/wording.js';
import { joinWords } from '../../../engine/text/join.js';
import { spoken } from '../../support/words.js';

const CARD = { redact: ['card'] };
const { signal } = new AbortController();

/** Drives the reports as a transcriber does, and checks the order that a listener is promised. */
function listening(options) {
  const [commits, finals, interims, open] = [[], [], [], new Set()];
  let [id, nowMs, lastId] = [1, 0, 0];
  const into = (list) => (words, utteranceId) => {
    expect([open.has(utteranceId), utteranceId >= lastId]).toEqual([true, true]);
    lastId = utteranceId;
    list.push(words);
  };
  const listener = {
    onSpeechStart: ({ utteranceId }) => open.add(utteranceId),
    onUtteranceDone: (utteranceId) => expect(open.delete(utteranceId)).toBe(true),
    onCommit: into(commits),
    onFinal: into(finals),
    onInterim: (words) => interims.push(words),
  };
  const reports = new Reports(listener, new LiveWording(options), signal);
  return {
    reports,
    commits,
    finals,
    interims,
    open,
    guess: (text: string) => reports.interim(spoken(text, { startMs: nowMs }), id, signal),
    commit(text: string) {
      const words = spoken(text, { startMs: nowMs });
      nowMs = words.at(-1).endMs;
      return reports.commit(words, id);
    },
    endUtterance(speechBreak = 'pause') {
      reports.final(id, 0, speechBreak);
      reports.done(id++);
    },
  };
}

/** The finals after each step, which is an utterance, one that a flush ends (`!`), or a long quiet. And those at the end. */
async function finalsOf(options, steps: string[]) {
  const { reports, finals, commit, endUtterance } = listening(options);
  const texts = [];
  for (const step of [...steps, 'END']) {
    if (step === 'END' || step === 'QUIET') reports.release(step === 'END' ? 'end' : 'interruption');
    else {
      await commit(step.replace(/!$/, ''));
      endUtterance(step.endsWith('!') ? 'flush' : 'pause');
    }
    texts.push(finals.splice(0).map(joinWords).join('|'));
  }
  return texts;
}

test.each([
  [CARD, ['Take 1250 mg daily.'], ['Take 1250 mg daily.', '']],
  [CARD, ['She is 40.', 'She smokes.'], ['She is', '40. She smokes.', '']],
  [CARD, ['She is 40.!', 'QUIET'], ['She is', '40.', '']],
  [CARD, ['Room 4417.'], ['Room', '4417.']],
  [CARD, ['Use 4111.', '1111!', '1111.', '1111. Thanks.'], ['Use', 'REDACTED', '', 'REDACTED. Thanks.', '']],
  [CARD, ['Use 4111.', 'QUIET', '2000.', 'QUIET'], ['Use', 'REDACTED.', '', 'REDACTED.', '']],
  [CARD, ['4111, where are my glasses?', '1111 1111 1111.'], ['', '', 'REDACTED, where are my glasses? REDACTED.']],
  [CARD, ['Read me the card.', '737 then.'], ['Read me the card.', '', 'REDACTED then.']],
  [{ redactTerms: ['Ann Lee'] }, ['Ask Ann.', 'Lee is 40.'], ['Ask', 'REDACTED is 40.', '']],
  [{ redactTerms: ['Ann Lee'] }, ['Ask Ann.', 'QUIET'], ['Ask', 'Ann.', '']],
  [{ redactTerms: ['臺灣'], chineseScript: 'simplified' }, ['去 台湾'], ['去REDACTED', '']],
  [{ redactTerms: ['Lee'], replacements: [{ find: 'Li', replace: 'Lee' }] }, ['Ask Li.'], ['Ask REDACTED.', '']],
  [{ redactTerms: ['Lee'], replacements: [{ find: 'Lee', replace: 'Li' }] }, ['Ask Lee.'], ['Ask REDACTED.', '']],
  [{ replacements: [{ find: 'new york', replace: 'NY' }] }, ['In new', 'york 40.'], ['In new', 'york 40.', '']],
])('with %j, %j gives %j', async (options, steps, expected) => {
  const unspaced = (texts: string[]) => texts.map((text) => text.replace('去 ', '去'));
  expect(unspaced(await finalsOf(options, steps))).toEqual(expected);
});

test('an interim shows what a replacement holds, and stops before what could become a secret', async () => {
  const { commit, guess, interims } = listening({ ...CARD, replacements: [{ find: 'new york', replace: 'NY' }] });
  await commit('In new');
  await guess('york use 411 thank you');
  expect(interims.map(joinWords)).toEqual(['In NY use']);
});

test('numbers that are read without end are held back by a bounded count of words', async () => {
  const { commit, commits } = listening(CARD);
  for (let count = 0; count < 10; count++) await commit(Array(40).fill('73').join(' '));
  expect(joinWords(commits.flat())).toMatch(/^(?:REDACTED ?)+$/);
  expect(commits.flat().at(-1).endMs).toBe(340 * 300);
});

test('however a secret is cut, no part of it shows, the other words stay, and commits add up to finals', async () => {
  const NAMES = 'zero one two three four five six seven eight nine'.split(' ');
  const digits = (length: number) => fc.array(fc.integer({ min: 1, max: 9 }), { minLength: length, maxLength: length });
  const aside = fc.constantFrom('', '', '', ',', '.', ' um', ', let me see,');
  const group = (length: number) =>
    fc
      .tuple(digits(length), fc.nat(2), aside)
      .map(([all, way, after]) => [all.join(''), all.join(' '), all.map((each) => NAMES[each]).join(' ')][way] + after);
  const number = (kind: string, sizes: number[]) =>
    fc.tuple(...sizes.map(group)).map((groups) => [{ redact: [kind] }, groups.join(' ')]);
  const secrets = fc.oneof(
    number('card', [4, 4, 4, 4]),
    number('ssn', [3, 2, 4]),
    number('phone', [3, 3, 4]),
    fc.constant([{ redactTerms: ['Mary Ann Lee'] }, 'Mary Ann Lee']),
  );
  const cuts = fc.array(fc.constantFrom('none', 'commit', 'pause', 'flush'), { minLength: 40, maxLength: 40 });
  const property = fc.asyncProperty(secrets, cuts, fc.boolean(), async ([options, secret], after, hasReplacements) => {
    const replacements = hasReplacements ? [{ find: 'kindly write', replace: 'Kindly write' }] : [];
    const heard = listening({ ...options, replacements });
    const { commits, finals, interims } = heard;
    let uncommitted = [];
    for (const [index, word] of `Kindly write ${secret} for Bob today.`.split(' ').entries()) {
      uncommitted.push(word);
      await heard.guess(uncommitted.join(' '));
      if (after[index] === 'none' && word !== 'today.') continue;
      await heard.commit(uncommitted.join(' '));
      uncommitted = [];
      if (after[index] !== 'commit' || word === 'today.')
        heard.endUtterance(after[index] === 'flush' ? 'flush' : 'pause');
    }
    heard.reports.release('end');
    expect(joinWords([...commits, ...interims].flat())).not.toMatch(new RegExp(`\\d|Mary|Ann|Lee|${NAMES.join('|')}`));
    expect(finals.flat()).toEqual(commits.flat());
    expect(joinWords(finals.flat())).toMatch(/^Kindly write REDACTED.* Bob today\.$/);
    expect(heard.open.size).toBe(0);
  });
  await fc.assert(property, { seed: 29, numRuns: 300 });
});
