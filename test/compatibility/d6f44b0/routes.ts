import { execFileSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { setOf, shapeOf, shapeOfReply, shapesByKind } from '../support/facts.js';
import {
  openSocket,
  postForm,
  runCommand,
  serveOnLoopback,
  startEngine,
  temporaryFolder,
  waitFor,
} from '../support/package.js';
import {
  CORTI_PATH,
  expectKept,
  NOT_MEDIA,
  PICTURE,
  SUKI_SESSIONS_PATH,
  SWITCHES_OFF,
  WORD,
  WORD_PATH,
} from './fixtures.js';

const WEBHOOK_SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`;

let engine;
let pcm: Buffer;
let ffmpegPath: string;
const get = (path: string, init?: RequestInit) => fetch(engine.origin + path, init);
const post = (path: string, fields) => postForm(engine.origin + path, fields);
const sendChunk = (fields) => post('/process', fields);

/** All on one open engine, in order: the metrics and logs at the end are those of the calls before. */
export function describeRoutes() {
  beforeAll(async () => {
    const ffmpeg = (await locateFfmpeg()).path;
    pcm = execFileSync(ffmpeg, ['-v', 'error', '-i', WORD_PATH, '-ar', '16000', '-ac', '1', '-f', 's16le', '-']);
    ffmpegPath = join(temporaryFolder(), 'own-ffmpeg');
    writeFileSync(ffmpegPath, `#!/bin/sh\n: >"$0.used"\nexec '${ffmpeg}' "$@"\n`, { mode: 0o755 });
    engine = await startEngine({
      ENGINE_FFMPEG_PATH: ffmpegPath,
      // Without a speaker model, `diarise` answers as the release did: with a note.
      ENGINE_SPEAKER_MODEL: '/nonexistent',
      ENGINE_WEBHOOK_SECRET: WEBHOOK_SECRET,
      ENGINE_SHUTDOWN_GRACE_SECONDS: '7',
      VERITONE_TESTMODE: 'true',
    });
  });
  describe('aiWARE', describeAiware);
  describe('OpenAI', describeOpenAi);
  describe('dictation', describeDictation);
  describe('the engine itself', describeEngine);
}

/** Fetches the media only once a `running` heartbeat has come, so that there is always one. */
async function exchangeAsynchronously(media: Buffer) {
  const calls = [];
  const { origin } = await serveOnLoopback(async (request, response) => {
    if (request.url === '/media') return response.end(await waitFor(() => calls.length > 0 && media));
    const raw = await text(request).catch(() => undefined);
    if (raw) calls.push({ raw, headers: request.headers, path: request.url });
    response.end();
  });
  const reply = await sendChunk({
    cacheURI: `${origin}/media`,
    payload: '{"mode": "async"}',
    heartbeatWebhook: `${origin}/heartbeat`,
    resultWebhook: `${origin}/result`,
    chunkContext: 'first',
    startOffsetMS: '1000',
    endOffsetMS: '1500',
    maxTTL: '600',
  });
  const seen = await shapeOfReply(reply);
  expect(seen.status).toBe(200);
  await waitFor(() => calls.some(({ raw }) => /"(complete|failed)"/.test(raw)));
  const bodiesAt = (path: string) =>
    calls
      .filter((call) => call.path === path)
      .map((call) => new Webhook(WEBHOOK_SECRET).verify(call.raw, call.headers));
  return { reply: seen, heartbeats: bodiesAt('/heartbeat'), result: bodiesAt('/result')[0] };
}

