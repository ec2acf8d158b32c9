import fc from 'fast-check';
import { LiveTranscriber } from '../../../engine/pipeline/live/transcriber.js';
import { joinWords } from '../../../engine/text/join.js';
import { joinSamples } from '../../support/media.js';
import { plainSession } from '../../support/speech-session.js';

const WORD_MS = 400;
const quiet = (ms) => new Float32Array(ms * 16);
/** Syllables of 200 ms, whose dips are too short to be pauses. */
const voice = (ms, gain = 0.3) =>
  Float32Array.from({ length: ms * 16 }, (_, index) => (index % 3200 < 2400 ? 1 : 0.01) * gain * Math.sin(index / 4));

/** A script holds texts and pauses in ms. The model hears each word whose audio lies wholly in its window. */
function rig(script, options = {}, confidence = 1) {
  const said = [];
  let atMs = 0;
  const parts = script.map((part) => {
    const texts = typeof part === 'string' ? part.split(' ') : [];
    for (const text of texts) said.push({ text, startMs: atMs, endMs: (atMs += WORD_MS) - 60 });
    if (texts.length === 0) atMs += part;
    return texts.length > 0 ? voice(texts.length * WORD_MS) : quiet(part);
  });
  const [events, windowsMs, languages] = [[], [], []];
  const read = async (window) => {
    const { timeMap, audio } = window;
    const lengthMs = audio.levelsDb.length * 20;
    windowsMs.push(lengthMs);
    const words = said
      .filter(({ startMs, endMs }) => timeMap.windowMsAt(endMs) - timeMap.windowMsAt(startMs) === endMs - startMs)
      .map(({ text, startMs, endMs }) => ({
        text,
        confidence,
        language: 'en',
        startMs: timeMap.windowMsAt(startMs),
        endMs: timeMap.windowMsAt(endMs),
      }));
    return { window, words };
  };
  const open = async ({ language }) => {
    languages.push(language);
    return { ...plainSession(() => []), read };
  };
  const recogniser = { pool: { idleWorkerCount: 0 }, model: { open, knownNames: async () => () => false } };
  const transcriber = new LiveTranscriber(
    recogniser,
    { language: 'en', ...options },
    {
      signal: new AbortController().signal,
      onSpeechStart: ({ utteranceId, atMs }) => events.push({ type: 'start', utteranceId, atMs }),
      onSpeechEnd: ({ utteranceId, atMs }) => events.push({ type: 'end', utteranceId, atMs }),
      onCommit: (words, utteranceId) => events.push({ type: 'commit', utteranceId, text: joinWords(words) }),
      onFinal: (words, utteranceId) => events.push({ type: 'final', utteranceId, text: joinWords(words) }),
      onUtteranceDone: (utteranceId) => events.push({ type: 'done', utteranceId }),
      onFailure: (error) => events.push({ type: 'failure', error }),
    },
  );
  const textsOf = (type) => events.filter((event) => event.type === type).map(({ text }) => text);
  return { transcriber, samples: joinSamples(parts), events, textsOf, windowsMs, languages };
}

async function heard(script, options) {
  const run = rig(script, options);
  for (let at = 0; at < run.samples.length; at += 16_000)
    await run.transcriber.hear(run.samples.subarray(at, at + 16_000));
  await run.transcriber.flush();
  return run;
}

const wordsNamed = (count, from = 0) => Array.from({ length: count }, (_, index) => `w${from + index}x`).join(' ');

test('an utterance starts, ends, has its words, and is done', async () => {
  const { events } = await heard([1000, 'Good morning.', 2000]);
  const near = (ms) => expect.closeTo(ms, -2.3);
  expect(events).toEqual([
    { type: 'start', utteranceId: 1, atMs: near(1000) },
    { type: 'end', utteranceId: 1, atMs: near(1800) },
    { type: 'commit', utteranceId: 1, text: 'Good morning.' },
    { type: 'final', utteranceId: 1, text: 'Good morning.' },
    { type: 'done', utteranceId: 1 },
  ]);
});

