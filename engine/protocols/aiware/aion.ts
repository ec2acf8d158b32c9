import type { Transcript } from '../../pipeline/recognition/types.js';
import { languageTagOf } from '../../service/options/language.js';
import { splitPunctuation, type Piece } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';

/** More would only be noise, in a document that has a figure for every word. */
const CONFIDENCE_DECIMALS = 3;

export interface AionEntry {
  startTimeMs: number;
  stopTimeMs: number;
  language: string;
  /** Alternatives for this one slot, of which the engine gives the best alone. */
  words: [{ word: string; confidence: number; bestPath: true; utteranceLength: 1 }];
  /** The speaker is given twice, since exports read only `object`. */
  speakerId?: string;
  object?: { type: 'speaker'; label: string };
  /** An entry cannot be white space. */
  vendor?: Pick<Word, 'breakBefore'>;
}

export interface AionTranscript {
  validationContracts: ['transcript'];
  language?: string;
  series: AionEntry[];
  vendor?: { notes: string[] };
}

/** AION counts time from the start of the recording, in which this chunk begins at `startOffsetMs`. */
export function toAion({ language, words, notes }: Transcript, startOffsetMs: number): AionTranscript {
  return {
    validationContracts: ['transcript'],
    ...(language !== undefined && { language: languageTagOf(language) }),
    series: inOrder(words.flatMap(splitPunctuation)).map((piece) => toEntry(piece, startOffsetMs)),
    ...(notes && { vendor: { notes } }),
  };
}

/** A mark stands at its word's end, by when another speaker may have begun. */
export function inOrder(pieces: Piece[]): Piece[] {
  return pieces.sort((first, second) => first.startMs - second.startMs);
}

export function toEntry(word: Piece, startOffsetMs: number): AionEntry {
  const confidence = Number(word.confidence.toFixed(CONFIDENCE_DECIMALS));
  return {
    startTimeMs: startOffsetMs + word.startMs,
    stopTimeMs: startOffsetMs + word.endMs,
    language: languageTagOf(word.language),
    words: [{ word: word.text, confidence, bestPath: true, utteranceLength: 1 }],
    ...(word.speaker !== undefined && { speakerId: word.speaker, object: { type: 'speaker', label: word.speaker } }),
    ...(word.breakBefore && word.kind === 'word' && { vendor: { breakBefore: word.breakBefore } }),
  };
}
