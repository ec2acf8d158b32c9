// What must hold at the end of a run, given what the engine acknowledged.
import { WORD_MS } from './speech.js';

export const CHECKS = {
  lost: 'acknowledged, and then not found',
  unended: 'never ended',
  endedTwice: 'ended more than once',
  failed: 'ended as a failure, though the input was good',
  unheard: 'sound unheard without a note',
  heardTwice: 'sound heard twice',
  altered: 'recordings that differ from what was sent',
  undeleted: 'deleted or cancelled, and still there',
  noWebhook: 'without their webhook',
  twoWebhooks: 'with two webhook ids or bodies',
  leftOver: 'leases and rows left over',
  unexpected: 'unexpected replies, logged errors and exits',
} as const;

export type Check = keyof typeof CHECKS;
export type Report = (check: Check, detail: string) => void;
/** Compares what an operation was promised with what the public routes show now. */
export type Audit = (report: Report) => Promise<void>;

/** An operation cannot go on, since the engine has broken a promise. */
export class Breach extends Error {
  constructor(
    readonly check: Check,
    detail: string,
  ) {
    super(detail);
  }
}

export interface Turn {
  text: string;
  startMs: number;
  endMs: number;
}

export interface Spoken {
  /** Where each word of the audio starts. */
  wordStartsMs: readonly number[];
  /** How many of them, from the first, lie in audio that the engine acknowledged. */
  acknowledgedCount: number;
}

/** A word's time may be this far off. The silence between two words is over twice as long. */
const TOLERANCE_MS = 300;

export function countWords(text: string): number {
  return text.match(/\byes\b/gi)?.length ?? 0;
}

/** Each acknowledged word must be in the transcript once and at its time, unless a note names that time. */
export function checkWords(spoken: Spoken, turns: readonly Turn[], notes: readonly string[], report: Report): void {
  const { wordStartsMs, acknowledgedCount } = spoken;
  const evidence = JSON.stringify({ turns, notes });
  const unheard = new Set(wordStartsMs);
  let surplus = 0;
  for (const turn of turns) {
    const heard = [...unheard].filter((startMs) => overlaps(turn, startMs)).slice(0, countWords(turn.text));
    for (const startMs of heard) unheard.delete(startMs);
    surplus += countWords(turn.text) - heard.length;
  }
  const spans = notes.flatMap(spanOfNote);
  const missed = wordStartsMs
    .slice(0, acknowledgedCount)
    .filter((startMs) => unheard.has(startMs) && !spans.some((span) => overlaps(span, startMs)));
  if (missed.length > 0) report('unheard', `nothing at ${missed.join(', ')} ms in ${evidence}`);
  if (surplus > 0) report('heardTwice', evidence);
}

type Span = Omit<Turn, 'text'>;

function overlaps({ startMs, endMs }: Span, wordStartMs: number): boolean {
  return startMs < wordStartMs + WORD_MS + TOLERANCE_MS && endMs > wordStartMs - TOLERANCE_MS;
}

/** A note on lost sound gives two times in seconds, or one for all that follows. Any other note excuses nothing. */
function spanOfNote(note: string): Span[] {
  const [startMs, endMs = Infinity] = [...note.matchAll(/(\d+\.\d) s\b/g)].map(([, time]) => 1000 * Number(time));
  return startMs === undefined ? [] : [{ startMs, endMs }];
}
