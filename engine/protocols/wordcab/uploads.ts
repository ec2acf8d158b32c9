import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Request, Response } from 'express';
import type { MediaLabel } from '../../audio/ffmpeg/headerless.js';
import { quote } from '../../base/quote.js';
import { admitUpload } from '../../server/http/intake.js';
import { rawBodyOf } from '../../server/http/raw-body.js';
import { receiveUpload } from '../../server/http/upload.js';
import { withScratchFolder, writeScratchFile } from '../../service/scratch/scratch.js';
import { refusal } from './errors.js';
import type { WordcabContext } from './request.js';

export interface WordcabCall {
  request: Request;
  response: Response;
  context: WordcabContext;
}

interface ReceivedFile {
  path: string;
  label?: MediaLabel;
}

/**
 * Runs `use` on an uploaded file. The upload holds a queue slot meanwhile, which bounds the disk space that uploads
 * take.
 */
export async function withUpload<Result>(
  call: WordcabCall,
  field: string,
  use: (file: ReceivedFile, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const { request, context } = call;
  const receive = async (folder: string, signal: AbortSignal): Promise<Result> => {
    const receiving = isRawMedia(request)
      ? receiveBody(call, folder, signal)
      : receiveForm(call, field, folder, signal);
    return use(await receiving, signal);
  };
  return context.drain.track(({ work }) =>
    admitUpload(context, request, () => withScratchFolder((folder) => receive(folder, work))),
  );
}

/** Not `request.is`, which takes the `audio/.wav` of Wordcab's own client for no type at all. */
export function isRawMedia(request: Request): boolean {
  return /^(?:audio\/|video\/|application\/(?:octet-stream|ogg)\b)/i.test(request.get('Content-Type') ?? '');
}

async function receiveBody(
  { request, context }: WordcabCall,
  folder: string,
  signal: AbortSignal,
): Promise<ReceivedFile> {
  const path = join(folder, 'upload');
  await writeScratchFile(path, rawBodyOf(request, context.upload, signal));
  if ((await stat(path)).size === 0) throw refusal('The recording is empty.');
  return { path, label: { mediaType: request.get('Content-Type') } };
}

async function receiveForm(
  { request, response, context }: WordcabCall,
  field: string,
  folder: string,
  signal: AbortSignal,
): Promise<ReceivedFile> {
  const { filePath, label, fields, ignoredFiles } = await receiveUpload(
    request,
    response,
    field,
    folder,
    context.upload,
    signal,
  );
  if (!filePath) throw refusal(`The form needs a file named "${field}" that is not empty.`);
  const [other] = [...Object.keys(fields), ...ignoredFiles];
  // An ignored part could have asked for redaction.
  if (other !== undefined) throw refusal(`The form has a part named ${quote(other)}. Parameters go in the query.`);
  return { path: filePath, label };
}
