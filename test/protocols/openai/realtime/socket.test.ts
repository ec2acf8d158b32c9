import OpenAI from 'openai';
import { OpenAIRealtimeWS } from 'openai/realtime/ws';
import { type Engine, startEngine, waitFor } from '../../../support/engine.js';
import { FIXTURES, plainWords, scratchFolder } from '../../../support/media.js';
import {
  expectSoundItems,
  followSession,
  openRealtime,
  realtimeAudioOf,
  sessionWith,
  startTlsProxy,
} from '../../../support/realtime.js';

const API_KEY = 'ek_a-key.for-the-realtime.tests';
const headers = { authorization: `Bearer ${API_KEY}` };
const BYTES_PER_SECOND = 48_000;
const MANUAL = { turn_detection: null, transcription: { language: 'en' } };
const folder = scratchFolder();
let engine: Engine;
let proxy: Awaited<ReturnType<typeof startTlsProxy>>;
let first: Buffer, second: Buffer;
const sessions = [];

const audioOf = (fixture, format?: string) => realtimeAudioOf(fixture, folder, format);
const silence = (seconds: number) => Buffer.alloc(seconds * BYTES_PER_SECOND);
const FIRST = expect.stringMatching(/^Many children .* long time\.$/i);
const SECOND = expect.stringMatching(/^My brother .* every night\.$/);
const BOTH = expect.stringMatching(/^Many children .* long time\. My brother .* every night\.$/);
const openai = (apiKey = API_KEY) => new OpenAI({ apiKey, baseURL: new URL('/v1', engine.processUrl).href });

/** Through OpenAI's own client. */
async function connect(input?: object, { model = 'gpt-4o-transcribe', apiKey = API_KEY } = {}) {
  const client = new OpenAIRealtimeWS({ model, options: { ca: proxy.ca } }, { apiKey, baseURL: proxy.baseURL });
  const errors = [];
  client.on('error', ({ error }) => errors.push(error));
  const session = { ...(await followSession(client.socket, (event) => client.send(event))), errors };
  sessions.push(session);
  if (input) await session.update(input);
  return session;
}

beforeAll(async () => {
  engine = await startEngine({ ENGINE_API_KEY: API_KEY, ENGINE_ALLOWED_ORIGINS: 'https://app.test' });
  proxy = await startTlsProxy(engine);
  first = await audioOf(FIXTURES.sentence);
  second = await audioOf(FIXTURES.secondVoice);
});
afterEach(async () => {
  for (const session of sessions.splice(0)) {
    await session.close();
    expect(session.errors).toEqual([]);
    expectSoundItems(session.events);
  }
});
afterAll(() => Promise.all([engine.stop(), proxy.close()]));

