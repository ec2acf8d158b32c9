import { createHmac } from 'node:crypto';
import { describeOnEachStore } from '../../support/stores.js';
import { startEngine, waitFor } from '../support/package.js';
import { clientOf, exchange, providerOf, ssoLinkOf, writeAccessFile } from './callers.js';
import {
  AMBIENT,
  ambientAudio,
  convert,
  dictatedAudio,
  DICTATIONS,
  FACTS_CONFIGURATION,
  startReceiver,
  streamPathOf,
  WORD,
} from './fixtures.js';
import { makeStore } from './make-store.js';
import { restoreStore } from './restore-store.js';

const word = convert('word.flac', '-f s16le');
const yeses = (count: number) => expect.stringMatching(new RegExp(`^(yes\\W*){${count}}$`, 'i'));

describeOnEachStore((newStore, kind) => {
  if (process.env.COMPATIBILITY_RECORD) {
    return test('the release fills a store', async () => makeStore(kind, (await newStore()).variables));
  }

  let engine, receiver, known, app, ada;
  beforeAll(async () => {
    const { variables } = await newStore();
    receiver = await startReceiver(204);
    known = await restoreStore(kind, variables, receiver.origin);
    engine = await startEngine({ ...variables, ...receiver.variables, ENGINE_ACCESS_FILE: writeAccessFile() });
  });
  // Their tokens last only minutes.
  beforeEach(async () => ([app, ada] = [await clientOf(engine.origin), await providerOf(engine.origin)]));
  afterAll(() => engine.child.kill('SIGKILL') && engine.ended);

  const bytesAt = async (path: string) => Buffer.from(await (await app.send('GET', path)).arrayBuffer());
  const turnsOf = async (id: string) =>
    (await ada.get(`${AMBIENT}/${id}/transcript`)).final_transcript.map(({ transcript }) => transcript).join(' ');

  test('what was finished reads as it did, files included, and only to its owner', async () => {
    // A link to audio was stored with its host, while a socket's URL is made for each reply.
    const { host } = new URL(engine.origin);
    const replies = JSON.parse(JSON.stringify(known.replies).replaceAll(`ws://${known.host}`, `ws://${host}`));
    for (const [name, caller] of Object.entries({ app, ada })) {
      for (const [path, reply] of Object.entries(replies[name]))
        expect({ [path]: await caller.get(path) }).toMatchObject({ [path]: reply });
    }
    const link = Object.values(replies.app).find((reply) => reply.redacted_audio_url).redacted_audio_url;
    expect(await (await fetch(link.replace(known.host, host))).text()).toMatch(/^fLaC/);
    for (const { recording } of [known.doneUpload, known.waitingUpload]) expect(await bytesAt(recording)).toEqual(WORD);
    expect((await ada.send('GET', known.doneUpload.path)).status).toBe(404);
  });

  test('a user stays registered, and a used token stays used', async () => {
    expect((await exchange(engine.origin, 'register')).status).toBe(409);
    expect([await ssoLinkOf(engine.origin, 'used'), await ssoLinkOf(engine.origin, 'new')]).toEqual([
      expect.stringContaining('sso_failed'),
      expect.stringContaining('callback'),
    ]);
  });

  test('pending webhooks are delivered with their ids, bodies and signatures', async () => {
    for (const { id, ...call } of known.pending) expect(await receiver.callAbout(id)).toMatchObject(call);
    const { headers, raw } = await receiver.callAbout(known.pending.at(-1).id);
    const hmac = createHmac('sha256', receiver.variables.ENGINE_SUKI_WEBHOOK_SECRET);
    expect(headers['x-api-key']).toBe(hmac.update(`${headers['generated-at']}:${raw}`).digest('hex'));
  });

  test('jobs that were in work or waiting are done, with their options', async () => {
    const transcripts = [];
    for (const { job_name, transcript_id } of known.jobs) {
      await waitFor(async () => (await app.get(`/api/v1/jobs/${job_name}`)).time_completed);
      transcripts.push(await app.get(`/api/v1/transcripts/${transcript_id}`));
    }
    const said = { transcript: [{ text: yeses(1) }] };
    expect(transcripts).toMatchObject([said, said, { ...said, redacted_audio_url: expect.any(String) }]);
    const [upload, pipeline] = await Promise.all(
      known.jobs.slice(0, 2).map(({ job_name }) => receiver.callAbout(job_name)),
    );
    expect([upload.body, pipeline.body]).toMatchObject([
      said,
      { status: 'PipelineComplete', pipeline: { classify: { classification: expect.anything() } } },
    ]);
  });

  if (kind === 'postgres') {
    test('a job whose message was stranded in the state "active" is done', async () => {
      expect((await receiver.callAbout(known.strandedJob.job_name)).body).toMatchObject({
        transcript: [{ text: yeses(1) }],
      });
    });
  }

  test('an upload that was waiting is transcribed', async () => {
    const { transcript } = known.waitingUpload;
    await waitFor(async () => (await app.get(`${transcript}/status`)).status !== 'processing');
    expect(await app.get(transcript)).toMatchObject({ status: 'completed', transcripts: [{ text: yeses(1) }] });
  });

  test('a half-transcribed stream is finished by itself, goes on in its container, and keeps its facts', async () => {
    const { id, path, unsent, editedFact } = known.stream;
    const texts = async () =>
      (await app.get(`${path}/transcripts?full=true`)).transcripts.map(({ transcript }) =>
        transcript?.transcripts.map(({ text }) => text).join(' '),
      );
    await waitFor(async () => /aspirin/.test(await texts()));
    const socket = await app.open(streamPathOf(id));
    socket.send(FACTS_CONFIGURATION);
    await waitFor(() => socket.messages.length);
    socket.send(Buffer.from(unsent, 'base64'), { type: 'end' });
    expect((await socket.closed).closeCode).toBe(1000);

    const landmarks = ['headache', 'chest', 'medication', 'aspirin', 'cigarettes'];
    expect((await texts()).map((text) => text.match(new RegExp(landmarks.join('|'), 'g')))).toEqual([landmarks]);
    const { facts } = await app.get(`${path}/facts`);
    expect(facts.filter((fact) => fact.id === editedFact.id)).toMatchObject([{ text: editedFact.text }]);
    expect(facts.filter(({ text, isDiscarded }) => !isDiscarded && /chest|aspirin/.test(text))).toHaveLength(2);
  });

  test('an ambient session that was closing gets its note and its webhook', async () => {
    expect((await receiver.callAbout(known.closingSession)).body.status).toBe('success');
    expect((await ada.get(`${AMBIENT}/${known.closingSession}/content`)).summary).toMatchObject([
      { loinc_code: '10160-0', content: expect.stringContaining('aspirin') },
    ]);
  });

  test('an open ambient session goes on', async () => {
    const id = known.openSession;
    const socket = await ada.open('/ws/stream', { ambient_session_id: id });
    socket.send(ambientAudio(word), ambientAudio('EOF'));
    await socket.closed;
    await ada.post(`${AMBIENT}/${id}/end`);
    await receiver.callAbout(id);
    expect([(await ada.get(`${AMBIENT}/${id}/status`)).status, await turnsOf(id)]).toEqual(['skipped', yeses(3)]);
  });

  test('an open dictation goes on', async () => {
    const socket = await ada.open('/ws/transcribe', { transcription_session_id: known.dictation });
    socket.send(dictatedAudio(word), { type: 'EVENT', event: 'AUDIO_END' });
    await socket.closed;
    expect(await ada.post(`${DICTATIONS}/${known.dictation}/end`)).toMatchObject({
      status: 'completed',
      final_transcript: yeses(2),
    });
  });
});
