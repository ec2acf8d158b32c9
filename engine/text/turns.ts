import { joinWords } from './join.js';
import { endsSentence } from './punctuation.js';
import type { Word } from './word.js';

/** Longer than a breath or a search for a word. */
const YIELDING_PAUSE_MS = 1500;
/** After this long in a sentence that has no end, as in text without punctuation, any pause lets another in. */
const LONG_SENTENCE = { lengthMs: 15_000, pauseMs: 200 };

/**
 * The words in the order for reading, as runs of one speaker. Someone who is talked over finishes their sentence
 * first. Words without speakers are one turn.
 */
export function turnsOf(words: readonly Word[]): Word[][] {
  const sentences: Word[][] = [];
  const latest = new Map<string | undefined, Word[]>();
  for (const word of words) {
    const sentence = latest.get(word.speaker);
    if (sentence && continues(sentence, word)) {
      sentence.push(word);
      continue;
    }
    sentences.push([word]);
    latest.set(word.speaker, sentences[sentences.length - 1]);
  }

  const turns: Word[][] = [];
  for (const sentence of sentences) {
    if (turns.length === 0 || turns[turns.length - 1][0].speaker !== sentence[0].speaker) turns.push([]);
    for (const word of sentence) turns[turns.length - 1].push(word);
  }
  return turns;
}

function continues(sentence: Word[], next: Word): boolean {
  const last = sentence[sentence.length - 1];
  const isLong = last.endMs - sentence[0].startMs > LONG_SENTENCE.lengthMs;
  const maxPauseMs = isLong ? LONG_SENTENCE.pauseMs : YIELDING_PAUSE_MS;
  return !endsSentence(last.text) && next.startMs - last.endMs < maxPauseMs;
}

/** What stands before a speaker's words. Empty where there is no speaker. */
export function labelOf({ speaker }: Pick<Word, 'speaker'>): string {
  return speaker ? `${speaker.replace(/[\s\p{Cc}]+/gu, ' ').trim()}: ` : '';
}

/** Running text, with a labelled line for each turn where there are speakers. */
export function joinTurns(words: readonly Word[], join: (turn: Word[]) => string = joinWords): string {
  return turnsOf(words)
    .map((turn) => labelOf(turn[0]) + join(turn))
    .join('\n');
}
