import { join } from 'node:path';
import { download } from '../http/outgoing.js';
import { MAX_MEDIA_BYTES } from '../http/upload.js';
import type { JobControl, Recogniser, Transcript } from '../recognition/types.js';
import type { ChunkRequest } from './form.js';

/** The work that a request asks for, apart from how it is answered. Fetched media goes into `folder`. */
export async function transcribeChunk(
  { media, options }: ChunkRequest,
  recogniser: Recogniser,
  folder: string,
  control: JobControl,
): Promise<Transcript> {
  const path = 'path' in media ? media.path : join(folder, 'fetched');
  if ('url' in media) {
    await download(media.url, path, { name: 'cacheURI', maxBytes: MAX_MEDIA_BYTES, signal: control.signal });
  }
  return recogniser.transcribe(path, options, control);
}