test('a minute without a pause is one utterance, whose passes stay short and whose finals keep coming', async () => {
  const text = wordsNamed(150);
  const { events, textsOf, windowsMs } = await heard([500, text, 1000]);
  expect(events.filter(({ type }) => type === 'start')).toHaveLength(1);
  expect(textsOf('final').length).toBeGreaterThanOrEqual(3);
  expect(textsOf('final').join(' ')).toBe(text);
  expect(Math.max(...windowsMs)).toBeLessThanOrEqual(10_000);
});

test('a small step commits words while the speech goes on, and a failure does not lose them', async () => {
  const { transcriber, samples, textsOf } = rig([500, wordsNamed(10)], { commitStepMs: 1000 });
  await transcriber.hear(samples);
  await transcriber.caughtUp();
  expect(textsOf('commit').join(' ')).toMatch(/^w0x w1x w2x/);
  expect(textsOf('final')).toEqual([]);
  transcriber.release('interruption');
  expect(textsOf('final')).toEqual([textsOf('commit').join(' ')]);
});

test.each([
  [['Give 100', 700, '25 mg.'], {}, ['Give 100 25 mg.']],
  [['She is 40.', 700, 'She smokes.'], {}, ['She is 40.', 'She smokes.']],
  [['Give 100.', 2500, '25 mg.'], {}, ['Give 100.', '25 mg.']],
  [['Give 100.', 700, '25 mg.'], { endpointing: { pauseMs: 500 } }, ['Give 100.', '25 mg.']],
  [['One thing', 1500, 'and another.'], { endpointing: { pauseMs: 2000 } }, ['One thing and another.']],
  [['One thing', 6000, 'and another.'], { endpointing: { pauseMs: 8000 } }, ['One thing and another.']],
])('%j with %j has the finals %j', async (script, options, finals) => {
  expect((await heard([500, ...script, 700], options)).textsOf('final')).toEqual(finals);
});

test.each([
  ['Forty cats.', 500],
  ['Age 40.', 1700],
])('%j is final after %i ms of quiet', async (text, quietMs) => {
  const { transcriber, samples, textsOf } = rig([500, text]);
  await transcriber.hear(samples);
  let waitedMs = 0;
  for (; textsOf('final').length === 0 && waitedMs < 5000; waitedMs += 100) await transcriber.hear(quiet(100));
  expect([textsOf('final'), waitedMs]).toEqual([[text], quietMs]);
});

test('cleared speech gives no word, then or as context, and its utterance is done', async () => {
  const { transcriber, samples, events, textsOf } = rig([500, 'Scratch this', 'Keep this.', 700]);
  await transcriber.hear(samples.subarray(0, 1300 * 16));
  await transcriber.clear();
  expect(events.map(({ type }) => type)).toEqual(['start', 'end', 'done']);
  await transcriber.hear(samples.subarray(1300 * 16));
  await transcriber.flush();
  expect(textsOf('final')).toEqual(['Keep this.']);
});

test('an update in mid-utterance loses no word, and is used from then on', async () => {
  const text = wordsNamed(25);
  const { transcriber, samples, textsOf, languages } = rig([500, text, 700]);
  await transcriber.hear(samples.subarray(0, 8000 * 16));
  transcriber.update({ language: 'de' });
  await transcriber.hear(samples.subarray(8000 * 16));
  await transcriber.flush();
  expect([textsOf('final'), languages]).toEqual([[text], ['en', 'de']]);
});

test('whatever the pauses and the step, every word comes once, and utterances keep their order', async () => {
  const phrase = fc.record({
    count: fc.integer({ min: 1, max: 30 }),
    pauseMs: fc.constantFrom(100, 240, 400, 700, 3000),
  });
  const options = fc.record({
    commitStepMs: fc.constantFrom(undefined, 1000, 2000),
    endpointing: fc.constantFrom(undefined, { pauseMs: 200 }, { pauseMs: 1000 }),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(phrase, { minLength: 1, maxLength: 4 }), options, async (phrases, chosen) => {
      const texts = phrases.map(({ count }, index) => wordsNamed(count, 100 * index));
      const { events, textsOf } = await heard(
        [500, ...phrases.flatMap(({ pauseMs }, at) => [texts[at], pauseMs])],
        chosen,
      );
      expect(textsOf('commit').join(' ')).toBe(texts.join(' '));
      expect(textsOf('final').join(' ')).toBe(texts.join(' '));
      const ids = events.filter(({ type }) => !['start', 'end'].includes(type)).map(({ utteranceId }) => utteranceId);
      expect(ids).toEqual(ids.toSorted((first, second) => first - second));
      for (const id of new Set(events.map(({ utteranceId }) => utteranceId))) {
        const types = events.filter(({ utteranceId }) => utteranceId === id).map(({ type }) => type);
        expect(types.join(' ')).toMatch(/^start (commit |final )*end (commit |final )*done$/);
      }
    }),
    { seed: 1, numRuns: 25 },
  );
});

