import fc from 'fast-check';
import { wordsOfAion } from '../../../engine/formats/aion/words.js';
import { toAion } from '../../../engine/formats/aion/write.js';
import { writeSrt } from '../../../engine/formats/srt.js';
import { isDoubtful, type Word } from '../../../engine/text/word.js';
import { correctedAionOf, STALE_ANALYSIS_NOTE } from '../../../engine/tools/console/page/editing/corrected.js';
import {
  type Draft,
  draftOf,
  paragraphAt,
  withDeleted,
  withRenamed,
  withReplaced,
  withRetyped,
  withSpeaker,
  wordsOf,
} from '../../../engine/tools/console/page/editing/edits.js';
import { History } from '../../../engine/tools/console/page/editing/history.js';
import { Search } from '../../../engine/tools/console/page/editing/search.js';

const word = (text: string, startMs: number, endMs: number, more: Partial<Word> = {}): Word => ({
  text,
  startMs,
  endMs,
  confidence: 0.3,
  language: 'en',
  ...more,
});
const spoken = (text: string, speaker?: string, fromMs = 0) =>
  text.split(' ').map((each, index) => word(each, fromMs + index * 300, fromMs + index * 300 + 300, { speaker }));
const at = (first: number, last = first) => ({ first, last });
const timesOf = (draft: Draft) => wordsOf(draft).map(({ text, startMs, endMs }) => `${text} ${startMs}-${endMs}`);
const linesOf = ({ paragraphs }: Draft) =>
  paragraphs.map(({ speaker, words }) => `${speaker}: ${words.map(({ text }) => text).join(' ')}`);
const replacedAll = (draft: Draft, find: string, replace: string) =>
  withReplaced(draft, new Search(find).matchesIn(draft), find, replace);

describe('retyping', () => {
  const draft = draftOf([word('We', 0, 200), word('cannot', 1200, 2000), word('go.', 2000, 2300)], 2400);

  test.each([
    ['a word keeps its times', at(1), 'can', ['can 1200-2000']],
    ['a split shares the span', at(1), 'can not', ['can 1200-1600', 'not 1600-2000']],
    ['a join takes both spans', at(1, 2), 'canoe.', ['canoe. 1200-2300']],
    ['a word put before takes the end of the pause', at(1), 'two cannot', ['two 920-1200', 'cannot 1200-2000']],
    ['a word put after takes the start of the pause', at(0), 'We, two', ['We, 0-200', 'two 200-480']],
    [
      'without a pause it shares its neighbour’s time',
      at(1),
      'cannot really',
      ['cannot 1200-1600', 'really 1600-2000'],
    ],
    ['the last word stays within the media', at(2), 'go on.', ['go 2000-2300', 'on. 2300-2400']],
    ['words that stay keep their times', at(0, 2), 'We may yet go', ['We 0-200', 'may 1200-1600', 'go 2000-2300']],
  ])('%s', (_, range, typed, expected) => {
    const after = withRetyped(draft, range, typed.split(' '));
    expect(timesOf(after)).toEqual(expect.arrayContaining(expected));
    expect(wordsOf(after).filter((each) => !isDoubtful(each))).toHaveLength(typed.split(' ').length);
  });

  test('a cue keeps its start and its times', () => {
    const cue = { captionBreak: 'cue' } as const;
    const cues = draftOf([word('a', 0, 100, cue), word('b', 100, 200), word('c', 900, 950, cue), word('d', 950, 990)]);
    const startsOf = (edited) =>
      wordsOf(edited).flatMap((each) => (each.captionBreak ? [each.text, each.startMs] : []));
    expect(startsOf(withRetyped(cues, at(2), ['x', 'c']))).toEqual(['a', 0, 'x', 900]);
    expect(startsOf(withDeleted(cues, at(2)))).toEqual(['a', 0, 'd', 900]);
    expect(timesOf(withDeleted(cues, at(1)))[0]).toBe('a 0-200');
    expect(timesOf(withRetyped(cues, at(1), ['b', 'x']))[2]).toBe('x 150-200');
  });
});

