import { joinWords } from './join.js';
import { endsSentence } from './punctuation.js';
import type { Word } from './word.js';

/** A pause this long ends a sentence for the reading order. It is longer than a breath or a search for a word. */
const YIELDING_PAUSE_MS = 1500;
/** After this long in a sentence that has no end, as in text without punctuation, any pause lets another in. */
const LONG_SENTENCE = { lengthMs: 15_000, pauseMs: 200 };
/** Over a minute of speech. It bounds the work on one sentence, since typed text may have neither marks nor pauses. */
const MAX_SENTENCE_CHARACTERS = 1000;
/** The limits of an utterance. `maxCharacters` is for typed text, which may give every line the same time. */
const UTTERANCE = { maxPauseMs: 3000, maxLengthMs: 30_000, maxCharacters: 1500 };
const ALPHABET = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ';

/** Each speaker's sentences, in the order of their starts. Someone who is talked over finishes their sentence first. */
export function sentencesOf(words: readonly Word[]): Word[][] {
  return [...growingSentencesOf(words)];
}

/** For slicing `sentencesOf` over ticks. It gives each sentence at its first word, so none is whole before the end. */
export function* growingSentencesOf(words: readonly Word[]): Generator<Word[]> {
  const latest = new Map<string | undefined, { sentence: Word[]; characterCount: number }>();
  for (const [index, word] of words.entries()) {
    const open = startsWrittenTurn(word, words[index - 1]) ? undefined : latest.get(word.speaker);
    if (open) open.characterCount += 1 + word.text.length;
    if (open && open.characterCount <= MAX_SENTENCE_CHARACTERS && continues(open.sentence, word)) {
      open.sentence.push(word);
      continue;
    }
    const sentence = [word];
    latest.set(word.speaker, { sentence, characterCount: word.text.length });
    yield sentence;
  }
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
  return [...eachUtteranceOf(sentences)];
}

export function* eachUtteranceOf(sentences: readonly Word[][]): Generator<Word[][]> {
  let [utterance, characterCount] = [[] as Word[][], 0];
  for (const sentence of sentences) {
    const [{ speaker, startMs }] = sentence;
    const ownCount = characterCountOf(sentence);
    const isOver =
      utterance.length > 0 &&
      (utterance[0][0].speaker !== speaker ||
        startMs - spanOf(utterance[utterance.length - 1]).endMs >= UTTERANCE.maxPauseMs ||
        startMs - utterance[0][0].startMs >= UTTERANCE.maxLengthMs ||
        characterCount + ownCount > UTTERANCE.maxCharacters);
    if (isOver) {
      yield utterance;
      [utterance, characterCount] = [[], 0];
    }
    utterance.push(sentence);
    characterCount += ownCount;
  }
  if (utterance.length > 0) yield utterance;
}

/** With a space after each word. */
export function characterCountOf(words: readonly Word[]): number {
  return words.reduce((sum, { text }) => sum + text.length + 1, 0);
}

/** Of one speaker's words, of which there is at least one. */
export function spanOf(words: readonly Word[]): Pick<Word, 'startMs' | 'endMs' | 'speaker'> {
  const [{ startMs, speaker }] = words;
  return { startMs, endMs: words[words.length - 1].endMs, ...(speaker !== undefined && { speaker }) };
}

/** Whether a sentence with this last word could still take one that starts then. */
export function mayGoOnAt(last: Word, startMs: number): boolean {
  return startMs - last.endMs < YIELDING_PAUSE_MS && !endsSentence(last.text);
}

/** In a script or captions, a line after another speaker's is a new turn, even if it ends a sentence that was cut off. */
function startsWrittenTurn({ speaker, startMs, breakBefore, captionBreak }: Word, previous?: Word): boolean {
  if (!previous || previous.speaker === speaker) return false;
  return (breakBefore ?? captionBreak) !== undefined && previous.endMs <= startMs;
}

function continues(sentence: Word[], next: Word): boolean {
  const last = sentence[sentence.length - 1];
  const isLong = last.endMs - sentence[0].startMs > LONG_SENTENCE.lengthMs;
  return mayGoOnAt(last, next.startMs) && !(isLong && next.startMs - last.endMs >= LONG_SENTENCE.pauseMs);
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
