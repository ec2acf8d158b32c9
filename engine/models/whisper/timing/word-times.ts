import { type FrameSpan, middleOf, msToFrames } from '../../../audio/time.js';
import type { Hypothesis } from '../decoder/hypothesis.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import { tokenSpans } from './token-spans.js';

/** Attention moves on to a token this long before its sound begins. */
const ATTENTION_LEAD_FRAMES = msToFrames(50);
const LETTERS_PER_DIGIT = 5;
/** Attention places a boundary least well around a pause, and the worse the longer the pause. */
const PAUSE_REACH = { frames: msToFrames(80), shareOfPause: 0.5, maxFrames: msToFrames(300) };
/** No word holds a silence this long. */
const LONG_PAUSE_FRAMES = msToFrames(300);
/** A word's soft edges lie below the level at which a pause begins. */
const SOFT_EDGE_FRAMES = msToFrames(20);

type AttendedText = Pick<Hypothesis, 'tokens' | 'finalAttention'>;

interface AttendedSpan extends FrameSpan {
  /** The attention peaks of its first and last tokens, which are surely inside the word. */
  firstPeak: number;
  lastPeak: number;
}

/** Each word's frames, in order and without overlap. */
export function timeWords(
  words: SpelledWord[],
  hypothesis: AttendedText,
  frames: number,
  pauses: FrameSpan[],
): FrameSpan[] {
  if (words.length === 0) return [];
  const spans = spansByAttention(words, hypothesis, frames);
  for (let index = 0; index <= spans.length; index++) {
    snapToPause(spans[index - 1], spans[index], pauses);
  }
  return spans.map(({ start, end }) => ({ start, end }));
}

function spansByAttention(words: SpelledWord[], hypothesis: AttendedText, frames: number): AttendedSpan[] {
  // Punctuation has no sound, so only the tokens with letters in them take part.
  const owners = new Map<number, SpelledWord>();
  for (const word of words) {
    for (let token = Math.floor(word.firstToken); token < word.endToken; token++) owners.set(token, word);
  }
  const spoken = [...owners.keys()];
  const spans = tokenSpans([
    ...[...owners].map(([token, word]) => ({
      weights: hypothesis.tokens[token].attention,
      letters: lettersSpokenIn(word.text) / (word.endToken - word.firstToken),
    })),
    // Marks where the last word ends.
    { weights: hypothesis.finalAttention, letters: 1 },
  ]);
  const frameAt = (token: number, share: number): number => {
    const { start, end } = spans[spoken.indexOf(token)];
    return Math.min(frames, Math.round(start + share * (end - start)) + ATTENTION_LEAD_FRAMES);
  };
  const peakOf = (token: number): number => spans[spoken.indexOf(token)].peak + ATTENTION_LEAD_FRAMES;
  return words.map(({ firstToken, endToken }) => {
    const [first, last] = [Math.floor(firstToken), Math.ceil(endToken) - 1];
    return {
      start: frameAt(first, firstToken - first),
      end: frameAt(last, endToken - last),
      firstPeak: peakOf(first),
      lastPeak: peakOf(last),
    };
  });
}

export function lettersSpokenIn(text: string): number {
  return text.length + (LETTERS_PER_DIGIT - 1) * (text.match(/\d/g)?.length ?? 0);
}

/** Ends one word at the first pause between the two, and starts the next after the last, leaving out any breath. */
function snapToPause(before: AttendedSpan | undefined, after: AttendedSpan | undefined, pauses: FrameSpan[]): void {
  const between = pauses.filter(
    (pause) =>
      (!before || (pause.start > before.start + 1 && middleOf(pause) > before.lastPeak)) &&
      (!after || (pause.end < after.end - 1 && middleOf(pause) < after.firstPeak)),
  );
  const closing = before && between.find((pause) => isAtEdge(pause, before.end, before));
  const opening =
    after && between.findLast((pause) => isAtEdge(pause, after.start, after) || pause.start > after.start);
  if (before && closing) before.end = closing.start + SOFT_EDGE_FRAMES;
  if (after && opening) after.start = opening.end - SOFT_EDGE_FRAMES;
  if (before && after) before.end = Math.min(before.end, after.start);
}

function isAtEdge({ start, end }: FrameSpan, edge: number, word: FrameSpan): boolean {
  if (end - start >= LONG_PAUSE_FRAMES && start < word.end && end > word.start) return true;
  const reach = Math.min(PAUSE_REACH.maxFrames, PAUSE_REACH.frames + PAUSE_REACH.shareOfPause * (end - start));
  return Math.max(start - edge, edge - end) <= reach;
}
