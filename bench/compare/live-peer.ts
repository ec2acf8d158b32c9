import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { PACKAGE_ROOT } from '../engine.js';
import { freePort } from '../free-port.js';
import { readPcm } from './ffmpeg.js';
import type { LiveSide, PacedStream, TextListener } from './live-timing.js';
import { WARM_UP_PATH, WORKER_COUNT } from './ours.js';
import { ENVIRONMENT, fasterWhisperModel } from './peer.js';

const SERVER = join(PACKAGE_ROOT, 'bench/peer/whisper_live_server.py');
const CONNECT_INTERVAL_MS = 200;
const WARM_UP_TIMEOUT_MS = 60_000;
/** It completes the last segment only after several passes, each of which can take seconds. */
const CLOSING_SILENCE_MS = 10_000;
const STREAM_OPTIONS = {
  task: 'transcribe',
  audio_format: 'int16',
  // The detector that faster-whisper ships, which spares it passes over silence.
  use_vad: true,
  // Three equal passes complete a segment. The default of twelve suits a GPU's pace.
  same_output_threshold: 1,
  // Every message then holds all segments, so the new ones are found by counting.
  send_last_n_segments: 10_000,
};

/** Where WhisperLive is installed. */
export interface LivePeer {
  python: string;
  modelFolder: string;
}

interface Message {
  segments?: { text: string; completed: boolean }[];
}

export function livePeerVersions({ python }: LivePeer): Record<string, string> {
  return JSON.parse(execFileSync(python, [SERVER], { encoding: 'utf8' })) as Record<string, string>;
}

/** Lends out a warmed-up WhisperLive server, with as many threads as we have workers. */
export async function withWhisperLive<Result>(
  { python, modelFolder }: LivePeer,
  model: string,
  use: (side: LiveSide) => Promise<Result>,
): Promise<Result> {
  const port = await freePort();
  const server = spawn(python, [SERVER, fasterWhisperModel(python, modelFolder, model), String(port)], {
    env: { ...ENVIRONMENT, OMP_NUM_THREADS: String(WORKER_COUNT) },
    stdio: ['ignore', 2, 2],
  });
  const ended = once(server, 'exit');
  async function connect(): Promise<WebSocket> {
    while (server.exitCode === null && server.signalCode === null) {
      const socket = new WebSocket(`ws://127.0.0.1:${port}`, { perMessageDeflate: false });
      try {
        await once(socket, 'open');
        return socket;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ECONNREFUSED') throw error;
        await sleep(CONNECT_INTERVAL_MS);
      }
    }
    throw new Error("WhisperLive's server has ended. See bench/peer/whisper-live-requirements.txt.");
  }
  const side: LiveSide = {
    name: 'WhisperLive',
    closingSilenceMs: CLOSING_SILENCE_MS,
    open: async (language, onText) => openStream(await connect(), language, onText),
  };
  try {
    await warmUp(side);
    return await use(side);
  } finally {
    server.kill('SIGKILL');
    await ended;
  }
}

async function warmUp(side: LiveSide): Promise<void> {
  const replies = new EventTarget();
  const stream = await side.open('en', () => replies.dispatchEvent(new Event('text')));
  await stream.write(await readPcm(WARM_UP_PATH));
  await once(replies, 'text', { signal: AbortSignal.timeout(WARM_UP_TIMEOUT_MS) }).catch((cause: unknown) => {
    throw new Error(`WhisperLive gave no text for ${WARM_UP_PATH}.`, { cause });
  });
  await stream.end();
}

async function openStream(socket: WebSocket, language: string | null, onText: TextListener): Promise<PacedStream> {
  // An error is followed by the close, which `end` reports.
  socket.on('error', () => {});
  const closed = new Promise<void>((resolve) => socket.once('close', () => resolve()));
  let completedCount = 0;
  socket.on('message', (data: Buffer) => {
    const { segments } = JSON.parse(data.toString()) as Message;
    if (!segments) return;
    const texts = (isCompleted: boolean): string[] =>
      segments.filter(({ completed }) => completed === isCompleted).map(({ text }) => text);
    onText(texts(true).slice(completedCount), texts(false).join(' '));
    completedCount = texts(true).length;
  });

  socket.send(JSON.stringify({ ...STREAM_OPTIONS, uid: randomUUID(), language }));
  const greeting = await Promise.race([once(socket, 'message').then(String), closed.then(() => 'it closed')]);
  if (!greeting.includes('SERVER_READY')) throw new Error(`WhisperLive refused a stream: ${greeting}`);
  return {
    write: (pcm) => new Promise((resolve) => socket.send(pcm, () => resolve())),
    async end(): Promise<void> {
      if (socket.readyState !== WebSocket.OPEN) throw new Error('WhisperLive closed a stream before its end.');
      socket.send(Buffer.from('END_OF_AUDIO'));
      await closed;
    },
  };
}
