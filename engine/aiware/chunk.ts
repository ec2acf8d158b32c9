import { join } from 'node:path';
import type { Outgoing } from '../http/outgoing.js';
import type { JobControl, Recogniser, Transcript } from '../recognition/types.js';
import type { ChunkRequest } from './form.js';

/** The work that a request asks for, apart from how it is answered. Fetched media goes into `folder`. */
export async function transcribeChunk(
  { media, options }: ChunkRequest,
  recogniser: Recogniser,
  outgoing: Outgoing,
  folder: string,
  control: JobControl,
): Promise<Transcript> {
  const path = 'path' in media ? media.path : join(folder, 'fetched');
  if ('url' in media) {
    await outgoing.download(media.url, path, { name: 'cacheURI', signal: control.signal });
  }
  return recogniser.transcribe(path, options, control);
}
