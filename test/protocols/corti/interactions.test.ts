import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { cortiClient, ENCOUNTER, failureOf, newInteraction } from '../../support/corti.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { collect, FIXTURES } from '../../support/media.js';
import { describeOnEachStore } from '../../support/stores.js';
import { CLAIM_SETTINGS, makeSigner } from '../../support/tokens.js';

const signer = makeSigner('key');

describeOnEachStore((newStore) => {
  let engine: Engine;
  let store;
  let corti: ReturnType<typeof cortiClient>;
  beforeAll(async () => {
    store = await newStore();
    engine = await startEngine({ ...store.variables, ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: signer.pem });
    corti = cortiClient(engine, await signer.sign());
  });
  afterAll(() => engine.stop());

  test('interactions are made, changed, listed by page, and kept from other subjects', async () => {
    const own = cortiClient(engine, await signer.sign({ sub: 'cy' }));
    const patient = { identifier: 'p-1', name: '<b>Zoë</b>', birthDate: new Date('1980-02-03') };
    const { interactionId: id, websocketUrl } = await own.interactions.create({ encounter: ENCOUNTER, patient });
    const others = [await newInteraction(own), await newInteraction(own)];
    expect(websocketUrl).toBe(
      `ws://${new URL(engine.processUrl).host}/audio-bridge/v2/interactions/${id}/streams?tenant-name=clinic`,
    );
    await own.interactions.update(id, { encounter: { status: 'completed' } });
    expect(await own.interactions.get(id)).toMatchObject({
      id,
      patient,
      encounter: { ...ENCOUNTER, status: 'completed' },
      createdAt: expect.any(Date),
    });

    const listed = async (request) => (await collect(await own.interactions.list(request))).map((each) => each.id);
    expect(await listed({ pageSize: 2, direction: 'asc' })).toEqual([id, ...others]);
    expect([await listed({ encounterStatus: 'completed' }), await listed({ patient: 'p-1' })]).toEqual([[id], [id]]);
    expect(await failureOf(corti.interactions.get(id))).toBe('404 No interaction has this id.');
  });

  test('a recording comes back as it went, is transcribed by channel, and is erased with its interaction', async () => {
    const id = await newInteraction(corti);
    const bytes = readFileSync(FIXTURES.consultation.path);
    const { recordingId } = await corti.recordings.upload(bytes, id);
    expect(await corti.recordings.list(id)).toEqual({ recordings: [recordingId] });
    expect(bytes.equals(Buffer.from(await (await corti.recordings.get(id, recordingId)).arrayBuffer()))).toBe(true);

    const participants = [
      { channel: 0, role: 'doctor' },
      { channel: 1, role: 'patient' },
    ] as const;
    const { id: transcriptId } = await corti.transcripts.create(id, {
      recordingId,
      primaryLanguage: 'en',
      isMultichannel: true,
      participants,
    });
    await waitFor(async () => (await corti.transcripts.getStatus(id, transcriptId)).status === 'completed');
    const transcript = await corti.transcripts.get(id, transcriptId);
    expect(transcript).toMatchObject({ recordingId, metadata: { participantsRoles: participants } });
    expect(transcript.transcripts.find(({ text }) => text.includes('aspirin'))).toMatchObject({
      channel: 1,
      participant: 1,
      speakerId: -1,
      start: expect.closeTo(18_300, -3),
    });
    expect((await corti.transcripts.list(id)).transcripts).toMatchObject([
      { id: transcriptId, transcriptSample: expect.stringMatching(/^Good morning/) },
    ]);

    expect(await store.contents()).toContain('aspirin');
    await corti.interactions.delete(id);
    expect(await store.contents()).not.toMatch(/aspirin|OpusHead/);
  });

  test('a recording that is no audio fails with its cause, and can be deleted', async () => {
    const id = await newInteraction(corti);
    const { recordingId } = await corti.recordings.upload(Buffer.from('This is no audio.'), id);
    const transcript = await corti.transcripts.create(id, { recordingId, primaryLanguage: 'en' });
    expect(transcript).toMatchObject({ status: 'failed', error: expect.stringMatching(/media|decode|format/i) });
    await corti.transcripts.delete(id, transcript.id);
    await corti.recordings.delete(id, recordingId);
    expect([await corti.recordings.list(id), await corti.transcripts.list(id)]).toEqual([
      { recordings: [] },
      { transcripts: [] },
    ]);
    expect(await failureOf(corti.recordings.upload(Buffer.alloc(0), id))).toBe('400 The recording is empty.');
  });

  test('facts are added and changed, all or none', async () => {
    const id = await newInteraction(corti);
    const group = (await corti.facts.factGroupsList()).data.find(({ key }) => key === 'allergies');
    const [fact] = (await corti.facts.create(id, { facts: [{ text: 'Penicillin', group: 'allergies' }] })).facts;
    expect(fact).toMatchObject({ text: 'Penicillin', groupId: group.id, source: 'user', isDiscarded: false });
    await corti.facts.update(id, fact.id, { text: 'Latex' });
    const discard = (...ids) =>
      corti.facts.batchUpdate(id, { facts: ids.map((factId) => ({ factId, isDiscarded: true })) });
    expect(await failureOf(discard(fact.id, randomUUID()))).toBe('404 No fact has this id.');
    expect((await corti.facts.list(id)).facts).toMatchObject([{ text: 'Latex', isDiscarded: false }]);
    expect((await discard(fact.id)).facts).toMatchObject([{ text: 'Latex', isDiscarded: true }]);
    expect(await failureOf(corti.facts.create(id, { facts: [{ text: 'A', group: 'mood' }] }))).toContain('"mood"');
  });

  test('facts are extracted from text', async () => {
    const text = 'Doctor: Any chest pain?\nPatient: No.\nDoctor: Any allergies?\nPatient: I am allergic to penicillin.';
    const extract = (outputLanguage) => corti.facts.extract({ context: [{ type: 'text', text }], outputLanguage });
    expect((await extract('en-GB')).facts).toMatchObject([
      { group: 'denials-of-symptoms', text: 'Doctor: "Any chest pain?" Patient: "No."' },
      { group: 'allergies', text: expect.stringContaining('penicillin') },
    ]);
    expect(await failureOf(extract('da'))).toMatch(/^400 .*must be English/);
  });

  test('extracted facts say when their roles were guessed', async () => {
    const extract = (first, second) => {
      const text = `${first}: Do you take any medication?\n${second}: I take aspirin.`;
      return corti.facts.extract({ context: [{ type: 'text', text }], outputLanguage: 'en' });
    };
    expect(await extract('S1', 'S2')).toMatchObject({
      remarks: [expect.stringContaining('S1 as doctor, S2 as patient')],
    });
    expect(await extract('Doctor', 'Patient')).not.toHaveProperty('remarks');
  });
});
