import { randomUUID } from 'node:crypto';
import { query, startPostgres } from '../../../bench/postgres.js';
import { Encounters } from '../../../engine/service/encounters/encounters.js';
import { openEncounter } from '../../../engine/service/encounters/lifecycle.js';
import { Recorder } from '../../../engine/service/encounters/recorder.js';
import { findTranscript, lockEncounter, optionsOf, recordModel } from '../../../engine/service/encounters/records.js';
import { Store } from '../../../engine/service/store/store.js';
import { waitFor } from '../../support/engine.js';
import { describeWithPostgres, postgresStore } from '../../support/stores.js';

const LIVE = { format: { type: 'pcm', sampleRateHz: 16_000, channels: 1 }, channels: [], diarised: [] };

// SQLite has one writer at a time, so its transactions cannot overlap.
describeWithPostgres('on PostgreSQL', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.remove());

  test("a socket's start time and its follower's model are both kept when they are written together", async () => {
    const { place } = await postgresStore(server);
    const [store, encounterId] = [new Store(place), randomUUID()];
    const encounters = new Encounters({ idleMs: 600_000, maxStreams: 1 }, { store });
    await openEncounter(encounters, { subject: 'ada', kind: 'suki' }, { id: encounterId, status: '', details: {} });
    const transcript = { roles: {}, live: LIVE };
    const recorder = new Recorder(store, { encounterId, transcript, idleMs: 600_000, maxBytes: 1e9 });
    try {
      await recorder.begin();
      const { transcriptId } = recorder.stored;
      let shown;
      await store.write(async (db) => {
        await lockEncounter(db, encounterId);
        await recordModel(db, transcriptId, 'tiny');
        shown = recorder.show({ startedAtMs: 5 });
        await waitFor(async () => (await query(place.databaseUrl, 'select from pg_locks where not granted')).length);
      });
      await shown;
      const stored = optionsOf(await store.read((db) => findTranscript(db, transcriptId)));
      expect(stored).toMatchObject({ answeredBy: 'tiny', shown: { startedAtMs: 5 } });
    } finally {
      await recorder.close({ isWhole: true });
      await store.close();
    }
  });
});
