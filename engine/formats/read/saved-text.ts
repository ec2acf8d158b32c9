import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type * as Iconv from 'iconv-lite';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB, BYTES_PER_MB } from '../../base/units.js';

/** As much of a file's start as tells its kind. */
const SNIFFED_BYTES = 4096;
/** What people pass by mistake, by its first bytes read as Latin-1. */
const SIGNATURES: [RegExp, string][] = [
  [/^PK\cC\cD/, 'a Word file or another ZIP archive'],
  [/^\xD0\xCF\cQ\xE0/, 'an old Word or Excel file'],
  [/^%PDF-/, 'a PDF'],
  [/^\{\\rtf/, 'an RTF document'],
  [/^.\x8B\cH/s, 'a gzip archive'],
  [/^\d{3}STL\d\d\.01/, 'an EBU-STL file'],
  [/^(?:RIFF.{4}(?:WAVE|AVI )|ID3[\cB-\cD]|OggS\0|fLaC[\0\x80]|\cZE\xDF\xA3|\0.{3}ftyp)/s, 'audio or video'],
];
/** Controls that no editor saves. Tabs, form feeds and the DOS end-of-file mark are not among them. */
const BINARY_CONTROL = /[\0\cA-\cH\cN-\cY]/g;
const MAX_CONTROL_SHARE = 0.02;
const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder',
  EACCES: 'may not be read',
};

/**
 * Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, or Windows-1252. Its lines come back
 * ended by `\n`. `subject` starts the message of a refusal.
 */
export function decodeText(bytes: Uint8Array, subject: string = 'The file'): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const refuse = (fault: string): never => {
    throw new ChunkscribeError('bad_request', `${subject} ${fault}.`);
  };
  const head = buffer.toString('latin1', 0, SNIFFED_BYTES);
  const kind = SIGNATURES.find(([signature]) => signature.test(head))?.[1];
  if (kind) refuse(`is ${kind}, not plain text`);

  const wideEncoding = wideEncodingOf(head);
  const sample = wideEncoding ? decodeWith(wideEncoding, buffer.subarray(0, SNIFFED_BYTES)) : head;
  const controlCount = sample.match(BINARY_CONTROL)?.length ?? 0;
  if (controlCount > Math.max(1, MAX_CONTROL_SHARE * sample.length)) refuse('is binary data, not text');

  const text = wideEncoding ? decodeWith(wideEncoding, buffer) : decodeNarrow(buffer, refuse);
  // Files that were joined have a mark at each one's start, and a second conversion to CRLF leaves CR CR LF.
  const plain = text.replace(/\uFEFF|\cZ$/g, '').replace(/\r\r\n|\r\n?/g, '\n');
  if (plain.includes('\0')) refuse(`has binary data in line ${lineNumberAt(plain, plain.indexOf('\0'))}`);
  return plain;
}

/** `decodeText` of a file, which is refused unread if it is over `maxBytes`. Pipes are read up to that limit. */
export async function readTextFile(path: string, maxBytes: number, subject: string = path): Promise<string> {
  try {
    if ((await stat(path)).size > maxBytes) throw tooLarge(subject, maxBytes);
    return await readTextStream(createReadStream(path), maxBytes, subject);
  } catch (error) {
    if (error instanceof ChunkscribeError) throw error;
    const { code = 'unknown error' } = error as NodeJS.ErrnoException;
    throw new ChunkscribeError('bad_request', `${subject} ${FILE_FAULTS[code] ?? `cannot be read (${code})`}.`);
  }
}

export async function readTextStream(
  stream: AsyncIterable<Uint8Array>,
  maxBytes: number,
  subject: string,
): Promise<string> {
  const parts: Uint8Array[] = [];
  let byteCount = 0;
  for await (const part of stream) {
    byteCount += part.length;
    if (byteCount > maxBytes) throw tooLarge(subject, maxBytes);
    parts.push(part);
  }
  return decodeText(Buffer.concat(parts), subject);
}

export function tooLarge(subject: string, maxBytes: number): ChunkscribeError {
  const [unit, unitBytes] = maxBytes >= BYTES_PER_MB ? ['MB', BYTES_PER_MB] : ['KB', BYTES_PER_KB];
  const size = Number((maxBytes / unitBytes).toFixed(1));
  return new ChunkscribeError('too_large', `${subject} is over the limit of ${size} ${unit}.`);
}

function lineNumberAt(text: string, index: number): number {
  let number = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < index; at = text.indexOf('\n', at + 1)) number++;
  return number;
}

/** Without a byte-order mark, UTF-16 shows by its zero bytes, which all fall on even or all on odd offsets. */
function wideEncodingOf(head: string): string | undefined {
  if (head.startsWith('\xFF\xFE\0\0')) return 'utf-32le';
  if (head.startsWith('\0\0\xFE\xFF')) return 'utf-32be';
  if (head.startsWith('\xFF\xFE')) return 'utf-16le';
  if (head.startsWith('\xFE\xFF')) return 'utf-16be';
  const zeroCounts = [0, 0];
  for (const { index } of head.matchAll(/\0/g)) zeroCounts[index % 2]++;
  const [even, odd] = zeroCounts;
  if (Math.max(even, odd) <= Math.max(4 * Math.min(even, odd), head.length / 50)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function decodeNarrow(buffer: Buffer, refuse: (fault: string) => never): string {
  const text = buffer.toString('utf8');
  if (isUtf8(buffer)) return text;
  const countIn = (whole: string, pattern: RegExp): number => whole.length - whole.replace(pattern, '').length;
  const bytes = buffer.toString('latin1');
  // Accented letters stand among plain ones. Cyrillic, Greek or Chinese in an old code page is long runs of high bytes.
  const isOtherCodePage = 2 * countIn(bytes, /[\x80-\xFF]{4,}/g) > countIn(bytes, /[\x80-\xFF]+/g);
  // Windows-1252 is hardly ever valid UTF-8 by chance.
  if (text.startsWith('\uFEFF') || countIn(text, /[\x80-\uFFFC]+/g) >= countIn(text, /\uFFFD+/g)) {
    refuse(`is UTF-8 with a damaged character in line ${lineNumberAt(text, text.indexOf('\uFFFD'))}`);
  }
  if (isOtherCodePage) refuse('is not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8');
  return decodeWith('windows-1252', buffer);
}

/** Node 20's `TextDecoder` reads Windows-1252 as Latin-1, and so loses curly quotes. Few files need this library. */
function decodeWith(encoding: string, buffer: Buffer): string {
  return (createRequire(import.meta.url)('iconv-lite') as typeof Iconv).decode(buffer, encoding);
}
