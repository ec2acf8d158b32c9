import { joinWords } from './join.js';
import { endsSentence } from './punctuation.js';
import type { Word } from './word.js';

/** Longer than a breath or a search for a word. */
const YIELDING_PAUSE_MS = 1500;
/** After this long in a sentence that has no end, as in text without punctuation, any pause lets another in. */
const LONG_SENTENCE = { lengthMs: 15_000, pauseMs: 200 };
const UTTERANCE = { maxPauseMs: 3000, maxLengthMs: 30_000 };
const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** Each speaker's sentences, in the order of their starts. Someone who is talked over finishes their sentence first. */
export function sentencesOf(words: readonly Word[]): Word[][] {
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
  return sentences;
}

/** The words in the order for reading, as runs of one speaker. Words without speakers are one turn. */
export function turnsOf(words: readonly Word[]): Word[][] {
  const turns: Word[][] = [];
  for (const sentence of sentencesOf(words)) {
    if (turns.length === 0 || turns[turns.length - 1][0].speaker !== sentence[0].speaker) turns.push([]);
    for (const word of sentence) turns[turns.length - 1].push(word);
  }
  return turns;
}

/** Turns as their sentences. A long pause ends one, and so does the end of a sentence once it is a paragraph long. */
export function utterancesOf(sentences: readonly Word[][]): Word[][][] {
  const utterances: Word[][][] = [];
  for (const sentence of sentences) {
    const latest = utterances.at(-1);
    const [{ speaker, startMs }] = sentence;
    const goesOn =
      latest !== undefined &&
      latest[0][0].speaker === speaker &&
      startMs - spanOf(latest[latest.length - 1]).endMs < UTTERANCE.maxPauseMs &&
      startMs - latest[0][0].startMs < UTTERANCE.maxLengthMs;
    if (goesOn) latest.push(sentence);
    else utterances.push([sentence]);
  }
  return utterances;
}

/** Of one speaker's words, of which there is at least one. */
export function spanOf(words: readonly Word[]): Pick<Word, 'startMs' | 'endMs' | 'speaker'> {
  const [{ startMs, speaker }] = words;
  return { startMs, endMs: words[words.length - 1].endMs, ...(speaker !== undefined && { speaker }) };
}

function continues(sentence: Word[], next: Word): boolean {
  const last = sentence[sentence.length - 1];
  const isLong = last.endMs - sentence[0].startMs > LONG_SENTENCE.lengthMs;
  const maxPauseMs = isLong ? LONG_SENTENCE.pauseMs : YIELDING_PAUSE_MS;
  return !endsSentence(last.text) && next.startMs - last.endMs < maxPauseMs;
}

/** A speaker's label by their place from 0: `A` to `Z`, and then `AA`. */
export function lettersAt(place: number): string {
  return place < 0 ? '' : lettersAt(Math.floor(place / ALPHABET.length) - 1) + ALPHABET[place % ALPHABET.length];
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

/** A typed line whose speaker is in Markdown's bold, or before a full-width colon, as plain `Name: words`. */
export function withPlainLabel(line: string): string {
  return line.replace(/^(\*\*|__)([^*_:：]{1,64})(?:[:：]\1|\1[:：])/, '$2: ').replace(/^([^:：]{1,64})：/, '$1: ');
}
