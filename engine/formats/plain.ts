import type { Word } from '../text/word.js';
import { writeSrt } from './srt.js';
import { writeText } from './text.js';
import { writeVtt } from './vtt.js';

const WRITERS = { text: writeText, srt: writeSrt, vtt: writeVtt };
type PlainFormat = keyof typeof WRITERS;

/** A whole file's contents with the default layout, for the vendors' APIs, which have no options for it. */
export function formatTranscript(words: readonly Word[], format: PlainFormat, durationMs?: number): string {
  return WRITERS[format]({ words, durationMs }, {}).contents;
}

/** `formatTranscript` with its other arguments in one object, which is how a `ModuleThread` calls it. */
export function formatAside(words: readonly Word[], rest: { format: PlainFormat; durationMs?: number }): string {
  return formatTranscript(words, rest.format, rest.durationMs);
}