test('replaces whole words, keeps marks and capitals, and vouches for no other word', () => {
  const draft = draftOf(spoken('Cat food, um, for the cat. No catalogue.'));
  const dogs = replacedAll(draft, 'cat', 'old dog');
  expect(linesOf(dogs)).toEqual(['undefined: Old dog food, um, for the old dog. No catalogue.']);
  expect(wordsOf(replacedAll(draft, 'um', '')).every(isDoubtful)).toBe(true);
  expect(wordsOf(dogs).filter((each) => !isDoubtful(each))).toHaveLength(4);
  expect(linesOf(withReplaced(draft, [at(5)], 'cat', 'dog'))[0]).toMatch(/Cat food.*the dog\./);
});

test('captions show a script’s unheard word once it is corrected', () => {
  const draft = draftOf([word('We', 0, 200), word('shall', 200, 200, { isUnspoken: true }), word('go.', 200, 500)]);
  const drafts = [draft, withRetyped(draft, at(1), ['will']), replacedAll(draft, 'shall', 'may')];
  const captions = drafts.map((each) => writeSrt({ words: wordsOf(each) }, {}).contents.split('\n')[2]);
  expect(captions).toEqual(['We go.', 'We will go.', 'We may go.']);
});

describe('speakers', () => {
  const draft = draftOf([...spoken('How are', 'A'), ...spoken('you? Very well.', 'B', 600)]);

  test('words that are given to a neighbour join their paragraph', () => {
    expect(linesOf(withSpeaker(draft, at(2), 'A'))).toEqual(['A: How are you?', 'B: Very well.']);
    expect(linesOf(withSpeaker(draft, at(3), 'C'))).toEqual(['A: How are', 'B: you?', 'C: Very', 'B: well.']);
  });

  test('two who talked at once and become one are shown in the order of the download', () => {
    const both = draftOf([...spoken('a b c.', 'A'), ...spoken('x y.', 'B', 100)].sort((p, q) => p.startMs - q.startMs));
    const one = withRenamed(both, 'B', 'A');
    expect(linesOf(one)).toEqual(['A: a x b y. c.']);
    expect(timesOf(one).slice(0, 2)).toEqual(['a 0-100', 'x 100-300']);
  });
});

test('the analysis quotes the corrected words, follows a rename, and says what was not measured again', () => {
  const words = [...spoken('Ask Jon.', 'A'), ...spoken('No.', 'B', 600)];
  const tone = { label: 'neutral', positive: 0, negative: 0 } as const;
  const summary = [
    { text: 'Ask Jon.', speaker: 'A', startMs: 0, endMs: 600 },
    { text: 'No.', speaker: 'B', startMs: 600, endMs: 900 },
  ];
  const analysis = { summary, sentiment: { overall: tone, speakers: [{ ...tone, speaker: 'A' }], turns: [] } };
  const [aion, original] = [toAion({ words, analysis, durationMs: 1000 }, 5000), draftOf(words)];
  expect(correctedAionOf({ aion, offsetMs: 5000, original, draft: original })).toBe(aion);

  const draft = withDeleted(withRenamed(withRetyped(original, at(1), ['Joan.']), 'A', 'Ann'), at(2));
  const corrected = correctedAionOf({ aion, offsetMs: 5000, original, draft });
  expect(corrected.summary).toBe('Ann: Ask Joan.');
  expect(corrected.vendor).toMatchObject({
    analysis: { summary: [{ startMs: 5000 }], sentiment: { speakers: [{ speaker: 'Ann' }] } },
    media: { startMs: 5000, endMs: 6000 },
    notes: [STALE_ANALYSIS_NOTE],
  });
});

