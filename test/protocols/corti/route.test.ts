import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CortiClient } from '@corti/sdk';
import { startEngine, waitFor, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, plainWords, scratchFolder } from '../../support/media.js';

const API_KEY = 'a-key-for-the-dictation-tests';
const PCM = { primaryLanguage: 'en', audioFormat: 'audio/pcm; rate=16000; channels=1; bits=16' };
const { sentence, secondVoice } = FIXTURES;
const folder = scratchFolder();
let engine: Engine;
let silentClient: Awaited<ReturnType<typeof connect>>;

const derive = async (name: string, path: string, args: string) =>
  readFile(await deriveMedia(join(folder, name), ['-i', path, ...args.split(' ')]));
const pcmOf = (path: string) => derive('audio.raw', path, '-f s16le -ar 16000 -ac 1');

function clientOf(accessToken = API_KEY) {
  const { origin, host } = new URL(engine.processUrl);
  const environment = { base: origin, login: origin, agents: origin, wss: `ws://${host}/audio-bridge/v2` };
  return new CortiClient({ environment, tenantName: 'clinic', auth: { accessToken } });
}

/** With a configuration, the SDK sends it and waits for its acceptance. */
async function connect(configuration?: object) {
  const socket = await clientOf().transcribe.connect({ configuration, reconnectAttempts: 0 });
  const messages = [];
  socket.on('message', (message) => messages.push(message));
  const closeCode = new Promise((resolve) => socket.on('close', ({ code }) => resolve(code)));
  await socket.waitForOpen();
  const dataOf = (wanted: string) => messages.filter(({ type }) => type === wanted).map(({ data }) => data);
  const finals = () => dataOf('transcript').filter(({ isFinal }) => isFinal);
  return {
    socket,
    messages,
    closeCode,
    dataOf,
    finals,
    types: () => messages.map(({ type }) => type),
    text: () =>
      finals()
        .map(({ text }) => text)
        .join(' '),
    /** An odd size splits samples. */
    send(audio: Buffer, frameBytes = 3001) {
      for (let at = 0; at < audio.length; at += frameBytes) socket.sendAudio(audio.subarray(at, at + frameBytes));
    },
    async end() {
      socket.sendEnd({ type: 'end' });
      expect(await closeCode).toBe(1000);
    },
  };
}

beforeAll(async () => {
  engine = await startEngine({ ENGINE_API_KEY: API_KEY, ENGINE_MAX_STREAMS: '1' });
  // Opened first, so that its ten seconds pass during the other tests.
  silentClient = await connect();
});
afterAll(() => engine.stop());

test('WebM is transcribed, and end brings usage, ended and a normal close', async () => {
  const client = await connect({ primaryLanguage: 'en-US', automaticPunctuation: true });
  client.send(await derive('audio.webm', sentence.path, '-c:a libopus -ar 48000 -live 1'), 701);
  await client.end();

  expect(client.text()).toBe(sentence.text);
  expect(client.types()).toEqual(['transcript', 'usage', 'ended']);
  expect(client.finals()[0].start).toBeLessThan(0.5);
  expect(client.finals()[0].end).toBeCloseTo(3.9, 0);
  expect(client.messages[1].credits * 60_000).toBeCloseTo(sentence.durationMs, -3);
});

test('audio, flush and end keep their order when all are sent at once', async () => {
  const [first, second] = [await pcmOf(sentence.path), await pcmOf(secondVoice.path)];
  const client = await connect(PCM);
  client.send(first);
  client.socket.sendFlush({ type: 'flush' });
  client.send(second);
  await client.end();

  const flushedAt = client.types().indexOf('flushed');
  const textOf = (messages) => messages.flatMap(({ data }) => data?.text ?? []).join(' ');
  expect(textOf(client.messages.slice(0, flushedAt))).toBe(plainWords(sentence.text).join(' '));
  expect(textOf(client.messages.slice(flushedAt))).toBe(plainWords(secondVoice.text).join(' '));
  expect(client.messages[flushedAt + 1]).toEqual({ type: 'delta_usage', credits: expect.closeTo(4.02 / 60, 2) });
  expect(client.finals().at(-1).end).toBeGreaterThan(7.5);
});

test('interim text comes while someone speaks, and a command only once it is final', async () => {
  const audio = await pcmOf(sentence.path);
  const variables = [{ key: 'place', type: 'enum', enum: ['park', 'river'] }];
  const commands = [{ id: 'go', phrases: ['walked to the {place}'], variables }];
  const client = await connect({ ...PCM, interimResults: true, commands });
  let sentBytes = 0;
  // Slower than speech, so that even a busy machine has time for a guess.
  const interim = await waitFor(() => {
    client.send(audio.subarray(sentBytes, (sentBytes += 200)));
    return client.dataOf('transcript').at(0);
  });
  expect(interim).toMatchObject({ isFinal: false, text: expect.stringMatching(/^many/) });
  expect(client.dataOf('command')).toEqual([]);
  client.send(audio.subarray(sentBytes));
  await client.end();

  expect(client.messages.filter(({ data }) => data && data.isFinal !== false).map(({ data }) => data)).toMatchObject([
    { text: 'many children', rawTranscriptText: 'Many children walked to the river' },
    { id: 'go', variables: { place: 'river' }, rawTranscriptText: 'walked to the river' },
    { text: 'and watched the boats for a long time' },
  ]);
});

