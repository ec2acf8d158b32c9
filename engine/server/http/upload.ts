import { once } from 'node:events';
import { promisify } from 'node:util';
import type { Request, Response } from 'express';
import multer from 'multer';
import type { MediaLabel } from '../../audio/ffmpeg/headerless.js';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { diskFailure, mediaTooLarge } from '../../service/scratch/scratch.js';
import { FormBody, longestTextBytesOf, textTooLarge, type UploadSettings } from './form-body.js';

/** Far above any real field name. They keep a name such as `a[99999999]` from building a huge value. */
const NAME_LIMITS = { fieldNameSize: 256, fieldNestingDepth: 8, fieldArrayIndexLimit: 256 };

export interface Upload {
  /** Text, or a list of it when a name came more than once. */
  fields: Record<string, unknown>;
  /** Absent when no file came, or an empty one. */
  filePath?: string;
  /** The file's type and name, as its part gave them. */
  label?: MediaLabel;
  /** The names of other parts that came as files. Their bytes were not kept. */
  ignoredFiles: string[];
}

/** Reads a whole multipart form, whose parts may come in any order, and stores its one file in `folder`. */
export async function receiveUpload(
  request: Request,
  response: Response,
  fileField: string,
  folder: string,
  settings: UploadSettings,
  signal?: AbortSignal,
): Promise<Upload> {
  if (!request.is('multipart/form-data')) {
    const example = `curl -F ${fileField}=@speech.wav`;
    throw new ChunkscribeError('bad_request', `The request must be multipart/form-data, as from ${example}.`);
  }

  const ignoredFiles: string[] = [];
  let fileCount = 0;
  const readForm = multer({
    // On disk, because ffmpeg must seek in an MP4 whose index is at the end. The sender's file name is in no path.
    // Given the folder as text, multer would make it again, with a call that blocks.
    storage: multer.diskStorage({ destination: (_request, _file, use) => use(null, folder) }),
    limits: {
      ...NAME_LIMITS,
      fileSize: settings.maxFileBytes,
      fieldSize: longestTextBytesOf(settings),
      parts: settings.maxParts,
    },
    fileFilter(_request, { fieldname }, decide): void {
      if (fieldname !== fileField) ignoredFiles.push(fieldname);
      else if (++fileCount > 1) return decide(new Error(`it has more than one file named "${fileField}"`));
      decide(null, fieldname === fileField);
    },
  }).any();

  const body = new FormBody(request, settings);
  const form = body as unknown as Request;
  try {
    const cutShort = signal ? [once(signal, 'abort').then(() => signal.throwIfAborted())] : [];
    await Promise.race([promisify(readForm)(form, response), ...cutShort]);
  } catch (error) {
    throw uploadFailure(error, settings);
  }
  const file = (form.files as Express.Multer.File[]).find(({ size }) => size > 0);
  const label = file && {
    mediaType: body.audioType?.toLowerCase().startsWith(file.mimetype) ? body.audioType : file.mimetype,
    fileName: file.originalname,
  };
  return { fields: form.body as Upload['fields'], filePath: file?.path, label, ignoredFiles };
}

function uploadFailure(cause: unknown, settings: UploadSettings): unknown {
  const { maxFileBytes, maxParts } = settings;
  if (cause instanceof ChunkscribeError) return cause;
  // A failed system call, such as a write to a full disk, is not the sender's fault.
  if (cause instanceof Error && 'syscall' in cause) return diskFailure(cause);
  switch (cause instanceof multer.MulterError && cause.code) {
    case 'LIMIT_FILE_SIZE':
      return mediaTooLarge('The file', maxFileBytes);
    case 'LIMIT_FIELD_VALUE':
      return textTooLarge((cause as multer.MulterError).field, settings);
    case 'LIMIT_PART_COUNT':
      return new ChunkscribeError('too_large', `The form is over the limit of ${maxParts} parts (ENGINE_MAX_FIELDS).`);
    default:
      return new ChunkscribeError('bad_request', `Cannot read the form: ${messageOf(cause)}.`, { cause });
  }
}
