import { createBlob } from '../../../engine/service/store/blobs.js';
import { Store } from '../../../engine/service/store/store.js';
import { callCorti, cortiClient, ENCOUNTER, failureOf, newInteraction, openStream } from '../../support/corti.js';
import { type Engine, startEngine } from '../../support/engine.js';
import { describeOnEachStore } from '../../support/stores.js';

const long = (characters: number) => 'a'.repeat(characters);
const TRANSCRIPT = { recordingId: 'none', primaryLanguage: 'en' };
const PAIR = { find: 'a', replace: 'b' };
const FACT = { text: 'a', group: 'plan' };

describeOnEachStore((newStore, kind) => {
  let engine: Engine;
  let store: Store;
  let corti: ReturnType<typeof cortiClient>;
  beforeAll(async () => {
    const { place, variables } = await newStore();
    engine = await startEngine(variables);
    store = new Store(place);
    corti = cortiClient(engine);
  });
  afterAll(() => Promise.all([engine.stop(), store.close()]));

  /** Multiplies an interaction's one row, which is quicker than a thousand calls. */
  const copyRow = (table: string, id: string, copies: number, changes = {}) =>
    store.write(async (db) => {
      const row = await db.selectFrom(table).selectAll().where('encounterId', '=', id).executeTakeFirstOrThrow();
      const rows = Array.from({ length: copies }, (_, index) => ({ ...row, ...changes, id: `${row.id}-${index}` }));
      if (table === 'recordings') for (const copy of rows) await createBlob(db, copy.id);
      await db.insertInto(table).values(rows).execute();
    });
  async function withTranscript() {
    const id = await newInteraction(corti);
    const { recordingId } = await corti.recordings.upload(Buffer.from('No audio.'), id);
    const transcribe = () => corti.transcripts.create(id, { ...TRANSCRIPT, recordingId });
    return { id, recordingId, transcribe, transcriptId: (await transcribe()).id };
  }

  test('an interaction holds 1000 recordings and 1000 transcripts, and a deletion makes room', async () => {
    const { id, transcribe, transcriptId } = await withTranscript();
    await Promise.all([copyRow('recordings', id, 998), copyRow('transcripts', id, 999)]);
    const upload = () => failureOf(corti.recordings.upload(Buffer.from('More.'), id));
    const outcomes = await Promise.all([upload(), upload(), upload()]);
    expect(outcomes.sort()).toEqual([...Array(2).fill('413 A consultation holds up to 1000 recordings.'), 'succeeded']);
    expect(await failureOf(transcribe())).toMatch(/^413 .*1000 transcripts/);

    const transcription = { primaryLanguage: 'en', participants: [] };
    const stream = await openStream(corti, id, { transcription, mode: { type: 'transcription' } });
    stream.send(Buffer.from('More.'));
    await stream.closeCode;
    expect(stream.all('error')).toMatchObject([{ error: { status: 413 } }]);

    await corti.transcripts.delete(id, transcriptId);
    expect(await failureOf(transcribe())).toBe('succeeded');
  });

  test("the options of an interaction's transcripts have a limit on the whole", async () => {
    const { id, recordingId } = await withTranscript();
    await copyRow('transcripts', id, 1, { options: JSON.stringify({ whole: {}, roles: {}, shown: long(16_700_000) }) });
    const replacements = Array(1000).fill({ find: 'a', replace: long(200) });
    const reply = await callCorti(engine, `interactions/${id}/transcripts`, {
      ...TRANSCRIPT,
      recordingId,
      replacements,
    });
    expect(reply).toMatchObject({ status: 413, body: { detail: expect.stringContaining('16 MB of key terms') } });
  });

  test("an interaction's facts have a limit on their whole text, for additions and for changes", async () => {
    const id = await newInteraction(corti);
    const add = (text: string) => corti.facts.create(id, { facts: [{ ...FACT, text }] });
    const [first] = (await add(long(4000))).facts;
    await copyRow('facts', id, 499);
    expect(await failureOf(add('a'))).toMatch(/^413 .*2000000 characters/);
    await corti.facts.update(id, first.id, { text: long(3999) });
    await add('a');
    expect(await failureOf(corti.facts.update(id, first.id, { text: long(4000) }))).toMatch(/^413 /);
  });

  test('an interaction holds 5000 facts, and two changes to one fact in a call both count', async () => {
    const id = await newInteraction(corti);
    const [{ id: factId }] = (await corti.facts.create(id, { facts: [FACT] })).facts;
    await corti.facts.batchUpdate(id, {
      facts: [
        { factId, text: 'b' },
        { factId, isDiscarded: true },
      ],
    });
    expect((await corti.facts.list(id)).facts).toMatchObject([{ text: 'b', isDiscarded: true }]);
    await copyRow('facts', id, 500);
    const add = () => failureOf(corti.facts.create(id, { facts: Array(500).fill(FACT) }));
    for (let count = 501; count + 500 <= 5000; count += 500) expect(await add()).toBe('succeeded');
    expect(await add()).toBe('413 An interaction holds up to 5000 facts.');
  });

  test('an id that no database could hold is not found', async () => {
    const id = await newInteraction(corti);
    for (const part of ['transcripts', 'recordings'])
      expect((await callCorti(engine, `interactions/${id}/${part}/a%00b`)).status).toBe(404);
  });

  if (kind !== 'sqlite') return;

  const period = { startedAt: `2026-01-01T00:00:00.${'0'.repeat(100)}Z` };
  const context = [{ type: 'text', text: 'a '.repeat(40_001) }];
  test.each([
    ['interactions', /^400 encounter.period.startedAt.*64/, { encounter: { ...ENCOUNTER, period } }],
    ['interactions', /^400 .*(nest|deep)/, `{"a": ${'['.repeat(5000)}${']'.repeat(5000)}}`],
    ['interactions/x/transcripts', /^400 primaryLanguage cannot/, { ...TRANSCRIPT, primaryLanguage: long(101) }],
    ['interactions/x/transcripts', /^400 .*no field "a{60}…"/, { ...TRANSCRIPT, [long(500_000)]: 1 }],
    ['interactions/x/transcripts', /^400 replacements.*1000/, { ...TRANSCRIPT, replacements: Array(1001).fill(PAIR) }],
    ['interactions/x/transcripts', /^400 .*200/, { ...TRANSCRIPT, replacements: [{ ...PAIR, replace: long(201) }] }],
    ['interactions/x/facts', /^400 facts.*500/, { facts: Array(501).fill(FACT) }],
    ['interactions/x/facts', /^413 .*30000 JSON values/, { facts: Array(400_000).fill(1) }],
    ['tools/extract-facts', /^400 outputLanguage.*35/, { context, outputLanguage: `en-${long(40)}` }],
    ['tools/extract-facts', /^413 .*40000 words/, { context, outputLanguage: 'en' }],
  ])('%s answers %s', async (path, refusal, sent) => {
    const { status, body } = await callCorti(engine, path, sent);
    expect(`${status} ${body.detail}`).toMatch(refusal);
  });

  test('a tenant is up to 255 characters', async () => {
    const creating = corti.interactions.create({ encounter: ENCOUNTER }, { headers: { 'Tenant-Name': long(256) } });
    expect(await failureOf(creating)).toMatch(/^400 Tenant-Name.*255/);
  });
});
