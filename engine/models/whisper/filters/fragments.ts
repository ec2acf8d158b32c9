import { findPauses } from '../../../audio/pauses.js';
import { FRAME_MS, msToFrames } from '../../../audio/time.js';
import { lettersOf } from '../../../text/word.js';
import type { HeardWord } from './heard-words.js';

/** How far alignment can place a word from the edge that it touches. */
const EDGE_FRAMES = msToFrames(80);
const MAX_FRAGMENT_FRAMES = msToFrames(240);
/**
 * Up to these confidences, a short word is more often a guess than a whole word. A first word has no text before it
 * to make it likely, so it scores low even when whole. A word that runs into the last frame is seldom whole.
 */
export const MAX_GUESS_CONFIDENCE = { first: 0.3, nearEnd: 0.4, atEnd: 0.6 } as const;
/** Faster than anyone speaks. */
const MIN_MS_PER_LETTER = 30;

/**
 * Where audio starts or ends in full voice, the model guesses at the part of a word that it hears. At the end it may
 * also finish the sentence, with words that have no time to be said in.
 */
export function withoutFragments(words: HeardWord[], levelsDb: number[]): HeardWord[] {
  const frames = levelsDb.length;
  const pauses = findPauses(levelsDb);
  const [startsInVoice, endsInVoice] = [pauses.at(0)?.start !== 0, pauses.at(-1)?.end !== frames];
  const { first, nearEnd, atEnd } = MAX_GUESS_CONFIDENCE;
  return words.filter((word) => {
    if (endsInVoice && word.end >= frames - EDGE_FRAMES)
      return !isSqueezed(word) && !isGuess(word, word.end === frames ? atEnd : nearEnd);
    return !(startsInVoice && word.start <= EDGE_FRAMES && isGuess(word, first));
  });
}

function isGuess({ start, end, confidence }: HeardWord, maxConfidence: number): boolean {
  return end - start <= MAX_FRAGMENT_FRAMES && confidence <= maxConfidence;
}

function isSqueezed({ text, start, end }: HeardWord): boolean {
  return (end - start) * FRAME_MS < MIN_MS_PER_LETTER * lettersOf({ text }).length;
}
