import { endsSentence } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';

/**
 * The Viterbi penalty for a change of speaker, in milliseconds of voice activity. Turns seldom change within a running
 * phrase, so a boundary that is a word off moves to the pause or the sentence's end beside it.
 */
const CHANGE_COST_MS = { atBreak: 40, inPhrase: 350 };
const MIN_PAUSE_MS = 250;

/**
 * For each word, its voice: the sequence that agrees best with `activeMs` [words][voices], found by Viterbi's method.
 */
export function assignVoices(words: readonly Word[], activeMs: readonly (readonly number[])[]): number[] {
  let scores = activeMs[0].map(() => 0);
  const cameFrom = words.map((word, index) => {
    const before = words[index - 1] as Word | undefined;
    const isBreak = !before || endsSentence(before.text) || word.startMs - before.endMs >= MIN_PAUSE_MS;
    const leader = placeOfHighest(scores);
    const afterChange = scores[leader] - (isBreak ? CHANGE_COST_MS.atBreak : CHANGE_COST_MS.inPhrase);
    const sources = Uint8Array.from(scores, (score, voice) => (score >= afterChange ? voice : leader));
    scores = scores.map((score, voice) => Math.max(score, afterChange) + activeMs[index][voice]);
    return sources;
  });
  let voice = placeOfHighest(scores);
  return cameFrom
    .toReversed()
    .map((sources) => {
      const own = voice;
      voice = sources[own];
      return own;
    })
    .reverse();
}

function placeOfHighest(values: number[]): number {
  return values.indexOf(Math.max(...values));
}