test('keyterms, replacements and a wildcard shape what is said', async () => {
  const client = await connect();
  const configuration = {
    ...PCM,
    audioEvents: { enabled: false },
    keyterms: { terms: [{ term: 'TheBoats' }] },
    replacements: [{ find: 'many children', replace: 'Kids' }],
    commands: [{ id: 'watch', phrases: ['and watched {what}'], variables: [{ key: 'what', type: 'wildcard' }] }],
  };
  // SDK 1 would warn of the wildcard.
  client.socket.send(JSON.stringify({ type: 'config', configuration }));
  client.send(await pcmOf(sentence.path));
  await client.end();

  expect(client.messages[0]).toMatchObject({ type: 'CONFIG_ACCEPTED', configuration });
  expect(client.text()).toBe('Kids walked to the river');
  expect(client.dataOf('command')).toMatchObject([{ variables: { what: 'TheBoats for a long time' } }]);
});

test('a card is redacted in every message, though a flush falls within it', async () => {
  const client = await connect();
  const configuration = { ...PCM, interimResults: true, redact: ['card'], redactTerms: ['the river'] };
  client.socket.send(JSON.stringify({ type: 'config', configuration }));
  const digits = await pcmOf(FIXTURES.digits.path);
  client.send(digits.subarray(0, 60_000));
  client.socket.sendFlush({ type: 'flush' });
  client.send(Buffer.concat([digits.subarray(60_000), Buffer.alloc(32_000), await pcmOf(sentence.path)]));
  await client.end();

  const texts = client.dataOf('transcript').flatMap(({ text, rawTranscriptText }) => [text, rawTranscriptText]);
  expect(texts.join(' ')).not.toMatch(/\d|river/);
  expect(client.text()).toMatch(/^(?:REDACTED )+[Mm]any children walked to REDACTED and watched/);
});

test('a second configuration and an unreadable message are answered, and lose no audio', async () => {
  const client = await connect(PCM);
  client.send(await pcmOf(sentence.path));
  client.socket.sendConfiguration({ type: 'config', configuration: { primaryLanguage: 'es' } });
  client.socket.send('{"type":');
  await client.end();

  expect(client.types()).toContain('CONFIG_ALREADY_RECEIVED');
  expect(client.messages.find(({ type }) => type === 'error').error).toMatchObject({ id: 'bad_request', status: 400 });
  expect(plainWords(client.text())).toEqual(plainWords(sentence.text));
});

test('audio that cannot be decoded ends the session with an error', async () => {
  const client = await connect({ primaryLanguage: 'en' });
  client.send(Buffer.from('This is no audio. '.repeat(100)));
  await client.end();

  expect(client.types()).toEqual(['error', 'usage', 'ended']);
  expect(client.messages[0].error).toMatchObject({ id: 'undecodable_media', status: 415 });
  expect(client.messages[0].error.details).toContain('audioFormat');
});

test('a stream past the limit is refused, and a dropped socket gives up its place', async () => {
  const holder = await connect(PCM);
  const refused = await connect();
  refused.socket.sendConfiguration({ type: 'config', configuration: PCM });
  await refused.closeCode;
  expect(refused.types()).toEqual(['error', 'usage', 'ended']);
  expect(refused.messages[0].error).toMatchObject({ id: 'busy', status: 503 });

  holder.socket.close();
  const next = await waitFor(() => connect(PCM).catch(() => undefined));
  await next.end();
  expect(next.messages).toEqual([{ type: 'usage', credits: 0 }, { type: 'ended' }]);
});

test.each([
  ['CONFIG_DENIED', '{"type":"config","configuration":{"primaryLanguage":"en","diarize":true}}', 'diarize'],
  ['CONFIG_DENIED', '{"type":"config"}', 'configuration'],
  ['CONFIG_DENIED', 'hello', 'JSON'],
  ['CONFIG_MISSING', '{"type":"flush"}', 'flush'],
  ['CONFIG_MISSING', Buffer.alloc(2), 'audio'],
])('%s answers a first message of %j', async (type, message, named) => {
  const client = await connect();
  client.socket.send(message);
  expect(await client.closeCode).toBe(1000);
  expect(client.messages).toEqual([
    { type, reason: expect.stringContaining(named), sessionId: expect.stringMatching(/^[\da-f-]{36}$/) },
  ]);
});

test('a message of too many values is refused before it is parsed', async () => {
  const client = await connect();
  client.socket.send(JSON.stringify({ type: 'flush', padding: Array(30_001).fill(0) }));
  await client.closeCode;
  expect(client.messages).toMatchObject([{ type: 'CONFIG_DENIED', reason: expect.stringContaining('30000 values') }]);
});

test('the SDK rejects when its configuration or its token is refused', async () => {
  await expect(connect({ primaryLanguage: 'tlh' })).rejects.toThrow('CONFIG_DENIED');
  // Given a configuration too, the SDK would leave a second rejection unhandled.
  const socket = await clientOf('wrong').transcribe.connect({ reconnectAttempts: 0 });
  await expect(socket.waitForOpen()).rejects.toMatchObject({ message: expect.stringContaining('401') });
});

test('a client that sends no configuration is timed out', async () => {
  expect(await silentClient.closeCode).toBe(1000);
  expect(silentClient.types()).toEqual(['CONFIG_TIMEOUT']);
});

test('the log holds neither the token nor the transcript', () => {
  expect(engine.output.stdout).not.toMatch(new RegExp(`${API_KEY}|children`));
});

test('spoken punctuation helps the model to hear the name of a mark', async () => {
  const client = await connect({ ...PCM, spokenPunctuation: true });
  // Filled up to a whole frame, so that the model hears the same window as in a file.
  const pcm = await pcmOf(FIXTURES.dictation.path);
  client.send(Buffer.concat([pcm], 640 * Math.ceil(pcm.length / 640)));
  await client.end();
  expect(client.text()).toMatch(/^If the pain returns, call the/);
});
