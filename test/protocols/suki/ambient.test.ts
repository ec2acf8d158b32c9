import { createHmac, randomUUID } from 'node:crypto';
import { ambientClient, PCM_BYTES_PER_SECOND, silence } from '../../support/ambient.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';
import { readPcm } from '../../support/suki.js';
import { CLAIM_SETTINGS, makeSigner } from '../../support/tokens.js';
import { startCustomer } from '../../support/wordcab.js';

const SECRET = 'a-secret-of-the-clinic';
const [COMPLAINT, MEDICATIONS, ALLERGIES, SOCIAL, PLAN] = ['10154-3', '10160-0', '48765-2', '29762-2', '18776-5'];
const signer = makeSigner('key');
const [talk, sentence] = await Promise.all([readPcm(FIXTURES.consultation.path), readPcm(FIXTURES.sentence.path)]);
const clinic = await startCustomer();
let engine: Engine;
let suki: ReturnType<typeof ambientClient>;

const callAbout = (id: string) =>
  waitFor(() => clinic.callsTo('notes').find(({ body, status }) => body.session_id === id && status === 204));
const contentsOf = ({ summary }) => Object.fromEntries(summary.map(({ loinc_code, content }) => [loinc_code, content]));

beforeAll(async () => {
  engine = await startEngine({
    ...CLAIM_SETTINGS,
    ENGINE_JWT_PUBLIC_KEY: signer.pem,
    ENGINE_SUKI_WEBHOOK_URL: clinic.webhook('notes'),
    ENGINE_SUKI_WEBHOOK_SECRET: SECRET,
  });
  suki = ambientClient(engine, await signer.sign());
});
afterAll(() => Promise.all([engine.stop(), clinic.close()]));

