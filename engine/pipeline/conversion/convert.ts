import type { FormatOptions, Written } from '../../formats/document.js';
import type { ReadDocument } from '../../formats/read/document.js';
import { type FormatName, writeDocument } from '../../formats/table.js';
import type { FinishingParts } from '../recognition/finishing.js';
import { type ConversionOptions, reviseDocument } from './revise.js';

export interface ConversionRequest {
  format: FormatName;
  formatOptions?: FormatOptions;
  options: ConversionOptions;
}

/**
 * Revises a transcript and writes it in one format. The notes are those of the reading, the transcript and the file.
 * Only the redaction of names, organisations and places needs `parts`.
 */
export async function convertDocument(
  read: ReadDocument,
  { format, formatOptions = {}, options }: ConversionRequest,
  parts?: FinishingParts,
  signal?: AbortSignal,
): Promise<Written> {
  const { readingNotes, ...document } = await reviseDocument(read, options, parts, signal);
  const written = await writeDocument(document, format, formatOptions);
  return { ...written, notes: [...readingNotes, ...(document.notes ?? []), ...written.notes] };
}
