import { type FrameSpan, msToFrames } from '../audio/time.js';
import { alignTokens } from './alignment.js';
import type { Draft } from './draft.js';
import type { SpelledWord } from './spelling.js';

/** Attention moves on to a token this long before its sound begins. */
const ATTENTION_LEAD_FRAMES = msToFrames(50);
/** Alignment gives every frame to some word, music and skipped speech too. A word's own sound stays near its attention's peak. */
const MAX_BEFORE_PEAK_FRAMES = msToFrames(400);
const MAX_AFTER_PEAK_FRAMES = msToFrames(900);
/** One token of digits can stand for several spoken words. */
const MAX_AFTER_DIGITS_FRAMES = msToFrames(1600);
/** Attention places a boundary least well around a pause, and the worse the longer the pause. */
const PAUSE_REACH = { frames: msToFrames(80), shareOfPause: 0.5, maxFrames: msToFrames(300) };
/** A word's soft edges lie below the level at which a pause begins. */
const SOFT_EDGE_FRAMES = msToFrames(20);

/** Each word's frames, in order and without overlap. */
export function timeWords(words: SpelledWord[], draft: Draft, frames: number, pauses: FrameSpan[]): FrameSpan[] {
  if (words.length === 0) return [];
  const spans = spansByAttention(words, draft, frames);
  for (let index = 0; index <= spans.length; index++) {
    snapToPause(spans[index - 1], spans[index], pauses);
  }
  return spans;
}

function spansByAttention(words: SpelledWord[], draft: Draft, frames: number): FrameSpan[] {
  // Punctuation has no sound, so only the tokens with letters in them take part.
  const owners = new Map<number, SpelledWord>();
  for (const word of words) {
    for (let token = Math.floor(word.firstToken); token < word.endToken; token++) owners.set(token, word);
  }
  const spoken = [...owners.keys()];
  const letters = [...owners.values()].map((word) => word.text.length / (word.endToken - word.firstToken));
  const rows = [...spoken.map((token) => draft.tokens[token].attention), draft.finalAttention];
  const starts = alignTokens(
    normaliseColumns(rows, frames).map((weights, row) => ({ weights, letters: letters[row] ?? 1 })),
  );
  const heardSpans = [...owners.values()].map((word, row) => {
    const peak = peakWithin(rows[row], starts[row], starts[row + 1]);
    return {
      start: Math.max(starts[row], peak - MAX_BEFORE_PEAK_FRAMES),
      end: Math.min(starts[row + 1], peak + (/\d/.test(word.text) ? MAX_AFTER_DIGITS_FRAMES : MAX_AFTER_PEAK_FRAMES)),
    };
  });
  const frameAt = (token: number, share: number): number => {
    const { start, end } = heardSpans[spoken.indexOf(token)];
    return Math.min(frames, Math.round(start + share * (end - start)) + ATTENTION_LEAD_FRAMES);
  };
  return words.map(({ firstToken, endToken }) => {
    const [first, last] = [Math.floor(firstToken), Math.ceil(endToken) - 1];
    return { start: frameAt(first, firstToken - first), end: frameAt(last, endToken - last) };
  });
}

/** Makes every frame count alike, however little attention it drew. */
function normaliseColumns(rows: Float32Array[], frames: number): Float32Array[] {
  const squares = new Float32Array(frames);
  for (const row of rows) for (let frame = 0; frame < frames; frame++) squares[frame] += row[frame] ** 2;
  const scales = squares.map((sum) => (sum > 0 ? 1 / Math.sqrt(sum) : 0));
  return rows.map((row) => scales.map((scale, frame) => scale * row[frame]));
}

function peakWithin(row: Float32Array, start: number, end: number): number {
  let peak = start;
  for (let frame = start; frame < end; frame++) if (row[frame] > row[peak]) peak = frame;
  return peak;
}

/** Ends one word and starts the next at the pause between them, if there is one. */
function snapToPause(before: FrameSpan | undefined, after: FrameSpan | undefined, pauses: FrameSpan[]): void {
  const between = pauses.filter(
    ({ start, end }) => start > (before?.start ?? -2) + 1 && end < (after?.end ?? Infinity) - 1,
  );
  const closing = before && longestPauseNear(before.end, between);
  const opening = after && longestPauseNear(after.start, between);
  if (before && closing) before.end = closing.start + SOFT_EDGE_FRAMES;
  if (after && opening) after.start = opening.end - SOFT_EDGE_FRAMES;
  if (before && after) before.end = Math.min(before.end, after.start);
}

function longestPauseNear(frame: number, pauses: FrameSpan[]): FrameSpan | undefined {
  const isNear = ({ start, end }: FrameSpan): boolean =>
    Math.max(start - frame, frame - end) <=
    Math.min(PAUSE_REACH.maxFrames, PAUSE_REACH.frames + PAUSE_REACH.shareOfPause * (end - start));
  return pauses.filter(isNear).sort((first, second) => second.end - second.start - (first.end - first.start))[0];
}