function describeAiware() {
  test.each([
    ['a chunk', { chunk: WORD }],
    ['a chunk with speakers', { chunk: WORD, payload: '{"channels": "separate", "diarize": true}' }],
    ['a chunk without audio', { chunk: PICTURE }],
    ['a chunk that is not media', { chunk: NOT_MEDIA }],
    ['a form without a chunk', { startOffsetMS: '0' }],
  ])('%s', async (name, fields) => expectKept(name, await shapeOfReply(await sendChunk(fields))));

  test('the offset and the task payload are applied', async () => {
    const payload = '{"taskPayload": {"redactTerms": "yes"}}';
    const { series } = await (await sendChunk({ chunk: WORD, startOffsetMS: '60000', payload })).json();
    expect(series[0].words[0].word).toBe('REDACTED');
    expect(series[0].startTimeMs).toBeGreaterThanOrEqual(60_000);
  });

  // An unknown key would be ignored, so a refusal shows that the option is read. `mode` is also aiWARE's own key, which
  // must never be refused, so the asynchronous chunk shows it instead.
  test.each(
    `language languageCode translate keywords channels speakers diarise diarize redact redactTerms
     automaticPunctuation spokenPunctuation`.split(/\s+/),
  )('the option %s is read', async (name) => {
    const reply = await sendChunk({ chunk: WORD, payload: JSON.stringify({ [name]: { not: 'a value' } }) });
    expect([reply.status, await reply.text()]).toEqual([400, expect.stringContaining('option')]);
  });

  test.each([404, 500])('a cacheURI that answers %d', async (status) => {
    const { origin } = await serveOnLoopback((_request, response) => response.writeHead(status).end());
    expectKept(`a cacheURI that answers ${status}`, await shapeOfReply(await sendChunk({ cacheURI: origin })));
  });

  test('a maxTTL that runs out', async () => {
    const { origin } = await serveOnLoopback(() => undefined);
    expectKept('maxTTL', await shapeOfReply(await sendChunk({ cacheURI: origin, maxTTL: '1' })));
  });

  test('asynchronous chunks, with signed heartbeats and results', async () => {
    const [good, bad] = await Promise.all([WORD, NOT_MEDIA].map(exchangeAsynchronously));
    expect(good.result).toMatchObject({ chunkContext: 'first', startOffsetMs: 1000, endOffsetMs: 1500 });
    expectKept('asynchronous chunks', {
      reply: good.reply,
      result: shapeOf(good.result),
      heartbeats: shapesByKind([...good.heartbeats, ...bad.heartbeats], ({ status }) => status),
    });
  });

  test('drive finds no breach', async () => {
    const flags = ['--url', engine.origin, '--mode', 'async', '-f', 'text', ...SWITCHES_OFF];
    const { exitCode, stdout } = await runCommand(['drive', WORD_PATH, ...flags]);
    expect([exitCode, stdout]).toEqual([0, expect.stringMatching(/^yes/i)]);
  });
}

function describeOpenAi() {
  const transcribe = (fields) => post('/v1/audio/transcriptions', { file: WORD, language: 'en', ...fields });

  test.each([
    ['json', { model: 'whisper-1', prompt: 'Well?', temperature: '0', 'keywords[]': 'Yes', chunking_strategy: 'auto' }],
    ['segments', { response_format: 'verbose_json' }],
    ['words', { response_format: 'verbose_json', 'timestamp_granularities[]': 'word', channels: 'separate' }],
    ['notes', { diarise: 'true' }],
    ['a bad field', { temperature: '2' }],
    ['a bad option', { redact: 'everything' }],
    ['no audio', { file: PICTURE }],
    ['not media', { file: NOT_MEDIA }],
  ])('%s', async (name, fields) => expectKept(`OpenAI: ${name}`, await shapeOfReply(await transcribe(fields))));

  test.each([
    ['text', /^yes/i],
    ['srt', /^1\n00:00:00,\d{3} --> 00:00:0\d,\d{3}\nyes/i],
    ['vtt', /^WEBVTT\n\n00:00:00\.\d{3} --> 00:00:0\d\.\d{3}\nyes/i],
  ])('%s', async (format, pattern) => {
    const reply = await transcribe({ response_format: format });
    expect(await reply.clone().text()).toMatch(pattern);
    expectKept(`OpenAI: ${format}`, await shapeOfReply(reply));
  });

  test('a stream', async () => {
    const reply = await transcribe({ stream: 'true' });
    const events = (await reply.clone().text()).match(/(?<=^data: ).*/gm);
    expectKept('OpenAI: a stream', {
      ...(await shapeOfReply(reply)),
      last: events.pop(),
      events: shapesByKind(events.map((event) => JSON.parse(event))),
    });
  });

  test('a translation', async () => {
    const reply = await post('/v1/audio/translations', { file: WORD, 'languages[]': 'en' });
    expectKept('OpenAI: a translation', await shapeOfReply(reply));
  });
}

