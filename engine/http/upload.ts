import { promisify } from 'node:util';
import type { Request, Response } from 'express';
import multer from 'multer';
import { ChunkscribeError, messageOf } from '../errors.js';

export const BYTES_PER_MB = 1024 * 1024;
/** Three hours of CD-quality WAV fit. A chunk is usually five minutes. */
export const MAX_MEDIA_BYTES = 2048 * BYTES_PER_MB;

/** Far above the toolkit's form, which has one file and some twenty short fields. Text is held in memory. */
const LIMITS = {
  fileSize: MAX_MEDIA_BYTES,
  fieldSize: BYTES_PER_MB,
  parts: 256,
  fieldNameSize: 256,
  fieldNestingDepth: 8,
  fieldArrayIndexLimit: 256,
};

const LIMIT_MESSAGES: Partial<Record<string, string>> = {
  LIMIT_FILE_SIZE: `The file is over the limit of ${LIMITS.fileSize / BYTES_PER_MB} MB.`,
  LIMIT_FIELD_VALUE: `A text field is over the limit of ${LIMITS.fieldSize / BYTES_PER_MB} MB. Send media as a file.`,
  LIMIT_PART_COUNT: `The form is over the limit of ${LIMITS.parts} parts.`,
};

export interface Upload {
  /** Text, or a list of it when a name came more than once. */
  fields: Record<string, unknown>;
  /** Absent when no file came, or an empty one. */
  filePath?: string;
  /** The names of other parts that came as files. Their bytes were not kept. */
  ignoredFiles: string[];
}

/** Reads a whole multipart form, whose parts may come in any order, and stores its one file in `folder`. */
export async function receiveUpload(
  request: Request,
  response: Response,
  fileField: string,
  folder: string,
): Promise<Upload> {
  if (!request.is('multipart/form-data')) {
    const example = `curl -F ${fileField}=@speech.wav`;
    throw new ChunkscribeError('bad_request', `The request must be multipart/form-data, as from ${example}.`);
  }

  const ignoredFiles: string[] = [];
  let fileCount = 0;
  const readForm = multer({
    // On disk, because ffmpeg must seek in an MP4 whose index is at the end. The sender's file name is never used.
    dest: folder,
    limits: LIMITS,
    fileFilter(_request, { fieldname }, decide): void {
      if (fieldname !== fileField) ignoredFiles.push(fieldname);
      else if (++fileCount > 1) return decide(new Error(`it has more than one file named "${fileField}"`));
      decide(null, fieldname === fileField);
    },
  }).any();

  try {
    await promisify(readForm)(request, response);
  } catch (error) {
    throw uploadFailure(error);
  }
  const file = (request.files as Express.Multer.File[]).find(({ size }) => size > 0);
  return { fields: request.body as Upload['fields'], filePath: file?.path, ignoredFiles };
}

function uploadFailure(cause: unknown): unknown {
  // A failed system call, such as a write to a full disk, is not the sender's fault.
  if (cause instanceof Error && 'syscall' in cause) return cause;
  const limit = cause instanceof multer.MulterError ? LIMIT_MESSAGES[cause.code] : undefined;
  if (limit) return new ChunkscribeError('too_large', limit, { cause });
  return new ChunkscribeError('bad_request', `Cannot read the form: ${messageOf(cause)}.`, { cause });
}