describe('turns', () => {
  test('by default the server ends them, and times them from the first audio', async () => {
    const session = await connect();
    session.append(Buffer.concat([silence(1), first, silence(2), second, silence(1)]));
    await waitFor(() => session.transcripts().length === 2);
    expect(session.transcripts()).toEqual([FIRST, SECOND]);
    expect(session.events[0]).toMatchObject({
      type: 'session.created',
      session: {
        model: 'tiny',
        audio: { input: { turn_detection: { type: 'server_vad', silence_duration_ms: 500 } } },
      },
    });
    const starts = session.all('speech_started').map(({ audio_start_ms }) => audio_start_ms);
    const ends = session.all('speech_stopped').map(({ audio_end_ms }) => audio_end_ms);
    const near = (ms: number) => expect.closeTo(ms, -2.8);
    expect([starts, ends]).toEqual([
      [near(750), near(6770)],
      [near(5400), near(11_650)],
    ]);
    expect(session.all('.completed')[0]).toMatchObject({
      usage: { type: 'duration', seconds: (ends[0] - starts[0]) / 1000 },
      languages: [{ code: 'en' }],
    });
  });

  test('a longer silence_duration_ms keeps two sentences in one, and a commit ends it without a second item', async () => {
    const session = await connect({ turn_detection: { type: 'server_vad', silence_duration_ms: 3000 } });
    session.append(Buffer.concat([first, silence(1), second]));
    await session.commit();
    expect(session.transcripts()).toEqual([BOTH]);
  });

  test("a client's commit makes one item of all utterances, whose text waits for it", async () => {
    const session = await connect();
    await session.update(MANUAL, { include: ['item.input_audio_transcription.logprobs'] });
    session.append(Buffer.concat([first, silence(2), second]));
    await session.commit();
    const [{ transcript, logprobs, usage }] = session.all('.completed');
    expect(transcript).toEqual(BOTH);
    expect(usage.seconds).toBeCloseTo(10.27, 1);
    expect(logprobs.map(({ token }) => token).join('')).toBe(transcript);
    expect(session.all('.delta').flatMap((delta) => delta.logprobs)).toEqual(logprobs);
    expect(session.events.find(({ item_id }) => item_id).type).toBe('input_audio_buffer.committed');
  });

  test('a live model has no turn detection, and writes before the commit', async () => {
    const session = await connect(undefined, { model: 'gpt-live-transcribe' });
    await session.update({ transcription: { language: 'en', delay: 'minimal', keywords: [] } });
    session.append(first);
    await waitFor(() => session.all('.delta').length > 0);
    await session.commit();
    expect([session.transcripts(), session.all('speech_started')]).toEqual([[FIRST], []]);
    expect(session.all('.delta').length).toBeGreaterThan(1);
  });

  test('Chinese deltas add up without spaces, in the script that an update asks for', async () => {
    const session = await connect({ turn_detection: null, transcription: { language: 'zh-TW', delay: 'minimal' } });
    session.append(await audioOf(FIXTURES.chinese));
    await session.commit();
    expect(session.transcripts()).toEqual([expect.stringMatching(/^\S*天氣\S*$/)]);
    expect(session.all('.delta').length).toBeGreaterThan(1);
  });

  test('a commit of nothing or of silence gives an empty transcript, and no error', async () => {
    const session = await connect();
    await session.commit();
    session.append(silence(1));
    await session.commit();
    expect(session.all('.completed')).toMatchObject([
      { transcript: '', usage: { seconds: 0 } },
      { transcript: '', usage: { seconds: 1 } },
    ]);
  });

  test.each([
    ['the client', MANUAL],
    ['the server', {}],
  ])('clear drops an open turn that %s would end, with its half sample', async (_who, input) => {
    const session = await connect(input);
    session.append(first.subarray(0, 2 * BYTES_PER_SECOND + 1));
    await session.answerTo({ type: 'input_audio_buffer.clear' }, '.cleared');
    session.append(second);
    await session.commit();
    expect(session.transcripts()).toEqual([SECOND]);
    expect(session.all('speech_stopped')).toHaveLength(session.all('speech_started').length);
  });
});

describe('updates', () => {
  test('the format may change within a turn, to either law of G.711', async () => {
    const session = await connect({ ...MANUAL, format: { type: 'audio/pcmu' } });
    session.append(await audioOf(FIXTURES.sentence, 'mulaw -ar 8000 -af apad=pad_len=48000'));
    await session.update({ format: { type: 'audio/pcma' } });
    session.append(await audioOf(FIXTURES.secondVoice, 'alaw -ar 8000'));
    await session.commit();
    expect(plainWords(session.transcripts()[0])).toEqual(expect.arrayContaining(['children', 'river', 'brother']));
  });

  test('turn detection may go off or on in the middle of speech', async () => {
    const session = await connect();
    const half = 2 * BYTES_PER_SECOND;
    session.append(first.subarray(0, half));
    await session.update({ turn_detection: null });
    session.append(Buffer.concat([first.subarray(half), silence(2)]));
    await session.commit();
    session.append(second.subarray(0, half));
    await session.update({ turn_detection: { type: 'semantic_vad', eagerness: 'high' } });
    session.append(Buffer.concat([second.subarray(half), silence(1)]));
    await waitFor(() => session.transcripts().length === 2);
    expect(session.transcripts()).toEqual([FIRST, SECOND]);
    expect(session.all('speech_stopped')).toHaveLength(2);
  });

  test("the engine's own options count from the update on, and the turn and its clock go on", async () => {
    const session = await connect(MANUAL);
    session.append(first);
    const { audio, notes } = await session.update({
      transcription: { replacements: 'children => cats\nbrother => cousin', diarise: true },
    });
    expect(audio.input.transcription).toEqual({ model: 'gpt-4o-transcribe', language: 'en' });
    expect(notes).toEqual([expect.stringContaining('"diarise"')]);
    session.append(second);
    await session.commit();
    expect(session.all('.completed')).toMatchObject([
      { transcript: expect.stringMatching(/children.*cousin/), usage: { seconds: expect.closeTo(8.27, 1) } },
    ]);
  });
});

