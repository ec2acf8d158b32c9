import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { pino } from 'pino';
import { ChunkscribeError } from '../../../engine/base/errors.js';
import { ambientHandler } from '../../../engine/protocols/suki/ambient/session.js';
import { Encounters } from '../../../engine/service/encounters/encounters.js';
import { cancelEncounter, openEncounter } from '../../../engine/service/encounters/lifecycle.js';
import { listRecordings, readRecording, storeUpload } from '../../../engine/service/encounters/recordings.js';
import * as transcripts from '../../../engine/service/encounters/transcripts.js';
import { Drain } from '../../../engine/service/jobs/drain.js';
import { JobQueue } from '../../../engine/service/jobs/queue.js';
import { speedsOf } from '../../../engine/service/jobs/speed.js';
import { connectionFault } from '../../../engine/service/store/faults.js';
import { Store } from '../../../engine/service/store/store.js';
import { silence } from '../../support/ambient.js';
import { waitFor } from '../../support/engine.js';
import { FIXTURES, plainWords } from '../../support/media.js';
import { beforeEachWindow, openTestRecogniser } from '../../support/recogniser.js';
import { describeOnEachStore, skipRetryPauses } from '../../support/stores.js';
import { readPcm } from '../../support/suki.js';

const yes = Buffer.concat([await readPcm(FIXTURES.word.path), silence(3)]);
const LIVE = { language: 'en', format: { type: 'pcm', sampleRateHz: 16_000, channels: 1 }, channels: [], diarised: [] };
const WORKER_FAILED = new ChunkscribeError('worker_failed', 'A worker died.');
const real = await openTestRecogniser({ workers: 1 });
afterAll(() => real.close());

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

/** Holds up each call of a hook until `open`. */
function newGate() {
  const gate = { count: 0, open: undefined, hook: () => (gate.count++, opened) };
  const opened = new Promise((resolve) => (gate.open = resolve));
  closers.push(() => gate.open());
  return gate;
}

/** Ambient sessions on the real recogniser. A hook runs before each window of a stream, or each whole recording. */
function start(place, { settings = {}, handler = {} } = {}) {
  const hooks = { window: undefined, whole: undefined };
  const recogniser = {
    ...beforeEachWindow(real, () => hooks.window?.()),
    transcribe: async (...args) => (await hooks.whole?.(), real.transcribe(...args)),
  };
  const [store, drain, queue] = [new Store(place), new Drain(), new JobQueue(4)];
  queue.open({ recogniser, ffmpeg: real.ffmpeg, speedOf: speedsOf(real) });
  const limits = { maxStreams: 1, maxDurationMs: 1e9, idleMs: 600_000, leaseMs: 600_000, sweepIntervalMs: 600_000 };
  const encounters = new Encounters(
    { ...limits, ...settings },
    { store, queue, drain, logger: pino({ level: 'silent' }) },
  );
  void encounters.run([{ ...ambientHandler(encounters, { webhook: { url: 'http://127.0.0.1/unsent' } }), ...handler }]);
  closers.push(() => drain.finish(0).then(() => store.close()));
  const rowsOf = (table) => store.read((db) => db.selectFrom(table).selectAll().execute());
  const record = (encounterId, plan = {}) =>
    encounters.record({ encounterId, transcript: { roles: {}, live: { ...LIVE, ...plan } }, maxBytes: 1e9 });
  return {
    hooks,
    store,
    queue,
    encounters,
    rowsOf,
    record,
    async open(subject = 'ada') {
      const id = randomUUID();
      await openEncounter(
        encounters,
        { subject, kind: 'suki' },
        { id, status: 'created', details: { encounterId: '' } },
      );
      return id;
    },
    async stream(id, pcm) {
      const recorder = record(id);
      await recorder.add(pcm);
      await recorder.close({ isWhole: true });
      return recorder.stored.transcriptId;
    },
    async upload(id) {
      const recordingId = await storeUpload(encounters, id, [readFileSync(FIXTURES.word.path)], 1e9);
      return transcripts.requestTranscript(encounters, id, recordingId, { roles: {}, whole: { language: 'en' } });
    },
    async wordsOf(id, transcriptId) {
      await transcripts.awaitTranscript(encounters, id, transcriptId, () => true);
      const segments = await transcripts.readSegments(encounters, transcriptId);
      return plainWords(segments.flatMap(({ words }) => words.map(({ text }) => text)).join(' '));
    },
    /** Until nothing is left but webhook calls, which nothing here sends. */
    idle: () =>
      waitFor(async () => {
        await skipRetryPauses(store);
        return (await rowsOf('queueItems')).every((item) => item.queue === 'deliveries');
      }),
    calls: async () => (await rowsOf('deliveries')).map(({ body }) => JSON.parse(body)),
  };
}