describe('any series of edits', () => {
  const DURATION_MS = 100_000;
  const text = fc.constantFrom('a', 'the', 'The', 'cat', 'cat.', 'well,', '“So”', '猫');
  const name = fc.constantFrom('A', 'B', 'C');
  const gap = fc.constantFrom(0, 0, 40, 500, 2500);
  const transcript = fc
    .array(fc.tuple(text, name, gap, fc.constantFrom(0, 3, 300)), { minLength: 1, maxLength: 30, size: 'max' })
    .map((rows) => {
      const clocks = { A: 0, B: 0, C: 0 };
      const words = rows.map(([each, speaker, gapMs, lengthMs]) =>
        word(each, (clocks[speaker] += gapMs), (clocks[speaker] += lengthMs), { speaker }),
      );
      const sorted = words.sort((one, other) => one.startMs - other.startMs);
      return draftOf(sorted, DURATION_MS);
    });
  const edit = fc.record({
    kind: fc.constantFrom('retype', 'insert', 'delete', 'replace', 'give', 'rename'),
    place: fc.nat(),
    length: fc.nat(4),
    texts: fc.array(text, { maxLength: 4 }),
    names: fc.tuple(name, name),
  });
  const shownOf = (draft: Draft) => draft.paragraphs.flatMap(({ words }) => words);

  function edited(draft: Draft, { kind, place, length, texts, names }): Draft {
    const shown = shownOf(draft);
    if (shown.length === 0) return draft;
    const first = place % shown.length;
    const range = at(first, Math.min(first + length, shown.length - 1));
    const edits = {
      retype: () => withRetyped(draft, at(first, Math.min(range.last, paragraphAt(draft, first).last)), texts),
      insert: () => withRetyped(draft, at(first), texts.toSpliced(length, 0, shown[first].text)),
      delete: () => withDeleted(draft, range),
      replace: () => replacedAll(draft, length % 2 ? 'cat' : 'the cat', texts.join(' ')),
      give: () => withSpeaker(draft, range, names[0]),
      rename: () => withRenamed(draft, names[0], names[1]),
    };
    const after = edits[kind]();
    if (kind === 'give' || kind === 'rename') expect(shownOf(after)).toHaveLength(shown.length);
    return after;
  }
  const forAll = (check: (draft: Draft, edits) => void) =>
    fc.assert(fc.property(transcript, fc.array(edit, { maxLength: 10 }), check), { seed: 30, numRuns: 400 });

  test('keeps times whole, in order and within the media, and downloads what is shown', () => {
    forAll((original, edits) => {
      const draft: Draft = edits.reduce(edited, original);
      const words = wordsOf(draft);
      for (const speaker of ['A', 'B', 'C']) {
        const own = words.filter((each) => each.speaker === speaker);
        const times = [0, ...own.flatMap(({ startMs, endMs }) => [startMs, endMs]), DURATION_MS];
        expect(times).toEqual(times.map(Math.round).sort((one, other) => one - other));
        const shown = draft.paragraphs.filter((each) => each.speaker === speaker).flatMap((each) => each.words);
        const read = wordsOfAion(toAion({ words }, 0)).filter((each) => each.speaker === speaker);
        expect(read.map((each) => each.text)).toEqual(shown.map((each) => each.text));
      }
      expect(new Set(draft.paragraphs.map(({ id }) => id)).size).toBe(draft.paragraphs.length);
    });
  });

  test('is undone and redone exactly', () => {
    forAll((original, edits) => {
      const history = new History(original);
      const copies = [structuredClone(original)];
      for (const each of edits) {
        history.push({ after: edited(history.draft, each), description: '', selection: at(0) });
        copies.push(structuredClone(history.draft));
      }
      const expectAt = (step: number) => expect(structuredClone(history.draft)).toEqual(copies[step]);
      for (let step = edits.length - 1; history.undo(); step--) expectAt(step);
      expect([history.draft === original, history.hasUnsavedEdits]).toEqual([true, false]);
      for (let step = 1; history.redo(); step++) expectAt(step);
      expectAt(edits.length);
    });
  });
});