describe('redaction', () => {
  const transcription = { language: 'en', redact: ['number'], redact_terms: ['brother'], delay: 'minimal' };

  test('a turn that ends in a number is complete only when no more digits can follow', async () => {
    const session = await connect({ turn_detection: null, transcription });
    session.append(Buffer.concat([second, silence(1), await audioOf(FIXTURES.digits)]));
    await session.commit();
    session.append(silence(6));
    await waitFor(() => session.transcripts().length > 0);
    expect(session.transcripts()).toEqual([expect.stringMatching(/^My REDACTED works .* night\. REDACTED\W*$/)]);
    expect(JSON.stringify(session.events)).not.toMatch(/brother/);
  });

  test('what it held of a cleared turn is in no later one', async () => {
    const session = await connect({ turn_detection: null, transcription });
    session.append(Buffer.concat([await audioOf(FIXTURES.digits), silence(2)]));
    await session.answerTo({ type: 'input_audio_buffer.clear' }, '.cleared');
    session.append(first);
    await session.commit();
    expect(session.transcripts()).toEqual([FIRST]);
  });
});

describe('refusals', () => {
  const update = (session: object) => ({ type: 'session.update', session });
  const append = (audio: unknown) => ({ type: 'input_audio_buffer.append', audio });

  test('each names its cause and its event, and changes nothing', async () => {
    const session = await connect(MANUAL);
    const input = 'session.audio.input';
    for (const [event, param, message] of [
      [append('AAA'), 'audio', /base64/],
      [append(7), 'audio', /base64/],
      [{ type: 'ping' }, 'type', /"ping"/],
      [{ type: 'response.create' }, 'type', /^Speech-to-speech/],
      [{ type: 'transcription_session.update' }, 'type', /^The beta/],
      [{ type: 'session.update' }, 'session', /object/],
      [update({ type: 'realtime' }), 'session.type', /^Speech-to-speech/],
      [update({ input_audio_format: 'g711_ulaw' }), 'session.input_audio_format', /^The beta/],
      [update(sessionWith({ format: { type: 'audio/pcm', rate: 16_000 } })), `${input}.format.rate`, /24000/],
      [update(sessionWith({ turn_detection: { threshold: 2 } })), `${input}.turn_detection.threshold`, /0 to 1/],
      [
        update(sessionWith({ format: { type: 'audio/pcmu' }, transcription: { languages: ['en', 'Elvish'] } })),
        `${input}.transcription.languages`,
        /Elvish/,
      ],
    ]) {
      expect((await session.answerTo({ ...event, event_id: 'mine' }, 'error')).error).toMatchObject({
        type: 'invalid_request_error',
        event_id: 'mine',
        param,
        message: expect.stringMatching(message),
      });
    }
    for (const frame of [Buffer.from('{}'), '{"type": ', '[]']) session.socket.send(frame);
    session.append(first);
    await session.commit();
    expect(session.transcripts()).toEqual([FIRST]);
    expect(session.errors.splice(0).slice(-3)).toMatchObject(
      [/JSON text/, /not valid JSON/, /one JSON object/].map((text) => ({ message: expect.stringMatching(text) })),
    );
  });

  test.each([
    ['misplaced', { redact: ['number'] }, 'bad_request'],
    ['too large to read', sessionWith({ transcription: { redact_terms: 'term\n'.repeat(200_000) } }), 'too_large'],
  ])('redaction that is %s ends the session before any word', async (_, sent, reason) => {
    const session = await openRealtime(engine, { headers });
    session.send(update(sent));
    session.append(Buffer.concat([first, silence(1)]));
    expect(await session.closed).toBe(`1008 ${reason}`);
    expect(session.events.map(({ type }) => type)).toEqual(['session.created', 'error']);
  });

  test.each([
    { headers: { ...headers, 'OpenAI-Beta': 'realtime=v1' } },
    { headers, protocols: ['realtime', 'openai-beta.realtime-v1'] },
  ])('the beta is refused as OpenAI refuses it (%#)', async (handshake) => {
    const session = await openRealtime(engine, handshake);
    expect(await session.closed).toBe('4000 beta_api_shape_disabled');
    expect(session.events).toMatchObject([{ type: 'error', error: { code: 'beta_api_shape_disabled' } }]);
  });

  test('so are its routes, calls and other intents', async () => {
    await expect(openai().beta.realtime.transcriptionSessions.create({})).rejects.toThrow(/^404 The beta/);
    for (const query of ['?call_id=a', '?intent=chat'])
      await expect(openRealtime(engine, { query, headers })).rejects.toThrow('400');
  });

  test('an append may have 15 MiB, which is far over the usual limit on messages', async () => {
    const session = await connect(MANUAL);
    session.append(Buffer.concat([first], 15 * 2 ** 20), Infinity);
    await session.commit();
    expect(session.all('.completed')).toMatchObject([{ transcript: FIRST, usage: { seconds: 327.68 } }]);
    const direct = await openRealtime(engine, { headers });
    direct.append(Buffer.alloc(16 * 2 ** 20), Infinity);
    expect(await direct.closed).toMatch(/^1009/);
  });
});

