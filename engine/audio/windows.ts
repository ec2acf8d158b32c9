import { TimeMap } from './time-map.js';
import { FRAME_MS, FRAME_SAMPLES, type FrameSpan, msToFrames } from './time.js';
import type { Frame } from './voice-activity.js';

/** What a worker needs to know of a window. */
export interface WindowAudio {
  /** A whole number of frames. */
  samples: Float32Array;
  /** For each frame. */
  levelsDb: number[];
  mayBeSpeech: boolean[];
  /** Where the recording starts or ends in this window with no pause, as a chunk that was cut by the clock does. */
  cuts?: { atStart: boolean; atEnd: boolean };
}

export function sliceAudio({ samples, levelsDb, mayBeSpeech }: WindowAudio, { start, end }: FrameSpan): WindowAudio {
  return {
    samples: samples.subarray(start * FRAME_SAMPLES, end * FRAME_SAMPLES),
    levelsDb: levelsDb.slice(start, end),
    mayBeSpeech: mayBeSpeech.slice(start, end),
  };
}

export interface AudioWindow {
  audio: WindowAudio;
  timeMap: TimeMap;
  /** Where, in the recording, the next window takes over. Audio beyond it is only context. */
  handOverMs: number;
  isFirst: boolean;
  isLast: boolean;
  /** The window was full and was cut at a pause, from which the next one goes on. */
  isCutAtPause?: boolean;
  /** The level of the loud sounds in and around it. */
  foregroundDb: number;
}

/**
 * Attention's cost grows with the square of a window's length, and more windows share out better among workers. Whisper
 * reads 20 s as well as it reads 30 s, where it tends to leave out a sentence that runs right up to the end.
 */
export const USUAL_WINDOW_FRAMES: number = msToFrames(20_000);
/** A shorter remainder would lack context, so it stays with the window before it. */
const MIN_LAST_WINDOW_FRAMES = msToFrames(5000);
/** At the usual size, anything longer is cut in two. */
export const MAX_WINDOW_FRAMES: number = USUAL_WINDOW_FRAMES + MIN_LAST_WINDOW_FRAMES;
/** Quiet kept on either side of a sound: room for a faint consonant, and a pause that still reads as one. */
const MARGIN_FRAMES = msToFrames(200);
/** How far back from a full window's end a pause is looked for. Speakers breathe at least this often. */
const CUT_SEARCH_FRAMES = msToFrames(7000);
/** An early cut wastes room, so a pause must be 25 ms longer to win over one that comes a second later. */
const EARLY_CUT_PENALTY = 0.025;
/** A shorter gap may be the closure of a consonant inside a word. */
const MIN_PAUSE_FRAMES = msToFrames(140);
/** Without a pause, each window hears this far past the hand-over, so that one of them has any word whole. */
const OVERLAP_FRAMES = msToFrames(1200);

/** A pause this long ends a window of at least `minWindowFrames` at once, since the context is no use across it. */
const LONG_PAUSE = { frames: msToFrames(15_000), minWindowFrames: msToFrames(3000) };
/**
 * The foreground level is the one that this share of frames exceeds. Vowels fill more of any speech, and clicks and
 * bangs less.
 */
const FOREGROUND_SHARE = 0.05;

export interface KeptFrame extends Frame {
  sourceFrame: number;
}

/**
 * Closes up long pauses, and packs what is left into windows that end at a pause where there is one. A pause of over
 * `maxPauseMs` ends a window even if it is not full.
 */
