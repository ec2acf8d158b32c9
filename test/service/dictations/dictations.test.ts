import { pino } from 'pino';
import { ChunkscribeError } from '../../../engine/base/errors.js';
import { Dictations } from '../../../engine/service/dictations/dictations.js';
import { Store } from '../../../engine/service/store/store.js';
import { describeOnEachStore } from '../../support/stores.js';

const SETTINGS = { maxSessions: 4, expiryMs: 3_600_000, maxAudioMs: 3_600_000 };
const refusal = (code) => () => new ChunkscribeError(code, code);
const REFUSALS = {
  unknown: refusal('not_found'),
  taken: refusal('already_exists'),
  notAccepting: refusal('wrong_state'),
};
const wordOf = (text: string) => [{ text, startMs: 0, endMs: 500, confidence: 1, language: 'en' }];

test('a frozen replica that wakes after the end call changes nothing, and no lease stays', async () => {
  const store = new Store('memory');
  const parts = { store, logger: pino({ enabled: false }) };
  const [frozen, other] = [0, 1].map(() => new Dictations(SETTINGS, parts, REFUSALS));
  const speech = { isConnected: true, wrapUp: () => undefined };
  await frozen.create('ada', 'visit', {});
  await frozen.holdFor('ada', 'visit', () => frozen.heldBy('ada', 'visit').listenTo(speech, async () => undefined));
  const held = frozen.heldBy('ada', 'visit');
  held.addWords(wordOf('Early'));
  await held.save();

  // Under another id, its holder cannot renew it.
  await store.write((db) => db.updateTable('queueItems').set({ dueAtMs: 0, leaseId: 'lapsed' }).execute());
  const outcome = await other.end('ada', 'visit');
  expect(outcome).toMatchObject({ transcript: 'Early', isWhole: false });
  expect(await store.read((db) => db.selectFrom('queueItems').selectAll().execute())).toEqual([]);

  held.addAudio(1000);
  held.addWords(wordOf('late'));
  await expect(held.save()).rejects.toMatchObject({ code: 'wrong_state' });
  await held.leave(speech);
  expect([await other.end('ada', 'visit'), await frozen.end('ada', 'visit')]).toEqual([outcome, outcome]);
  await store.close();
});

describeOnEachStore((newStore) => {
  test('dictations that are created together keep their limit', async () => {
    const store = new Store((await newStore()).place);
    const dictations = new Dictations(SETTINGS, { store, logger: pino({ enabled: false }) }, REFUSALS);
    const outcomes = await Promise.allSettled(
      Array.from({ length: 24 }, (_, id) => dictations.create('ada', `${id}`, {})),
    );
    await store.close();
    expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(Array(20).fill('busy'));
  });
});

test("a caller over its share neither takes nor erases another's ended dictation", async () => {
  const store = new Store('memory');
  const dictations = new Dictations(SETTINGS, { store, logger: pino({ enabled: false }) }, REFUSALS);
  for (const id of 'abcd') await dictations.create('ada', id, {});
  await dictations.create('bo', 'visit', {});
  const outcome = await dictations.end('bo', 'visit');
  const refusal = await dictations.create('ada', 'e', {}).catch(({ code }) => code);
  const repeated = await dictations.end('bo', 'visit').catch(({ code }) => code);
  await store.close();
  expect([refusal, repeated]).toEqual(['busy', outcome]);
});
