import { lowestAround } from './neighbourhood.js';
import { FLOOR_RADIUS_FRAMES, QUIET, quietFrames } from './quiet.js';
import { type FrameSpan, middleOf, msToFrames } from './time.js';

/** A shorter gap may be the closure of a consonant inside a word. */
const MIN_PAUSE_FRAMES = msToFrames(120);

/** A phrase is long enough to detect its language, and short enough to have only one. */
const PHRASE_FRAMES = { min: msToFrames(2000), max: msToFrames(6000) };

/** The pauses between words, and any quiet at either end. Finer than voice activity, which keeps what is in doubt. */
export function findPauses(levelsDb: number[]): FrameSpan[] {
  const isQuiet = quietFrames(levelsDb, lowestAround(levelsDb, FLOOR_RADIUS_FRAMES), QUIET.betweenWords);
  return runsOf(isQuiet).filter(
    ({ start, end }) => end - start >= MIN_PAUSE_FRAMES || start === 0 || end === levelsDb.length,
  );
}

export function runsOf(flags: boolean[]): FrameSpan[] {
  const runs: FrameSpan[] = [];
  for (let start = flags.indexOf(true); start >= 0;) {
    const next = flags.indexOf(false, start);
    const end = next < 0 ? flags.length : next;
    runs.push({ start, end });
    start = flags.indexOf(true, end);
  }
  return runs;
}

/** Halves a span at its longest pause, again and again, down to phrases of a few seconds. */
export function splitIntoPhrases(span: FrameSpan, pauses: FrameSpan[]): FrameSpan[] {
  const [cut] = pauses
    .toSorted((first, second) => second.end - second.start - (first.end - first.start))
    .map(middleOf)
    .filter((middle) => Math.min(middle - span.start, span.end - middle) >= PHRASE_FRAMES.min);
  if (span.end - span.start <= PHRASE_FRAMES.max || cut === undefined) return [span];
  return [
    { ...span, end: cut },
    { ...span, start: cut },
  ].flatMap((half) => splitIntoPhrases(half, pauses));
}