test.each([
  [
    ['Call 555 123 4567.', 700, 'Thanks.'],
    ['Call 555 123 4567.', 'Thanks.'],
  ],
  [['Call 555 123', 700, '4567.'], ['Call 555 123 4567.']],
  [['Give one hundred and', 700, 'twenty', 700, 'five mg.'], ['Give one hundred and twenty five mg.']],
])('a held number of several words loses none in %j', async (script, finals) => {
  expect((await heard([500, ...script, 700])).textsOf('final')).toEqual(finals);
});

test('wherever numbers and pauses fall, every word comes once', async () => {
  const phrase = fc.record({
    areNumbers: fc.array(fc.boolean(), { minLength: 1, maxLength: 25 }),
    pauseMs: fc.constantFrom(240, 700, 1200, 3000),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(phrase, { minLength: 2, maxLength: 6 }), async (phrases) => {
      const texts = phrases.map(({ areNumbers }, at) =>
        areNumbers.map((isNumber, index) => (isNumber ? `${100 * at + index}` : `w${100 * at + index}x`)).join(' '),
      );
      const { textsOf } = await heard([500, ...phrases.flatMap(({ pauseMs }, at) => [texts[at], pauseMs])]);
      expect(textsOf('final').join(' ')).toBe(texts.join(' '));
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('words get their final though a sound without words follows them and never pauses', async () => {
  const { transcriber, samples, textsOf } = rig([500, 'Play some music.']);
  await transcriber.hear(joinSamples([samples, voice(25_000)]));
  await transcriber.caughtUp();
  expect(textsOf('final')).toEqual(['Play some music.']);
});

test('finals keep coming though every pause falls within a number', async () => {
  const texts = Array.from({ length: 20 }, (_, index) => `${index} ${wordsNamed(3, 3 * index)} ${100 + index}`);
  const { textsOf } = await heard([500, ...texts.flatMap((text) => [text, 700])]);
  expect(textsOf('final').length).toBeGreaterThanOrEqual(3);
  expect(textsOf('final').join(' ')).toBe(texts.join(' '));
});

test.each([
  ['no hint', {}, {}, 'Crow'],
  ['a keyword of an update', {}, { keywords: ['Crowe'] }, 'Crowe'],
  ['a term to redact', { redactTerms: ['Crowe'] }, {}, 'REDACTED'],
])('a doubtful spelling of a name that has come before, with %s', async (_, options, changes, name) => {
  const { transcriber, samples, textsOf } = rig([500, 'Ask Crow now.', 700, 'Ask Crowe too.', 700], options, 0.1);
  transcriber.update({ language: 'en', ...options, ...changes });
  await transcriber.hear(samples);
  await transcriber.flush();
  expect(textsOf('final')).toEqual(['Ask Crow now.', `Ask ${name} too.`]);
});

test.each([undefined, 1000])('words that repeat keep their count, with a step of %s ms', async (commitStepMs) => {
  const texts = fc.array(fc.constantFrom('no', 'no', 'go'), { minLength: 20, maxLength: 45 });
  await fc.assert(
    fc.asyncProperty(texts, async (words) => {
      const { textsOf } = await heard([500, words.join(' '), 700], { commitStepMs });
      expect(textsOf('final').join(' ')).toBe(words.join(' '));
    }),
    { seed: 1, numRuns: 15, endOnFailure: true },
  );
});
