import { messageOf } from '../../../base/errors.js';
import type { AionTranscript } from '../../../formats/aion/write.js';
import type { RelayAddresses } from '../messages.js';
import { explainFailure, noAudioIn, openRelay, postForm, whileEngineAnswers, type Reply } from './engine-link.js';

/** How the engine introduces ffmpeg's own words, in a reply or in a heartbeat. */
const UNDECODABLE = 'The media could not be decoded';

export interface Chunk {
  url: URL;
  file: File;
  payload: Record<string, unknown>;
  startOffsetMs: number;
}

/** The part of a heartbeat that the page shows. */
export interface Heartbeat {
  status: string;
  infoMsg?: Partial<Record<string, string>>;
  failureMsg?: string;
}

export interface ExchangeWatcher {
  uploaded(share: number): void;
  heartbeat(heartbeat: Heartbeat): void;
  note(kind: string, detail: string): void;
}

export interface Answer {
  aion: AionTranscript;
  mode: 'sync' | 'async';
  tookMs: number;
}

/** Plays the toolkit's part for one chunk. Rejects with a message for the user. */
export async function exchange(chunk: Chunk, watcher: ExchangeWatcher, cancel: AbortSignal): Promise<Answer> {
  const over = new AbortController();
  cancel.addEventListener('abort', () => over.abort());
  const explain = async (cause: unknown): Promise<never> => {
    if (over.signal.aborted) throw cause;
    const message = messageOf(cause);
    throw new Error(message.startsWith(UNDECODABLE) ? noAudioIn(chunk.file.name) : await explainFailure(message), {
      cause,
    });
  };
  try {
    return await whileEngineAnswers(send(chunk, watcher, over.signal).catch(explain));
  } finally {
    over.abort();
  }
}

async function send(chunk: Chunk, watcher: ExchangeWatcher, signal: AbortSignal): Promise<Answer> {
  const { addresses, result } = await listen(watcher, signal);
  signal.throwIfAborted();
  if (!addresses) {
    if (chunk.payload.mode === 'async') throw new Error('The relay for webhooks did not open. Choose the mode “sync”.');
    watcher.note('relay', 'It did not open, so no heartbeats will show.');
  }
  const startedAtMs = performance.now();
  watcher.note('POST', chunk.url.pathname);
  const reply = await postForm(chunk.url, formOf(chunk, addresses), (share) => watcher.uploaded(share), signal);
  if (reply.status !== 200) watcher.note(String(reply.status), engineTextOf(reply) ?? 'no transcript');
  if (reply.status === 204) throw new Error(noAudioIn(chunk.file.name));
  const body = bodyOf(reply);
  const isFinal = 'series' in body;
  watcher.note('200', isFinal ? 'the transcript' : reply.text);
  const aion = isFinal ? body : await result;
  // A webhook has no 204. Media without audio gets an empty series, which unlike that of silence has no length.
  if (!isFinal && aion.series.length === 0 && !aion.vendor?.media) throw new Error(noAudioIn(chunk.file.name));
  return { aion, mode: isFinal ? 'sync' : 'async', tookMs: performance.now() - startedAtMs };
}

/** `result` waits for the closing heartbeat, as the toolkit does. */
async function listen(
  watcher: ExchangeWatcher,
  signal: AbortSignal,
): Promise<{ addresses?: RelayAddresses; result: Promise<AionTranscript> }> {
  let opening: Promise<RelayAddresses | undefined> | undefined;
  const result = new Promise<AionTranscript>((resolve, reject) => {
    let output: AionTranscript | undefined;
    const end = (reason: string = 'The engine ended without a result.'): void =>
      output ? resolve(output) : reject(new Error(reason));
    const onMessage = (kind: string, message: unknown): void => {
      if (kind === 'result') {
        ({ output } = message as { output: AionTranscript });
        return watcher.note('result', 'the transcript');
      }
      const heartbeat = message as Heartbeat;
      watcher.heartbeat(heartbeat);
      if (heartbeat.status !== 'running') end(heartbeat.failureMsg);
    };
    const onLost = (): void => end('The connection to the engine broke before the result came. Send the chunk again.');
    signal.addEventListener('abort', onLost);
    opening = openRelay({ onMessage, onLost }, signal);
  });
  // After a synchronous reply nobody waits for it.
  result.catch(() => undefined);
  return { addresses: await opening, result };
}

/** As the toolkit sends it, with unset fields empty and the media last. The name stays: it tells a headerless format. */
function formOf({ file, payload, startOffsetMs }: Chunk, addresses?: RelayAddresses): FormData {
  const fields = {
    chunkMimeType: file.type,
    startOffsetMS: String(startOffsetMs),
    endOffsetMS: '',
    cacheURI: '',
    payload: JSON.stringify(payload),
    chunkContext: 'console',
    heartbeatWebhook: addresses?.heartbeatWebhook ?? '',
    resultWebhook: (payload.mode !== 'sync' && addresses?.resultWebhook) || '',
  };
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  form.append('chunk', file.slice(0, file.size, 'application/octet-stream'), file.name);
  return form;
}

function bodyOf(reply: Reply): AionTranscript | { estimatedProcessingTimeInSeconds: number } {
  const text = engineTextOf(reply);
  if (reply.status === 200 && text) return JSON.parse(text) as AionTranscript;
  throw new Error(`${text ?? 'Something between this page and the engine refused the chunk.'} (HTTP ${reply.status})`);
}

/** The engine never answers with markup, so that is a proxy's error page. */
function engineTextOf({ text }: Reply): string | undefined {
  return /^\s*(<|$)/.test(text) ? undefined : text.trim();
}
