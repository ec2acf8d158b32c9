// `npm run bench:fairness -- FOLDER`: how much longer a short chunk takes beside the greediest caller than alone.
import { generateKeyPairSync } from 'node:crypto';
import { once, setMaxListeners } from 'node:events';
import { openAsBlob } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { SignJWT } from 'jose';
import { WebSocket } from 'ws';
import { readPcm, writeLooped } from './compare/ffmpeg.js';
import { readManifests } from './compare/recordings.js';
import { figure, printSetUp, printTable, printTargets } from './compare/report.js';
import { readMetric, startEngine } from './engine.js';
import { percentile } from './scoring/percentile.js';

const MAX_SLOWDOWN = 3;
/** The engine's defaults. */
const LIMITS = { queue: 32, streams: 16 };
const STORED_JOBS = 30;
const LONG_SECONDS = 300;
/** Times the long recording, which makes an hour. */
const BACKLOG_REPEATS = 12;
/** A second of 16 kHz PCM. */
const FRAME_BYTES = 32_000;
/** The engine reads a short WAV by itself, and starts ffmpeg for an MP3. */
const SHORT_CHUNKS = [
  { seconds: 5, format: 'wav' },
  { seconds: 5, format: 'mp3' },
  { seconds: 30, format: 'mp3' },
];
const PAUSE_MS = 500;
const CLAIMS = { iss: 'bench', aud: 'engine' };

type Headers = Record<string, string>;

const command = new Command('npm run bench:fairness --')
  .argument('<folder>', 'the speech folder, whose set `long` is joined and cut')
  .option('--model <name>', 'the recogniser', 'base')
  .option('--rounds <number>', 'how often each short chunk is sent', Number, 15)
  .option('--open', 'ask for no credential, so that only their addresses tell the callers apart')
  .parse();
const flags = command.opts<{ model: string; rounds: number; open?: boolean }>();
const recordings = readManifests(command.args[0], ['long']).get('long') ?? [];
const folder = await mkdtemp(join(tmpdir(), 'fairness-'));
const keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const tokenSettings = {
  ENGINE_JWT_PUBLIC_KEY: String(keys.publicKey.export({ type: 'spki', format: 'pem' })),
  ENGINE_JWT_ISSUER: CLAIMS.iss,
  ENGINE_JWT_AUDIENCE: CLAIMS.aud,
};
const engine = await startEngine({
  ENGINE_MODEL: flags.model,
  ...(flags.open ? { ENGINE_TRUST_PROXY: '127.0.0.1' } : tokenSettings),
});
const stopping = new AbortController();
const { signal } = stopping;
setMaxListeners(0, signal);

async function headersOf(address: string): Promise<Headers> {
  if (flags.open) return { 'x-forwarded-for': address };
  const token = new SignJWT({ ...CLAIMS, sub: address }).setProtectedHeader({ alg: 'ES256' }).setExpirationTime('1d');
  return { authorization: `Bearer ${await token.sign(keys.privateKey)}` };
}

async function writeSpeech(seconds: number, format: string): Promise<string> {
  const path = join(folder, `${seconds}.${format}`);
  await writeLooped(recordings, seconds, path);
  return path;
}

function post(path: string, headers: Headers, field: string, media: Blob): Promise<Response> {
  const body = new FormData();
  body.append(field, media);
  return fetch(new URL(path, engine.processUrl), { method: 'POST', headers, body, signal });
}

async function textOf(reply: Response): Promise<string> {
  const text = await reply.text();
  if (!reply.ok) throw new Error(`${new URL(reply.url).pathname} answered ${reply.status}: ${text}`);
  return text;
}

/** For each chunk, its times and its distinct replies. */
async function timeChunks(chunks: Blob[], headers: Headers): Promise<{ timesMs: number[]; replies: Set<string> }[]> {
  const results = chunks.map(() => ({ timesMs: [] as number[], replies: new Set<string>() }));
  for (let round = 0; round < flags.rounds; round++) {
    for (const [index, chunk] of chunks.entries()) {
      await sleep(PAUSE_MS);
      const startMs = performance.now();
      results[index].replies.add(await textOf(await post('/process', headers, 'chunk', chunk)));
      results[index].timesMs.push(performance.now() - startMs);
    }
  }
  return results;
}

async function keepPosting(headers: Headers, chunk: Blob): Promise<never> {
  for (;;) {
    const reply = await post('/process', headers, 'chunk', chunk);
    if (reply.status !== 503) await textOf(reply);
    else await sleep(1000 * Number(reply.headers.get('retry-after')), await reply.text(), { signal });
  }
}

