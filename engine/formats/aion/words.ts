// The console loads this module and its imports in the browser, so they use nothing from Node or npm.
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import { APOSTROPHE, CLOSING_MARK, OPENING_MARK } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';

/** What the engine notes on an entry, so that its words can be read back exactly as they were. */
export interface EntryHints extends Pick<Word, 'breakBefore' | 'captionBreak' | 'isUnlabelled' | 'isUnspoken'> {
  /** The word that a mark belongs to, where it could stand on either side of one. */
  clingsTo?: 'previous' | 'next';
  /** It is one word, although it has only marks, or has a space. */
  isWhole?: boolean;
}

/** As much of an AION transcript as any engine's must have for its words to be read. */
export interface AionSeries {
  language?: string;
  vendor?: {
    model?: string;
    notes?: string[];
    analysis?: object;
    alignment?: object;
    media?: { startMs: number; endMs: number };
  };
  series: readonly {
    startTimeMs: number;
    stopTimeMs: number;
    language?: string;
    speakerId?: string | number;
    object?: { type?: unknown; label?: unknown };
    vendor?: { [Name in keyof EntryHints]?: unknown };
    words: readonly { word: string; confidence?: number; bestPath?: boolean; utteranceLength?: number }[];
  }[];
}

type Entry = AionSeries['series'][number];

/** An entry's best word or mark. `place` keeps the order of words that start together. */
interface EntryPiece {
  word: Word;
  place: number;
  isMark: boolean;
  clingsTo?: unknown;
}

const QUOTE = /["«»„“”]/u;

/** The best path's words, with the punctuation entries joined back on. Languages stay as the document tags them. */
export function wordsOfAion(aion: AionSeries): Word[] {
  const pieces = piecesOf(aion);
  // Other engines may name no speaker on a mark.
  const marksLackSpeakers = !pieces.some(({ isMark, word }) => isMark && word.speaker !== undefined);
  const bySpeaker = new Map<string | undefined, EntryPiece[]>();
  let speaker: string | undefined;
  for (const [index, piece] of pieces.entries()) {
    const { word, isMark, clingsTo } = piece;
    if (!isMark || !marksLackSpeakers || clingsTo) speaker = word.speaker;
    else if (sideOf(word.text) === 'next') speaker = pieces.at(index + 1)?.word.speaker;
    if (!bySpeaker.has(speaker)) bySpeaker.set(speaker, []);
    bySpeaker.get(speaker)?.push(piece);
  }
  return [...bySpeaker.values()]
    .flatMap(joinMarks)
    .sort((first, second) => first.word.startMs - second.word.startMs || first.place - second.place)
    .map(({ word }) => word);
}

export function speakerOf({ speakerId, object }: Pick<Entry, 'speakerId' | 'object'>): string | undefined {
  const label = object?.type === 'speaker' && typeof object.label === 'string' ? object.label : '';
  return label || String(speakerId ?? '') || undefined;
}

export function isOnlyMarks(text: string): boolean {
  return [...text].every((character) => [OPENING_MARK, CLOSING_MARK, APOSTROPHE].some((mark) => mark.test(character)));
}

/** The word that a mark belongs to, where its shape tells. */
export function sideOf(mark: string): EntryHints['clingsTo'] {
  if (!OPENING_MARK.test(mark) && !mark.startsWith('..')) return 'previous';
  return CLOSING_MARK.test(mark) ? undefined : 'next';
}

/** The alternative that is marked `bestPath`, or else the likeliest. */
function bestOf({ words }: Pick<Entry, 'words'>): Entry['words'][number] | undefined {
  return (
    words.find(({ bestPath }) => bestPath) ??
    words.reduce((best, each) => ((each.confidence ?? 0) > (best.confidence ?? 0) ? each : best), words[0])
  );
}

function joinMarks(pieces: EntryPiece[]): EntryPiece[] {
  const joined: EntryPiece[] = [];
  let opening = '';
  let isQuoteOpen = false;

  for (const [index, piece] of pieces.entries()) {
    const { word } = piece;
    if (!piece.isMark) {
      joined.push({ ...piece, word: { ...word, text: opening + word.text } });
      opening = '';
      continue;
    }
    const previous = joined.at(-1)?.word;
    const opens: boolean =
      !previous || opening !== '' || opensNext(piece, previous, pieces.at(index + 1)?.word, isQuoteOpen);
    if (previous && !opens) previous.text += word.text;
    else opening += word.text;
    if (QUOTE.test(word.text)) isQuoteOpen = opens;
  }
  const last = pieces.at(-1);
  return last && opening !== '' ? [...joined, { ...last, word: { ...last.word, text: opening } }] : joined;
}

function piecesOf({ series, language: mainLanguage }: AionSeries): EntryPiece[] {
  const pieces: EntryPiece[] = [];
  /** How many more slots the last word spans. A lattice lists such a word again in each. */
  let spannedCount = 0;
  for (const [place, entry] of series.entries()) {
    const { startTimeMs, stopTimeMs, language = mainLanguage ?? UNDETERMINED_LANGUAGE, vendor, words } = entry;
    const best = bestOf(entry);
    const text = best?.word.trim();
    const last = pieces.at(-1)?.word;
    if (last && spannedCount > 0 && (text === last.text || (words.length > 1 && !best?.bestPath))) {
      last.endMs = Math.max(last.endMs, stopTimeMs);
      spannedCount--;
      continue;
    }
    spannedCount = (best?.utteranceLength ?? 1) - 1;
    if (!best || !text) continue;
    const breakBefore = (['line', 'paragraph'] as const).find((kind) => kind === vendor?.breakBefore);
    const captionBreak = (['cue', 'line'] as const).find((kind) => kind === vendor?.captionBreak);
    const speaker = speakerOf(entry);
    const word = {
      text,
      startMs: startTimeMs,
      endMs: stopTimeMs,
      confidence: best.confidence ?? 1,
      language,
      ...(breakBefore && { breakBefore }),
      ...(captionBreak && { captionBreak }),
      ...(speaker && { speaker }),
      ...(vendor?.isUnlabelled === true && { isUnlabelled: true }),
      ...(vendor?.isUnspoken === true && { isUnspoken: true }),
    };
    pieces.push({ word, place, isMark: !vendor?.isWhole && isOnlyMarks(text), clingsTo: vendor?.clingsTo });
  }
  return pieces;
}

/** A mark that may stand on either side goes to the word that it touches in time, else by the pairing of quotes. */
function opensNext(
  { word: mark, clingsTo }: EntryPiece,
  previous: Word,
  next: Word | undefined,
  isQuoteOpen: boolean,
): boolean {
  if (!next) return false;
  const side = clingsTo ?? sideOf(mark.text);
  if (side !== undefined) return side === 'next';
  const touchesNext = mark.endMs === next.startMs;
  if (touchesNext !== (mark.startMs === previous.endMs)) return touchesNext;
  return QUOTE.test(mark.text) && !isQuoteOpen;
}