describe('client secrets', () => {
  const asBrowser = (key: string, origin = 'https://app.test') =>
    openRealtime(engine, { protocols: [`openai-insecure-api-key.${key}`, 'realtime'], headers: { origin } });

  test('one opens many sessions with its settings, as its maker, and is never logged', async () => {
    const transcription = { model: 'gpt-transcribe', language: 'en', replacements: 'children => cats' };
    const { value, expires_at, session } = await openai().realtime.clientSecrets.create({
      expires_after: { anchor: 'created_at', seconds: 60 },
      session: sessionWith({ turn_detection: null, transcription }),
    });
    expect(expires_at).toBeCloseTo(Date.now() / 1000 + 60, -1.3);
    const [browser, server] = [await asBrowser(value), await connect(undefined, { apiKey: value })];
    expect(browser.socket.protocol).toBe('realtime');
    server.append(first);
    await Promise.all([server.commit(), browser.commit()]);
    expect(server.transcripts()).toEqual([expect.stringMatching(/^Many cats/)]);
    for (const { events } of [browser, server]) expect(events[0].session.audio).toEqual(session.audio);
    await browser.close();
    expect(engine.logs('audit').at(-1)).toMatchObject({ action: 'stream', path: '/v1/realtime', who: 'api-key' });
    expect(engine.output.stdout).not.toMatch(/eyJ|ek_|cats|children/);
  });

  test('it makes no other, passes no origin rule, and cannot be altered', async () => {
    const { value } = await openai().realtime.clientSecrets.create({});
    await expect(openai(value).realtime.clientSecrets.create({})).rejects.toThrow(/^401/);
    await expect(asBrowser(value, 'https://other.test')).rejects.toThrow('403');
    const [head, claims, signature] = value.split('.');
    const altered = Buffer.from(Buffer.from(claims, 'base64url').toString().replace('api-key', 'sub:ada'));
    await expect(asBrowser([head, altered.toString('base64url'), signature].join('.'))).rejects.toThrow('401');
    await (await asBrowser(API_KEY)).close();
  });

  test.each([
    [{ expires_after: { seconds: 9 } }, /^400 expires_after.seconds/],
    [{ session: { type: 'realtime' } }, /^400 Speech-to-speech/],
    [{ session: sessionWith({ transcription: { language: 'Elvish' } }) }, /^400 .*Elvish/],
    [{ session: sessionWith({ transcription: { prompt: 'a'.repeat(4096) } }) }, /^413 .*4 KB/],
  ])('a faulty request is refused (%#)', async (body, refusal) => {
    await expect(openai().realtime.clientSecrets.create(body)).rejects.toThrow(refusal);
  });
});