/** Sends the messages as fast as the engine reads them. It rejects if the socket closes. */
async function flood(path: string, headers: Headers, messages: Iterable<string | Buffer>): Promise<void> {
  const socket = new WebSocket(new URL(path, engine.processUrl), { headers });
  signal.addEventListener('abort', () => socket.terminate());
  await once(socket, 'open');
  for (const message of messages)
    await new Promise<void>((sent, fail) => socket.send(message, (error) => (error ? fail(error) : sent())));
}

function* framesOf(pcm: Buffer, repeats: number): Generator<Buffer> {
  for (let repeat = 0; repeat < repeats; repeat++)
    for (let start = 0; start < pcm.length; start += FRAME_BYTES) yield pcm.subarray(start, start + FRAME_BYTES);
}

function* dictationOf(pcm: Buffer): Generator<string | Buffer> {
  const audioFormat = 'audio/pcm; rate=16000; channels=1; bits=16';
  yield JSON.stringify({ type: 'config', configuration: { primaryLanguage: 'en', audioFormat } });
  yield* framesOf(pcm, Infinity);
}

async function sendBacklog(headers: Headers, pcm: Buffer): Promise<void> {
  const url = new URL('/api/v1/ambient/session/create', engine.processUrl);
  const session = JSON.parse(await textOf(await fetch(url, { method: 'POST', headers }))) as Headers;
  function* frames(): Generator<string> {
    for (const frame of framesOf(pcm, BACKLOG_REPEATS))
      yield JSON.stringify({ type: 'AUDIO', data: frame.toString('base64') });
  }
  await flood('/ws/stream', { ...headers, ambient_session_id: session.ambient_session_id }, frames());
}

/** Resolves once the engine is full of one caller's work. `failed` rejects if any of that breaks off. */
async function crowd(headers: Headers, path: string): Promise<{ failed: Promise<never> }> {
  const [media, pcm] = [await openAsBlob(path), await readPcm(path)];
  const storeJob = async (): Promise<string> =>
    textOf(await post('/api/v1/transcribe?diarization=false', headers, 'file', media));
  for (let count = 0; count < STORED_JOBS; count++) await storeJob();
  await sendBacklog(headers, pcm);
  const failed = Promise.race([
    ...Array.from({ length: LIMITS.queue }, () => keepPosting(headers, media)),
    ...Array.from({ length: LIMITS.streams }, () => flood('/audio-bridge/v2/transcribe', headers, dictationOf(pcm))),
  ]) as Promise<never>;
  failed.catch(() => undefined);
  while (!(await isFull(headers))) await Promise.race([failed, sleep(PAUSE_MS)]);
  return { failed };
}

async function isFull(headers: Headers): Promise<boolean> {
  return (
    (await readMetric(engine, 'chunkscribe_queue_depth', headers)) >= LIMITS.queue &&
    (await readMetric(engine, 'chunkscribe_live_streams', headers)) >= LIMITS.streams
  );
}

try {
  const [greedy, other] = [await headersOf('192.0.2.1'), await headersOf('192.0.2.2')];
  const chunks: Blob[] = [];
  for (const { seconds, format } of SHORT_CHUNKS) chunks.push(await openAsBlob(await writeSpeech(seconds, format)));
  const longPath = await writeSpeech(LONG_SECONDS, 'wav');
  for (const chunk of chunks) await textOf(await post('/process', other, 'chunk', chunk));

  const alone = await timeChunks(chunks, other);
  const { failed } = await crowd(greedy, longPath);
  const beside = await Promise.race([failed, timeChunks(chunks, other)]);
  if (beside.some(({ replies }, index) => new Set([...replies, ...alone[index].replies]).size > 1))
    throw new Error('A chunk got other words beside the greedy caller than alone.');

  const names = SHORT_CHUNKS.map(({ seconds, format }) => `${seconds} s of ${format.toUpperCase()}`);
  await printSetUp();
  printTable(
    `Another caller's chunk in ms, ${flags.model}`,
    ['chunk', 'alone, median', 'slowest', 'beside the greediest caller, median', '90th percentile', 'slowest'],
    names.map((name, index) => [
      name,
      ...[0.5, 1].map((share) => figure(percentile(alone[index].timesMs, share), 0)),
      ...[0.5, 0.9, 1].map((share) => figure(percentile(beside[index].timesMs, share), 0)),
    ]),
  );
  const slowdowns = names.map(
    (_, index) => percentile(beside[index].timesMs, 0.5) / percentile(alone[index].timesMs, 0.5),
  );
  printTargets(
    'Times as long as alone, by the medians',
    slowdowns.map((value, index) => ({
      measure: names[index],
      value,
      rule: 'at most',
      limit: MAX_SLOWDOWN,
      decimals: 2,
    })),
  );
  if (slowdowns.some((slowdown) => slowdown > MAX_SLOWDOWN)) process.exitCode = 1;
} finally {
  stopping.abort();
  await engine.stop();
  await rm(folder, { recursive: true });
}
