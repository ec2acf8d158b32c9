import { FormData } from 'undici';
import type { Chunk } from './cutting.js';
import type { MailboxUrls } from './receiver.js';
import type { Task } from './task.js';

const MIME_TYPE = 'audio/wav';

/** As the toolkit writes it: unset fields are there but empty, and the media comes last, under a name that tells nothing. */
export function toolkitForm(chunk: Chunk, context: string, task: Task, urls: MailboxUrls): FormData {
  const fields = {
    internalJobId: task.internalJobId,
    internalTaskId: task.internalTaskId,
    chunkMimeType: MIME_TYPE,
    startOffsetMS: chunk.startMs,
    endOffsetMS: chunk.endMs,
    width: 0,
    height: 0,
    libraryId: '',
    libraryEngineModelId: '',
    cacheURI: urls.media,
    veritoneApiBaseUrl: task.apiBaseUrl,
    token: task.token,
    payload: JSON.stringify(task.payload),
    heartbeatWebhook: urls.heartbeat,
    resultWebhook: task.mode === 'async' ? urls.result : '',
    externalCallbackWebhook: '',
    maxTTL: task.maxTtlMs / 1000,
    chunkContext: context,
    chunkTimestamp: Date.now(),
    'chunk-metadata-startoffsetms': chunk.startMs,
    'chunk-metadata-endoffsetms': chunk.endMs,
    'chunk-metadata-groupid': task.internalTaskId,
    'chunk-metadata-index': chunk.index,
    'chunk-metadata-mimetype': MIME_TYPE,
    ...(task.keyStoreUrl !== undefined && { redisETUrl: task.keyStoreUrl }),
  };
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, String(value));
  form.append('chunk', chunk.wav, 'chunk.data');
  return form;
}
