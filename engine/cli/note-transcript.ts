// The transcripts that `chunkscribe note` takes in place of a recording.
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { ChunkscribeError } from '../base/errors.js';
import { cueFormatOf } from '../formats/read/cues.js';
import { readDocument, type ReadDocument } from '../formats/read/document.js';
import { MAX_TRANSCRIPT_BYTES, MAX_WORDS } from '../formats/read/limits.js';
import { unreadFormatOf } from '../formats/read/other-formats.js';
import { decodeText, readTextFile } from '../formats/read/saved-text.js';
import { readsAsEnglish } from '../text/clinical/roles.js';
import { wordsOfTurns } from '../text/clinical/script.js';
import { UNDETERMINED_LANGUAGE } from '../text/languages.js';

/** Includes formats that cannot be read, so that the error names the format. */
const DOCUMENT_NAME = /\.(?:txt|text|md|json|aion|srt|vtt|ttml|docx?|odt|rtf|pdf)$/i;
const SNIFFED_BYTES = 4096;
/** Quiet audio without a header may pass for letters, but has no spaces between them. */
const TEXT_START =
  /^\s*(?:[{[]\s*["{]|WEBVTT)|^(?!#EXTM3U)[^]{0,200}?(?:[\p{L}\d]{2}[:,.?]?\s+[\p{L}\d]{1,20}\b[^]{0,40}?){2}/u;

export interface NoteTranscript extends ReadDocument {
  /** Its words' times only give their order. */
  isUntimed: boolean;
}

/** Tells a transcript from a recording, by its file name or else by its first bytes. */
export async function isTranscript(path: string, name: string): Promise<boolean> {
  if (DOCUMENT_NAME.test(name)) return true;
  const head = await buffer(createReadStream(path, { end: SNIFFED_BYTES - 1 }));
  // A cut through a UTF-8 character would read as damage.
  const end = head.length < SNIFFED_BYTES ? head.length : head.findLastIndex((byte) => byte < 0x80) + 1;
  try {
    return TEXT_START.test(decodeText(head.subarray(0, end)));
  } catch (error) {
    if (error instanceof ChunkscribeError) return false;
    throw error;
  }
}

/** AION, SRT, VTT or labelled text. */
export async function readNoteTranscript(path: string): Promise<NoteTranscript> {
  const contents = await readTextFile(path, MAX_TRANSCRIPT_BYTES, 'It');
  const isUntimed = !cueFormatOf(contents.trimStart()) && !unreadFormatOf(contents) && !/^\s*\{/.test(contents);
  const read: ReadDocument = isUntimed
    ? { words: await wordsOfTurns(contents, MAX_WORDS), readingNotes: [] }
    : readDocument([{ contents }]);
  if (read.words.length === 0) throw new ChunkscribeError('bad_request', 'It has no words.');
  const likely = readsAsEnglish(read.words) ? 'en' : UNDETERMINED_LANGUAGE;
  const words = read.words.map((word) =>
    isUntimed || word.language === UNDETERMINED_LANGUAGE ? { ...word, language: likely } : word,
  );
  return { ...read, words, isUntimed };
}
