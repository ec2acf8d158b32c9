import { FormData } from 'undici';
import type { Chunk } from './cutting.js';
import type { MailboxUrls } from './receiver.js';

const MIME_TYPE = 'audio/wav';

/** What is the same for every chunk of a recording. */
export interface Task {
  id: string;
  /** `sync` offers no result webhook, so the reply is the engine's only way to answer. */
  mode: 'sync' | 'async';
  payload: Record<string, unknown>;
  maxTtlMs: number;
  /** How long a chunk may go without a reply, a heartbeat or a result. */
  silenceMs: number;
}

/** As the toolkit writes it: unset fields are there but empty, and the media comes last, under a name that tells nothing. */
export function toolkitForm(chunk: Chunk, context: string, task: Task, urls: MailboxUrls): FormData {
  const fields = {
    chunkMimeType: MIME_TYPE,
    startOffsetMS: chunk.startMs,
    endOffsetMS: chunk.endMs,
    width: 0,
    height: 0,
    libraryId: '',
    libraryEngineModelId: '',
    cacheURI: urls.media,
    veritoneApiBaseUrl: '',
    token: '',
    payload: JSON.stringify(task.payload),
    heartbeatWebhook: urls.heartbeat,
    resultWebhook: task.mode === 'async' ? urls.result : '',
    externalCallbackWebhook: '',
    maxTTL: task.maxTtlMs / 1000,
    chunkContext: context,
    chunkTimestamp: Date.now(),
    'chunk-metadata-startoffsetms': chunk.startMs,
    'chunk-metadata-endoffsetms': chunk.endMs,
    'chunk-metadata-groupid': task.id,
    'chunk-metadata-index': chunk.index,
    'chunk-metadata-mimetype': MIME_TYPE,
  };
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, String(value));
  form.append('chunk', chunk.wav, 'chunk.data');
  return form;
}
