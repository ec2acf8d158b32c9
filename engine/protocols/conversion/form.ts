import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import type { FormatOptions } from '../../formats/document.js';
import { FORMAT_NAMES, type FormatName, formatOf } from '../../formats/table.js';
import type { ConversionOptions } from '../../pipeline/conversion/revise.js';
import type { Upload } from '../../server/http/upload.js';
import { CONVERSION_OPTIONS } from '../../service/options/conversion-table.js';
import { booleanOption, choiceOption } from '../../service/options/declaration.js';
import { FORMAT_OPTIONS } from '../../service/options/format-table.js';
import { isSameName, parseByTable, parseConversionOptions, parseFormatOptions } from '../../service/options/parse.js';
import { shapeOf } from '../../service/options/schemas.js';

export const FILE_FIELD = 'file';
const MAX_STEM_CHARACTERS = 100;

const REPLY_OPTIONS = {
  format: choiceOption(FORMAT_NAMES, 'What to write. `text` is the default.'),
  wrap: booleanOption('Answers with JSON that holds the file in Base64 and all its notes.'),
};
const ALL_OPTIONS = { ...REPLY_OPTIONS, ...CONVERSION_OPTIONS, ...FORMAT_OPTIONS };

export const formSchema = z.object({
  [FILE_FIELD]: z.file().describe("AION, SRT or VTT. A task's chunks go as a JSON list, or one on each line."),
  ...shapeOf(ALL_OPTIONS),
});

export interface ConversionForm {
  path: string;
  maxBytes: number;
  format: FormatName;
  formatOptions: FormatOptions;
  options: ConversionOptions;
  /** The upload's file name, without its extension. */
  name: string;
  /** For the reply's file. */
  fileName: string;
  isWrapped: boolean;
}

/** Refuses a field that it does not know, since a mistyped `redact` would otherwise leave the secrets in. */
export function readForm({ fields, filePath, label, ignoredFiles }: Upload, maxBytes: number): ConversionForm {
  if (filePath === undefined) {
    throw new ChunkscribeError(
      'bad_request',
      `Send a transcript that is not empty, as with curl -F ${FILE_FIELD}=@talk.srt.`,
    );
  }
  if (ignoredFiles.length > 0) {
    throw new ChunkscribeError('bad_request', `The part ${quote(ignoredFiles[0])} came as a file. Send it as text.`);
  }
  const seen = new Set<string>();
  for (const key of Object.keys(fields)) {
    const name = Object.keys(ALL_OPTIONS).find((known) => isSameName(key, known));
    if (name === undefined) throw new ChunkscribeError('bad_option', `A conversion has no option ${quote(key)}.`);
    if (seen.has(name)) throw new ChunkscribeError('bad_option', `The option "${name}" is given in two spellings.`);
    seen.add(name);
  }
  const { format = 'text', wrap = false } = parseByTable<{ format: FormatName; wrap: boolean }>(REPLY_OPTIONS, fields);
  const name = safeStemOf(label?.fileName ?? '');
  return {
    path: filePath,
    maxBytes,
    format,
    formatOptions: parseFormatOptions(fields),
    options: parseConversionOptions(fields),
    name,
    fileName: `${name}.${formatOf(format).extension}`,
    isWrapped: wrap,
  };
}

/** The upload's name without folders, control or bidi characters, or characters that a file system reserves. */
function safeStemOf(sent: string): string {
  // Browsers and curl send UTF-8, which the form's parser reads as Latin-1.
  const reread = Buffer.from(sent, 'latin1').toString();
  const name = /[\u0100-\uFFFF]/.test(sent) || reread.includes('\uFFFD') ? sent : reread;
  const base = name.split(/[/\\]/).at(-1) ?? '';
  const stem = base.lastIndexOf('.') > 0 ? base.slice(0, base.lastIndexOf('.')) : base;
  const safe = stem.slice(0, MAX_STEM_CHARACTERS).replace(/[^\p{L}\p{M}\p{N} .,()'&+_-]/gu, '_');
  return safe.replace(/^[ .-]+/, '').trim() || 'transcript';
}