function describeDictation() {
  async function dictateToCorti(...sent: object[]) {
    const socket = await openSocket(engine.origin + CORTI_PATH);
    socket.send(...sent);
    const { closeCode, messages } = await socket.closed;
    return { closeCode, messages: shapesByKind(messages) };
  }
  const config = (fields: object = {}) => ({ type: 'config', configuration: { primaryLanguage: 'en', ...fields } });
  const end = { type: 'end' };

  test('Corti', async () => {
    const whole = config({
      audioFormat: 'audio/pcm; rate=16000; channels=1; bits=16',
      interimResults: false,
      automaticPunctuation: true,
      spokenPunctuation: false,
      formatting: {
        dates: 'iso',
        times: 'h12',
        numbers: 'numerals',
        ordinals: 'numerals',
        measurements: 'abbreviated',
        numericRanges: 'numerals',
      },
    });
    const commands = [{ id: 'answer', phrases: ['{word}'], variables: [{ key: 'word', type: 'enum', enum: ['yes'] }] }];
    expectKept('Corti', {
      dictation: await dictateToCorti(whole, whole, pcm, { type: 'flush' }, { type: 'unknown' }, end),
      command: await dictateToCorti(config({ commands }), WORD, end),
      denied: await dictateToCorti(config({ primaryLanguage: 'not a language' })),
      missing: await dictateToCorti(end),
    });
  });

  test('Suki', async () => {
    const call = async (path: string, body?: object) =>
      shapeOfReply(await get(`${SUKI_SESSIONS_PATH}/${path}`, { method: 'POST', body: JSON.stringify(body) }));
    async function dictate(handshake: object, ...sent: object[]) {
      const socket = await openSocket(`${engine.origin}/ws/transcribe`, handshake);
      socket.send(...sent);
      const { closeCode, messages } = await socket.closed;
      // Whether an interim comes depends on timing.
      const finals = messages.filter((message) => message.is_final !== false);
      return { closeCode, last: finals.at(-1).transcript?.transcript, frames: finals.map((frame) => shapeOf(frame)) };
    }
    const session = {
      transcription_session_id: 'visit',
      audio_config: { audio_encoding: 'LINEAR16', audio_language: 'en-US', sample_rate_hertz: 16_000 },
    };
    const speech = [
      { type: 'AUDIO', audioData: pcm.toString('base64') },
      { type: 'EVENT', event: 'AUDIO_END' },
    ];
    expectKept('Suki', {
      created: await call('create', session),
      createdAgain: await call('create', session),
      dictation: await dictate({ headers: { transcription_session_id: 'visit' } }, ...speech),
      badFrame: await dictate({ protocols: ['SukiAmbientAuth', 'any', 'visit'] }, { type: 'unknown' }),
      ended: await call('visit/end'),
      unknown: await call('unknown/end'),
    });
    await expect(dictate({ headers: { transcription_session_id: 'visit' } })).rejects.toThrow('412');
  });
}

function describeEngine() {
  test.each([
    ...['/ready', '/process', '/nowhere', '/', '/index.html', CORTI_PATH],
    ...['/v1/models', '/v1/models/whisper-1', '/v1/nowhere', '/v1/audio/transcriptions'],
  ])('GET %s', async (path) => expectKept(`GET ${path}`, await shapeOfReply(await get(path))));

  test("the console's script is served", async () => {
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await (await get('/')).text());
    expectKept("the console's script", await shapeOfReply(await fetch(new URL(script, engine.origin))));
  });

  // Their bodies are between the page and its engine, and no promise.
  test.each(['/console/engine', '/console/relay'])('GET %s', async (path) => {
    const reply = await get(path);
    await reply.body.cancel();
    expect(reply.status).toBe(200);
  });

  test('ENGINE_FFMPEG_PATH is what ran', () => expect(existsSync(`${ffmpegPath}.used`)).toBe(true));

  test('VERITONE_TESTMODE lets any origin in', async () => {
    expect((await get('/v1/models', { headers: { origin: 'https://other.test' } })).status).toBe(200);
  });

  test('openapi.json', async () => {
    const { paths } = await (await get('/openapi.json')).json();
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, { operationId }]) => [`${method} ${path}`, operationId]),
    );
    expectKept('operation ids', Object.fromEntries(operations));
  });

  test('metrics', async () => {
    const reply = await get('/metrics');
    const page = await reply.clone().text();
    expectKept('metrics', {
      ...(await shapeOfReply(reply)),
      types: Object.fromEntries([...page.matchAll(/^# TYPE (\S+) (\S+)$/gm)].map(([, name, type]) => [name, type])),
      // Whole series, since one more label would change what a query gives. A histogram's buckets may move.
      series: setOf(page.match(/^chunkscribe_\S+/gm).map((series) => series.replace(/le="[^"]*"/, 'le'))),
    });
  });

  test('the log, up to a shutdown', async () => {
    await engine.waitForLog('chunk', { mode: 'async', outcome: 'transcribed' });
    engine.child.kill('SIGTERM');
    expect((await engine.ended).exitCode).toBe(0);
    expect(await engine.waitForLog('ready')).toMatchObject({ model: 'tiny', workers: 1 });
    expect(await engine.waitForLog('stopping')).toMatchObject({ graceMs: 7000 });
    const kindOf = ({ msg, mode, outcome, code }) => [msg, mode, outcome, code].filter(Boolean).join(', ');
    const promised = engine.logs().filter(({ msg }) => /^(listening|ready|chunk|stream|stopping|stopped)$/.test(msg));
    expectKept('log', shapesByKind(promised, kindOf));
  });
}