describe('a consultation with a pause and a reconnect', () => {
  const diagnoses = { values: [{ codes: [{ code: 'R51', type: 'ICD10' }], diagnosis_note: 'Headache' }] };
  let id: string;
  beforeAll(async () => {
    id = await suki.start({ encounter_id: 'visit 1/2' });
    const sections = [COMPLAINT, MEDICATIONS, ALLERGIES, SOCIAL, PLAN].map((loinc) => ({ loinc }));
    const statuses = [await suki.statusOf(id)];
    await suki.call('POST', `session/${id}/context`, { sections });
    await suki.call('PATCH', `session/${id}/context`, { diagnoses });
    statuses.push(await suki.statusOf(id));
    const [pauseAt, breakAt] = [8, 22].map((seconds) => seconds * PCM_BYTES_PER_SECOND);
    const first = await suki.connect(id);
    first.send('START_TIME', '2026-03-04T10:00:00Z');
    first.say(talk.subarray(0, pauseAt));
    for (const event of ['PAUSE', 'KEEP_ALIVE', 'RESUME']) first.event(event);
    first.say(talk.subarray(pauseAt, breakAt));
    first.event('ABORT');
    await first.closeCode;
    const second = await suki.connect(id, 'subprotocols');
    second.say(Buffer.concat([talk.subarray(breakAt), silence(24)]));
    await second.finish();
    statuses.push(
      await suki.statusOf(id),
      (await suki.call('GET', `session/${id}/content`)).status,
      await suki.end(id),
    );
    expect(statuses).toEqual(['created', 'ready', 'running', 412, 'completed']);
  });

  test('its transcript has roles, and times by the clock and in the audio', async () => {
    const turns = await suki.turnsOf(id);
    const turnWith = (word: string) => turns.find(({ transcript }) => transcript.includes(word));
    expect(['help', 'headache', 'medication', 'cigarettes', 'water'].map((word) => turnWith(word).speaker)).toEqual([
      'doctor',
      'patient',
      'doctor',
      'patient',
      'doctor',
    ]);
    expect(turnWith('headache')).toMatchObject({
      lang_id: 'en',
      start_time: expect.stringMatching(/^2026-03-04T10:00:03/),
    });
    expect(turnWith('water').start_offset).toMatchObject({ hours: 0, minutes: 0, seconds: 30 });
    expect(new Set(turns.map(({ recording_id }) => recording_id)).size).toBe(2);
  });

  test('its note has the sections that were asked for, and one without evidence is empty', async () => {
    const content = await suki.get(`session/${id}/content`);
    expect(contentsOf(content)).toEqual({
      [COMPLAINT]: expect.stringContaining('headache'),
      [MEDICATIONS]: expect.stringMatching(/Doctor: ".*medication.*" Patient: ".*aspirin/),
      [ALLERGIES]: '',
      [SOCIAL]: expect.stringContaining('cigarettes'),
      [PLAN]: expect.stringContaining('water'),
    });
    const [, answer] = content.summary[1].statements[0].evidence;
    expect([answer.role, Math.round(answer.start_ms / 1000)]).toEqual(['patient', 18]);
    expect(content.notes).toEqual(
      expect.arrayContaining(
        ['not a medical device', 'voice 1 as doctor, voice 2 as patient', 'small talk', 'not asked for'].map((part) =>
          expect.stringContaining(part),
        ),
      ),
    );
  });

  test('its roles can be set and taken back, and its transcript and note follow', async () => {
    const set = (...roles) =>
      suki.call('PATCH', `session/${id}/roles`, { roles: roles.map((role, index) => ({ voice: index + 1, role })) });
    const before = await suki.get(`session/${id}/content`);
    expect((await suki.turnsOf(id))[0]).toMatchObject({ voice: 1, speaker: 'doctor', speaker_is_guessed: true });
    expect((await set('doctor', 'other', 'patient')).status).toBe(400);
    await set('doctor', 'other');
    expect((await suki.get(`session/${id}/roles`)).roles).toMatchObject([
      { voice: 1, role: 'doctor', is_guessed: false, first_words: expect.stringContaining('help') },
      { voice: 2, role: 'other', is_guessed: false },
    ]);
    const content = await suki.get(`session/${id}/content`);
    expect(contentsOf(content)[MEDICATIONS]).toMatch(/Other: ".*aspirin/);
    expect(content.notes.join()).not.toContain('guessed');
    await set(null, null);
    expect(await suki.get(`session/${id}/content`)).toEqual(before);
  });

  test('roles cannot be set while a session is open', async () => {
    const roles = [{ voice: 1, role: 'doctor' }];
    expect((await suki.call('PATCH', `session/${await suki.start()}/roles`, { roles })).status).toBe(412);
  });

  test('its structured data is what the caller gave', async () => {
    expect(await suki.get(`session/${id}/structured-data`)).toEqual({ structured_data: { diagnoses } });
  });

  test('its webhook is signed, and its links work', async () => {
    const { raw, body, headers } = await callAbout(id);
    expect(headers['x-api-key']).toBe(
      createHmac('sha256', SECRET).update(`${headers['generated-at']}:${raw}`).digest('hex'),
    );
    expect(body).toMatchObject({ status: 'success', encounter_id: 'visit 1/2', sessions: [id] });
    for (const [{ href }] of Object.values(body._links)) await suki.get(href.replace('/api/v1/ambient/', ''));
  });

  test("a later session's cumulative note has both", async () => {
    const later = await suki.start({ encounter_id: 'visit 1/2' });
    const stream = await suki.connect(later);
    stream.say(Buffer.concat([talk.subarray(22 * PCM_BYTES_PER_SECOND, 30 * PCM_BYTES_PER_SECOND), silence(53)]));
    await stream.finish();
    expect(await suki.end(later)).toBe('completed');
    expect(contentsOf(await suki.get(`session/${later}/content`))[MEDICATIONS]).toBe('');
    const cumulative = await suki.get(`session/${later}/content?cumulative=true`);
    expect(contentsOf(cumulative)).toMatchObject({
      [MEDICATIONS]: expect.stringContaining('aspirin'),
      [SOCIAL]: expect.stringMatching(/cigarettes.*\n.*cigarettes/),
    });
    expect(await suki.get('encounter/visit%201%2F2/content')).toEqual(cumulative);
  });

  test('once ended, it takes no more audio or context', async () => {
    await expect(suki.connect(id)).rejects.toMatchObject({ status: 412 });
    expect((await suki.call('POST', `session/${id}/context`, {})).status).toBe(412);
  });

  test('to another subject it does not exist, and the log has none of it', async () => {
    const other = ambientClient(engine, await signer.sign({ sub: 'bob' }));
    for (const path of [`session/${id}/transcript`, 'encounter/visit%201%2F2/content'])
      expect((await other.call('GET', path)).status).toBe(404);
    await expect(other.connect(id)).rejects.toMatchObject({ status: 404 });
    await expect(ambientClient(engine).connect(id)).rejects.toMatchObject({ status: 401 });
    expect(engine.output.stdout).not.toMatch(/aspirin|headache|SECRET/i);
  });
});

test('under a minute is skipped, keeps its words, and a refused webhook is sent again', async () => {
  clinic.state.status = 503;
  const id = await suki.start();
  const stream = await suki.connect(id);
  stream.say(sentence);
  await stream.finish();
  expect(await suki.end(id)).toBe('skipped');
  await waitFor(() => clinic.callsTo('notes').some(({ body }) => body.session_id === id));
  clinic.state.status = 204;
  expect((await suki.turnsOf(id))[0].transcript).toContain('children');
  expect((await callAbout(id)).body).toMatchObject({
    status: 'failure',
    error_detail: expect.stringContaining('less than a minute'),
  });
});

test('CANCEL erases what was said', async () => {
  const id = await suki.start();
  const stream = await suki.connect(id);
  stream.say(Buffer.concat([sentence, silence(2)]));
  await waitFor(async () => (await suki.turnsOf(id)).length);
  stream.event('CANCEL');
  await stream.closeCode;
  expect([await suki.statusOf(id), await suki.turnsOf(id)]).toEqual(['aborted', []]);
  expect((await callAbout(id)).body.error_code).toBe('ERROR_CODE_CANCELLED');
});

test("after CANCEL on another socket, the first is told of the session's state, not of a missing recording", async () => {
  const id = await suki.start();
  const first = await suki.connect(id);
  first.say(Buffer.concat([sentence, silence(2)]));
  await waitFor(async () => (await suki.turnsOf(id)).length);
  const second = await suki.connect(id);
  second.event('CANCEL');
  await Promise.all([first.closeCode, second.closeCode]);
  expect([await suki.statusOf(id), first.frames.at(-1).error.code]).toEqual(['aborted', 412]);
});

test('another language gets its transcript, unsorted, and a remark', async () => {
  const id = await suki.start();
  const stream = await suki.connect(id);
  stream.say(Buffer.concat([await readPcm(FIXTURES.spanish.path), silence(54)]));
  await stream.finish();
  expect(await suki.end(id)).toBe('completed');
  const { summary, notes } = await suki.get(`session/${id}/content`);
  expect(summary.filter(({ content }) => content)).toMatchObject([
    { title: 'Discussion Notes', content: expect.stringContaining('casa') },
  ]);
  expect(notes).toContainEqual(expect.stringContaining('English only'));
});

test.each([
  ['{', 'JSON'],
  ['{"type":"VIDEO"}', 'START_TIME, AUDIO or EVENT'],
  ['{"type":"AUDIO","data":"%%"}', 'base64'],
  ['{"type":"EVENT","event":"STOP"}', 'PAUSE'],
  ['{"type":"START_TIME","data":"bm93"}', 'RFC 3339'],
  [Buffer.of(1, 2), 'JSON text'],
])('the frame %s is refused, and the session stays open', async (frame, cause) => {
  const id = await suki.start();
  const stream = await suki.connect(id);
  stream.socket.send(frame);
  await stream.closeCode;
  expect(JSON.stringify(stream.frames)).toContain(cause);
  await (await suki.connect(id)).finish();
});

test('bad calls name their cause', async () => {
  const id = await suki.start({ ambient_session_id: randomUUID() });
  const replies = [
    await suki.call('POST', 'session/create', { ambient_session_id: id }),
    await suki.call('POST', 'session/create', { ambient_session_id: 'one' }),
    await suki.call('POST', 'session/create', { redact: ['card'] }),
    await suki.call('POST', `session/${id}/context`, { sections: [{ loinc: '1-1' }] }),
    await suki.call('GET', `session/${randomUUID()}/status`),
  ];
  expect(replies.map(({ status, body }) => [status, body.message])).toEqual([
    [409, expect.stringContaining('already')],
    [400, expect.stringContaining('UUID')],
    [400, expect.stringMatching(/redact.*not offered/)],
    [400, expect.stringContaining('LOINC')],
    [404, expect.stringContaining('ambient_session_id')],
  ]);
});

test('sections are matched by their titles too', async () => {
  const id = await suki.start();
  const setSections = (sections) => suki.call('POST', `session/${id}/context`, { sections });
  expect((await setSections([{ title: 'Horoscope' }])).body.message).toMatch(/^sections\.0 .*LOINC code or title/);
  const sections = [{ title: 'chief  complaint' }, 'Assessment & Plan', { title: 'SOCIAL_HISTORY', loinc: '' }];
  expect((await setSections([...sections, { loinc: PLAN, title: 'Next steps' }])).status).toBe(200);
  await suki.end(id);
  expect(Object.keys(contentsOf(await suki.get(`session/${id}/content`)))).toEqual([
    COMPLAINT,
    '51847-2',
    SOCIAL,
    PLAN,
  ]);
});

test('a context has a limit on the whole, and a refused change leaves it as it was', async () => {
  const id = await suki.start();
  const patch = (body) => suki.call('PATCH', `session/${id}/context`, body);
  const text = 'é'.repeat(50_000);
  expect([(await patch({ a: text })).status, (await patch({ b: text })).status]).toEqual([200, 200]);
  expect(await patch({ c: text })).toMatchObject({
    status: 413,
    body: { message: 'The context would be over the limit of 256 KB.' },
  });
  expect((await patch({ a: null })).body).toEqual({ context: { a: null, b: text } });
});

test.each([
  ['POST', `{"a": ${'['.repeat(5000)}${']'.repeat(5000)}}`],
  ['PATCH', `{"visit": ${'{"a":'.repeat(5000)}1${'}'.repeat(5001)}`],
])('%s of a context nested 5,000 deep is 400', async (method, body) => {
  const id = await suki.start();
  const url = new URL(`/api/v1/ambient/session/${id}/context`, engine.processUrl);
  const reply = await fetch(url, { method, body, headers: { sdp_suki_token: await signer.sign() } });
  expect([reply.status, (await reply.json()).message]).toEqual([400, expect.stringMatching(/nest|deep/)]);
  expect(await suki.statusOf(id)).toBe('created');
});

test('an encounter takes 200 sessions', async () => {
  const body = { encounter_id: 'a long stay' };
  for (let count = 0; count < 195; count++) await suki.start(body);
  const together = await Promise.all(Array.from({ length: 20 }, () => suki.call('POST', 'session/create', body)));
  expect(together.filter(({ status }) => status === 201)).toHaveLength(5);
  expect(await suki.call('POST', 'session/create', body)).toMatchObject({
    status: 413,
    body: { message: expect.stringContaining('200 sessions') },
  });
  await suki.start({ encounter_id: 'the next stay' });
});
