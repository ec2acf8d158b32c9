import { Encounters } from '../../../engine/service/encounters/encounters.js';
import { FactReviser } from '../../../engine/service/encounters/fact-revision.js';
import { factsOf } from '../../../engine/service/encounters/facts.js';
import { addTranscript, saveSegments } from '../../../engine/service/encounters/records.js';
import { readTalk } from '../../../engine/service/encounters/talk.js';
import { Store } from '../../../engine/service/store/store.js';
import { openTestRecogniser } from '../../support/recogniser.js';
import { describeOnEachStore } from '../../support/stores.js';
import { spoken } from '../../support/words.js';

const LINE_MS = 15_000;
/** A new dose of the same drug would join the first one's fact. */
const DRUG_STEMS = ['ome', 'lanso', 'panto', 'rabe', 'esome', 'dexa'];
const DRUG_ENDINGS = ['prazole', 'statin', 'pril', 'sartan', 'cillin'];
const visit = (number: number) => [
  [0, 'Do you take any medication?'],
  [1, `I take ${100 + number} milligrams of ${DRUG_STEMS[number % 6]}${DRUG_ENDINGS[number % 5]}.`],
  [0, 'Have you had any chest pain?'],
  [1, `Yes, I had pain in my chest for ${2 + number} days.`],
];

let recogniser;
beforeAll(async () => void (recogniser = await openTestRecogniser({ workers: 1 })));
afterAll(() => recogniser.close());

describeOnEachStore((newStore) => {
  test('a late revision reads no more rows than an early one, and leaves the facts of the whole talk', async () => {
    const store = new Store((await newStore()).place);
    let rowCount = 0;
    const counting = (db) =>
      db.withPlugin({
        transformQuery: ({ node }) => node,
        transformResult: async ({ result }) => ((rowCount += result.rows.length), result),
      });
    const attempt = {
      recogniser,
      signal: new AbortController().signal,
      store: { read: (work) => store.read((db) => work(counting(db))) },
      write: (work) => store.write((db) => work(counting(db))),
    };
    try {
      await Encounters.prototype.add.call(
        { store },
        { subject: 'ann', kind: 'test' },
        { id: 'e', status: '', details: {} },
      );
      const transcriptId = await store.write((db) => addTranscript(db, 'e', 'r', { roles: {}, whole: {} }));
      const reviser = new FactReviser('e', () => undefined);
      const rowCounts = [];
      for (let number = 0; number < 30; number++) {
        const segments = visit(number).map(([channel, text], line) => {
          const position = 4 * number + line;
          const words = text.split(' ').map((word, index) => {
            const startMs = position * LINE_MS + 300 * index;
            return { text: word, startMs, endMs: startMs + 300, confidence: 1, language: 'en' };
          });
          return { transcriptId, position, channel, words };
        });
        await store.write((db) => saveSegments(db, segments));
        rowCount = 0;
        await reviser.revise(attempt);
        rowCounts.push(rowCount);
      }
      expect(rowCounts.at(-1)).toBeLessThanOrEqual(rowCounts[5]);

      const whole = await recogniser.scribe.factsOf((await store.read((db) => readTalk(db, 'e'))).words);
      const facts = (await store.read((db) => factsOf(db, 'e'))).filter(({ isDiscarded }) => !isDiscarded);
      expect(whole).toHaveLength(60);
      expect(facts.map(({ groupKey, text }) => [groupKey, text])).toEqual(
        whole.map(({ section, text }) => [section, text]),
      );
    } finally {
      await store.close();
    }
  });

  test('two statements that start together each keep their one fact through revisions', async () => {
    const store = new Store((await newStore()).place);
    const attempt = { recogniser, signal: new AbortController().signal, store, write: (work) => store.write(work) };
    try {
      await Encounters.prototype.add.call(
        { store },
        { subject: 'ann', kind: 'test' },
        { id: 'e', status: '', details: {} },
      );
      const roles = { 0: 'patient', 1: 'doctor' };
      const transcriptId = await store.write((db) => addTranscript(db, 'e', 'r', { roles, whole: {} }));
      const lines = [
        'I had pain in my chest for three days.',
        'I will prescribe amoxicillin 500 milligrams for seven days.',
      ];
      const segments = lines.map((line, channel) => ({
        transcriptId,
        position: channel,
        channel,
        words: spoken(line, { startMs: 0 }),
      }));
      await store.write((db) => saveSegments(db, segments));
      const revisedFacts = async () => {
        await new FactReviser('e', () => undefined).revise(attempt);
        return store.read((db) => factsOf(db, 'e'));
      };
      const first = await revisedFacts();
      expect(first.map(({ text }) => text).sort()).toEqual([
        expect.stringContaining('amoxicillin'),
        expect.stringContaining('chest'),
      ]);
      expect(await revisedFacts()).toEqual(first);
    } finally {
      await store.close();
    }
  });
});
