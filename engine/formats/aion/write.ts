import type { Analysis } from '../../text/analysis.js';
import { languageTagOf } from '../../text/languages.js';
import { partsOf, splitPunctuation, type Piece } from '../../text/punctuation.js';
import { type ScriptReport, shiftedReport } from '../../text/script-report.js';
import { isDoubtful, type Word } from '../../text/word.js';
import type { TranscriptDocument, Written } from '../document.js';
import { type AionFindings, type AionSentiment, findingsOf, inRecordingTime, turnSentimentsOf } from './analysis.js';
import { type EntryHints, isOnlyMarks, sideOf } from './words.js';

/** More decimals would only add noise and size, since every word has a confidence. */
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
  /** That of the word's turn. */
  sentiment?: AionSentiment;
  vendor?: EntryHints;
}

type HintedPiece = Piece & EntryHints;

export interface AionTranscript extends AionFindings {
  validationContracts: ['transcript'];
  language?: string;
  series: AionEntry[];
  vendor?: {
    model?: string;
    notes?: string[];
    analysis?: Analysis;
    alignment?: ScriptReport;
    media?: { startMs: number; endMs: number };
  };
}

export function writeAion(document: TranscriptDocument): Written<string> {
  return { contents: `${JSON.stringify(toAion(document, 0))}\n`, notes: [] };
}

/** AION counts time from the start of the recording, in which this chunk begins at `startOffsetMs`. */
export function toAion(transcript: TranscriptDocument, startOffsetMs: number): AionTranscript {
  const { model, language, words, notes, analysis, alignment, durationMs } = transcript;
  const vendor = {
    ...(model && { model }),
    ...(notes && { notes }),
    ...(analysis && { analysis: inRecordingTime(analysis, startOffsetMs) }),
    ...(alignment && { alignment: shiftedReport(alignment, startOffsetMs) }),
    ...(durationMs && { media: { startMs: startOffsetMs, endMs: startOffsetMs + durationMs } }),
  };
  return {
    validationContracts: ['transcript'],
    ...(language !== undefined && { language: languageTagOf(language) }),
    ...(analysis && findingsOf(analysis)),
    series: inOrder(piecesOf(words)).map(entryWriterFor(transcript, startOffsetMs)),
    ...(Object.keys(vendor).length > 0 && { vendor }),
  };
}

export function entryWriterFor(
  { analysis = {} }: TranscriptDocument,
  startOffsetMs: number,
): (piece: Piece) => AionEntry {
  const sentimentOf = turnSentimentsOf(analysis);
  return (piece) => toEntry(piece, startOffsetMs, piece.kind === 'word' ? sentimentOf(piece) : undefined);
}

/** The words and their punctuation marks apart, since each becomes an entry of its own. */
export function piecesOf(words: readonly Word[]): HintedPiece[] {
  const hasSpeakers = words.some(({ speaker }) => speaker !== undefined);
  const nextStartsMs = new Map<string | undefined, number>();
  const backwards = words.toReversed().map((word): HintedPiece[] => {
    // Cues that were read may overlap, and a mark must still come before the speaker's next word.
    const closingMs = Math.min(word.endMs, nextStartsMs.get(word.speaker) ?? Infinity);
    nextStartsMs.set(word.speaker, word.startMs);
    const { bare } = partsOf(word.text);
    if (isOnlyMarks(word.text) || bare !== bare.trim()) return [{ ...word, kind: 'word', isWhole: true }];
    let clingsTo: EntryHints['clingsTo'] = 'next';
    return splitPunctuation(word).map((piece) => {
      if (piece.kind === 'word') {
        clingsTo = 'previous';
        return /\s/.test(bare) ? { ...piece, isWhole: true } : piece;
      }
      const timed = clingsTo === 'next' ? piece : { ...piece, startMs: closingMs, endMs: closingMs };
      // A reader gives a mark without a speaker to the speaker before it.
      const isPlain = sideOf(piece.text) && (word.speaker !== undefined || !hasSpeakers);
      return isPlain ? timed : { ...timed, clingsTo };
    });
  });
  return backwards.reverse().flat();
}

/** Sorts by start. A closing mark is timed at its word's end, by when another speaker's word may have begun. */
export function inOrder(pieces: Piece[]): Piece[] {
  return pieces.sort((first, second) => first.startMs - second.startMs);
}

function toEntry(word: HintedPiece, startOffsetMs: number, sentiment?: AionSentiment): AionEntry {
  const confidence = roundedConfidenceOf(word);
  const { kind, breakBefore, captionBreak, clingsTo, isWhole, isUnlabelled, isUnspoken } = word;
  const vendor = {
    ...(kind === 'word' && breakBefore && { breakBefore }),
    ...(kind === 'word' && captionBreak && { captionBreak }),
    ...(clingsTo && { clingsTo }),
    ...(isWhole && { isWhole }),
    ...(kind === 'word' && isUnlabelled && { isUnlabelled }),
    ...(isUnspoken && { isUnspoken }),
  };
  return {
    startTimeMs: startOffsetMs + word.startMs,
    stopTimeMs: startOffsetMs + word.endMs,
    language: languageTagOf(word.language),
    words: [{ word: word.text, confidence, bestPath: true, utteranceLength: 1 }],
    ...(word.speaker !== undefined && { speakerId: word.speaker, object: { type: 'speaker', label: word.speaker } }),
    ...(sentiment && { sentiment }),
    ...(Object.keys(vendor).length > 0 && { vendor }),
  };
}

/** Never rounds up across the threshold of doubt, so that a doubtful word is still one when it is read back. */
function roundedConfidenceOf(word: Word): number {
  const confidence = Number(word.confidence.toFixed(CONFIDENCE_DECIMALS));
  if (isDoubtful(word) === isDoubtful({ confidence })) return confidence;
  return Number((confidence - 10 ** -CONFIDENCE_DECIMALS).toFixed(CONFIDENCE_DECIMALS));
}