export async function* packWindows(
  batches: AsyncIterable<Frame[]> | Iterable<Frame[]>,
  { windowFrames = USUAL_WINDOW_FRAMES, maxPauseMs = Infinity }: { windowFrames?: number; maxPauseMs?: number } = {},
): AsyncGenerator<AudioWindow> {
  const maxFrames = windowFrames + MIN_LAST_WINDOW_FRAMES;
  let pending: KeptFrame[] = [];
  let previous: KeptFrame[] = [];
  function take(cut: number, overlap = 0, isLast = false): AudioWindow {
    const frames = pending.slice(0, cut + overlap);
    const foregroundDb = foregroundLevelDb([...previous, ...pending.slice(0, maxFrames)]);
    const isFirst = previous.length === 0;
    const cuts = {
      atStart: isFirst && hasSound(frames.slice(0, MIN_PAUSE_FRAMES)),
      atEnd: isLast && hasSound(frames.slice(-MIN_PAUSE_FRAMES)),
    };
    previous = frames;
    pending = pending.slice(cut - overlap);
    return {
      audio: { ...audioOf(frames), cuts },
      timeMap: new TimeMap(frames.map((frame) => frame.sourceFrame)),
      handOverMs: (frames[cut - 1].sourceFrame + 1) * FRAME_MS,
      isFirst,
      isLast,
      isCutAtPause: overlap === 0 && pending.length > 0,
      foregroundDb,
    };
  }

  for await (const { kept, pauseFrames } of closeUpPauses(batches)) {
    pending = pending.concat(kept);
    while (pending.length > maxFrames) {
      const pause = bestPause(pending, windowFrames);
      yield pause === undefined ? take(windowFrames - OVERLAP_FRAMES, OVERLAP_FRAMES) : take(pause);
    }
    const isLongPause = pauseFrames >= LONG_PAUSE.frames && pending.length >= LONG_PAUSE.minWindowFrames;
    if (isLongPause || (pending.length > 0 && pauseFrames * FRAME_MS > maxPauseMs)) yield take(pending.length);
  }
  if (pending.length > 0) yield take(pending.length, 0, true);
}

/** One window of frames whose pauses are already closed up. */
export function windowOf(frames: KeptFrame[]): AudioWindow {
  return {
    audio: audioOf(frames),
    timeMap: new TimeMap(frames.map((frame) => frame.sourceFrame)),
    handOverMs: Infinity,
    isFirst: true,
    isLast: true,
    foregroundDb: foregroundLevelDb(frames),
  };
}

/** With each batch, how long it has been quiet at its end. A long pause always ends a batch. */
async function* closeUpPauses(
  batches: AsyncIterable<Frame[]> | Iterable<Frame[]>,
): AsyncGenerator<{ kept: KeptFrame[]; pauseFrames: number }> {
  const preRoll: KeptFrame[] = [];
  let sourceFrame = 0;
  let lastSound = -Infinity;
  for await (const frames of batches) {
    const kept: KeptFrame[] = [];
    for (const { samples, levelDb, mayBeSpeech } of frames) {
      if (mayBeSpeech) lastSound = sourceFrame;
      preRoll.push({ samples, levelDb, mayBeSpeech, sourceFrame });
      if (sourceFrame - lastSound <= MARGIN_FRAMES) kept.push(...preRoll.splice(0));
      if (preRoll.length > MARGIN_FRAMES) preRoll.shift();
      if (sourceFrame - lastSound === LONG_PAUSE.frames) yield { kept: kept.splice(0), pauseFrames: LONG_PAUSE.frames };
      sourceFrame++;
    }
    yield { kept, pauseFrames: sourceFrame - lastSound };
  }
}

/** The middle of the best pause near the end of a full window. */
function bestPause(frames: KeptFrame[], windowFrames: number): number | undefined {
  let best: { cut: number; score: number } | undefined;
  let start = windowFrames - CUT_SEARCH_FRAMES;
  for (let end = start; end <= windowFrames; end++) {
    if (end < windowFrames && !frames[end].mayBeSpeech) continue;
    if (end - start >= MIN_PAUSE_FRAMES) {
      // What was cut out of a pause counts too, up to a point: the longest pauses end sentences.
      const length = Math.min(4 * MARGIN_FRAMES, frames[end - 1].sourceFrame - frames[start].sourceFrame);
      const score = length - EARLY_CUT_PENALTY * (windowFrames - end);
      if (!best || score > best.score) best = { cut: Math.round((start + end) / 2), score };
    }
    start = end + 1;
  }
  return best?.cut;
}

function hasSound(frames: Frame[]): boolean {
  return frames.some((frame) => frame.mayBeSpeech);
}

function foregroundLevelDb(frames: KeptFrame[]): number {
  return new Float32Array(frames.map((frame) => frame.levelDb)).sort()[
    Math.floor((1 - FOREGROUND_SHARE) * frames.length)
  ];
}

export function audioOf(frames: readonly Frame[]): WindowAudio {
  const samples = new Float32Array(frames.length * FRAME_SAMPLES);
  frames.forEach((frame, index) => samples.set(frame.samples, index * FRAME_SAMPLES));
  return {
    samples,
    levelsDb: frames.map((frame) => frame.levelDb),
    mayBeSpeech: frames.map((frame) => frame.mayBeSpeech),
  };
}