describeOnEachStore((newStore, kind) => {
  test('a group keeps its limit when its encounters are opened together', async () => {
    const { encounters, rowsOf } = start((await newStore()).place);
    const group = { maxSize: 3, full: new ChunkscribeError('too_large', 'Full.') };
    const open = (subject) =>
      openEncounter(
        encounters,
        { subject, kind: 'suki' },
        { id: randomUUID(), groupId: 'stay', status: '', details: {} },
        group,
      );
    // Opens all of the pool's connections, so that the next calls overlap.
    await Promise.all(Array.from({ length: 8 }, () => rowsOf('encounters')));
    const outcomes = await Promise.allSettled(Array.from({ length: 12 }, () => open('ada')));
    expect(outcomes.flatMap(({ reason }) => reason ?? [])).toEqual(Array(9).fill(group.full));
    expect(await open('bo')).toBe(true);
  });

  test.each([
    ['stream', 'window'],
    ['upload', 'whole'],
  ])("deleting the %s's transcript while it is decoded stops the work, and the next one comes", async (send, hook) => {
    const engine = start((await newStore()).place);
    const [id, gate] = [await engine.open(), newGate()];
    engine.hooks[hook] = gate.hook;
    const first = await engine[send](id, yes);
    await waitFor(() => gate.count);
    await transcripts.deleteTranscript(engine.encounters, { id: first, encounterId: id });
    const second = await engine[send](id, yes);
    gate.open();
    expect(await engine.wordsOf(id, second)).toEqual(['yes']);
    await engine.idle();
    expect(await engine.rowsOf('segments')).toMatchObject([{ transcriptId: second }]);
  });

  test('a cancellation while a window is decoded leaves nothing, and the session ends once', async () => {
    const engine = start((await newStore()).place);
    const [id, gate] = [await engine.open(), newGate()];
    engine.hooks.window = gate.hook;
    await engine.stream(id, yes);
    await waitFor(() => gate.count);
    await cancelEncounter(engine.encounters, id, { status: 'aborted', deliveries: [] });
    gate.open();
    await engine.idle();
    expect(await Promise.all(['segments', 'blobs', 'deliveries', 'encounters'].map(engine.rowsOf))).toMatchObject([
      [],
      [],
      [],
      [{ state: 'closed', status: 'aborted' }],
    ]);
  });

  test('a write whose reply was lost is not stored twice, and only committed bytes are counted', async () => {
    const { store, encounters, open, record } = start((await newStore()).place);
    const id = await open();
    const recorder = record(id);
    const pcm = silence(1);
    await recorder.add(pcm);
    expect(recorder.storedBytes).toBe(0);
    await recorder.flush();
    const write = store.write.bind(store);
    store.write = async (work) => {
      const result = await write(work);
      if (!result?.encounter) return result;
      store.write = write;
      throw connectionFault({ code: 'ECONNRESET' });
    };
    await recorder.add(pcm);
    await recorder.close({ isWhole: true });
    const stored = await buffer(readRecording(encounters, (await listRecordings(encounters, id))[0]));
    expect([store.write, recorder.storedBytes, stored.length]).toEqual([write, 2 * pcm.length, 2 * pcm.length]);
  });

  test('retention ends an open session, with its webhook, before it erases it', async () => {
    const settings = { retentionMs: 600_000, sweepIntervalMs: 50 };
    const { store, open, stream, idle, rowsOf, calls } = start((await newStore()).place, { settings });
    const age = () => store.write((db) => db.updateTable('encounters').set({ updatedAtMs: 1 }).execute());
    await stream(await open(), silence(1));
    await idle();
    await age();
    await waitFor(async () => (await rowsOf('encounters'))[0]?.state !== 'open');
    await idle();
    expect(await calls()).toMatchObject([{ error_detail: 'No speech was heard.' }]);
    await age();
    await waitFor(async () => (await rowsOf('encounters')).length === 0);
    expect([await rowsOf('blobs'), await rowsOf('queueItems')]).toEqual([[], []]);
  });

  test('retention spares an encounter that gets a recording after it was listed', async () => {
    const settings = { retentionMs: 600_000, sweepIntervalMs: 50 };
    const { store, encounters, rowsOf } = start((await newStore()).place, { settings });
    for (const id of ['revived', 'forgotten'])
      await encounters.add({ subject: 'ada', kind: 'suki' }, { id, status: '', details: {} });
    const remove = encounters.remove.bind(encounters);
    let endedCount = 0;
    encounters.remove = async (id, ...rest) => {
      if (id === 'revived') await storeUpload(encounters, id, [Buffer.from('sound')], 1e9);
      await remove(id, ...rest);
      endedCount++;
    };
    await store.write((db) => db.updateTable('encounters').set({ updatedAtMs: 1 }).execute());
    await waitFor(() => endedCount === 2);
    expect(await rowsOf('encounters')).toMatchObject([{ id: 'revived' }]);
    expect(await rowsOf('blobs')).toMatchObject([{ bytes: 5, state: 'kept' }]);
  });

  // The rest does not depend on the kind of database.
  if (kind !== 'sqlite') return;

  test('a window that fails is tried again, and no word is lost or doubled', async () => {
    const engine = start((await newStore()).place);
    let count = 0;
    engine.hooks.window = () => ++count === 2 && Promise.reject(WORKER_FAILED);
    const id = await engine.open();
    const transcriptId = await engine.stream(id, Buffer.concat([yes, yes, yes]));
    expect(await engine.wordsOf(id, transcriptId)).toEqual(['yes', 'yes', 'yes']);
    expect(await engine.rowsOf('transcripts')).toMatchObject([{ state: 'done', failure: null }]);
  });

  test.each([
    ['a window', 'window'],
    ['closing', 'close'],
  ])('when %s keeps failing, the session fails after five attempts and keeps its audio', async (_what, stage) => {
    let count = 0;
    const fail = () => (count++, Promise.reject(WORKER_FAILED));
    const engine = start((await newStore()).place, { handler: stage === 'close' ? { close: fail } : {} });
    engine.hooks[stage] = fail;
    const id = await engine.open();
    await engine.stream(id, yes);
    await engine.encounters.close(id);
    await engine.idle();
    expect([
      count,
      await engine.rowsOf('encounters'),
      await engine.calls(),
      await engine.rowsOf('blobs'),
    ]).toMatchObject([
      5,
      [{ state: 'closed', status: 'failed' }],
      [{ status: 'failure', error_detail: 'A worker died.' }],
      [{ state: 'kept', bytes: yes.length }],
    ]);
    expect((await transcripts.getTalk(engine.encounters, id)).remarks).toEqual([
      expect.stringContaining('A worker died.'),
    ]);
  });

  test('an upload is transcribed beside an open stream, and a stream beside an upload', async () => {
    const engine = start((await newStore()).place);
    const id = await engine.open();
    const recorder = engine.record(id);
    await recorder.begin();
    expect(await engine.wordsOf(id, await engine.upload(id))).toEqual(['yes']);
    await recorder.close({ isWhole: true });

    const gate = newGate();
    engine.hooks.whole = gate.hook;
    await engine.upload(id);
    await waitFor(() => gate.count);
    expect(await engine.wordsOf(id, await engine.stream(id, yes))).toEqual(['yes']);
  });

  test("one caller's many uploads leave room for a chunk, a stream, and another caller's upload", async () => {
    const engine = start((await newStore()).place);
    const gate = newGate();
    engine.hooks.whole = gate.hook;
    for (let count = 0; count < 8; count++) await engine.upload(await engine.open());
    await waitFor(() => gate.count >= 2);
    engine.hooks.whole = undefined;
    const id = await engine.open('bob');
    expect([
      await engine.wordsOf(id, await engine.stream(id, yes)),
      await engine.wordsOf(id, await engine.upload(id)),
    ]).toEqual([['yes'], ['yes']]);
    expect(await engine.queue.admit({ caller: 'cy', kind: 'request' }, async () => gate.count)).toBe(2);
  });

  test.each([
    ['in long messages', 30, false],
    ['in pieces that are each stored at once', 6, true],
  ])('a sender of unretained audio %s is held back to the pace of the transcription', async (_, seconds, flushes) => {
    const engine = start('memory');
    const recorder = engine.record(await engine.open(), { dropsAudio: true });
    let mostBytes = 0;
    for (let sent = 0; sent < 600; sent += seconds) {
      await recorder.add(silence(seconds));
      if (flushes) await recorder.flush();
      const sizes = (await engine.rowsOf('blobPieces')).map(({ content }) => content.byteLength);
      mostBytes = Math.max(
        mostBytes,
        sizes.reduce((sum, size) => sum + size, 0),
      );
    }
    await recorder.close({ isWhole: true });
    expect(mostBytes / 2 ** 20).toBeLessThan(4.5);
    await engine.idle();
    expect(await engine.rowsOf('transcripts')).toMatchObject([{ state: 'done', durationMs: 600_000 }]);
  });
});
