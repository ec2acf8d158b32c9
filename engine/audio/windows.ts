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
  isLast: boolean;
}

/** Whisper tends to leave out a sentence that runs right up to the end of its 30 s. */
const MAX_WINDOW_FRAMES = msToFrames(29_000);
/** A shorter remainder would lack context, and would be padded to about this length anyway. */
const MIN_LAST_WINDOW_FRAMES = msToFrames(7000);
/** Quiet kept on either side of a sound: room for a faint consonant, and a pause that still reads as one. */
const MARGIN_FRAMES = msToFrames(200);
/** Speakers breathe at least this often. */
const CUT_SEARCH_FRAMES = msToFrames(8000);
/** An early cut wastes room, so a pause must be 25 ms longer to win over one that comes a second later. */
const EARLY_CUT_PENALTY = 0.025;
/** A shorter gap may be the closure of a consonant inside a word. */
const MIN_PAUSE_FRAMES = msToFrames(140);
/** Without a pause, each window hears this far past the hand-over, so that one of them has any word whole. */
const OVERLAP_FRAMES = msToFrames(1200);

interface KeptFrame extends Frame {
  sourceFrame: number;
}

/** Closes up long pauses, and packs what is left into windows that end at a pause where there is one. */
export async function* packWindows(batches: AsyncIterable<Frame[]>): AsyncGenerator<AudioWindow> {
  let pending: KeptFrame[] = [];
  function takeWindow(): AudioWindow {
    const limit = Math.min(MAX_WINDOW_FRAMES, pending.length - MIN_LAST_WINDOW_FRAMES);
    const pause = bestPause(pending, limit);
    const overlap = pause === undefined ? OVERLAP_FRAMES : 0;
    const cut = pause ?? limit - overlap;
    const window = windowOf(pending.slice(0, cut + overlap), cut);
    pending = pending.slice(cut - overlap);
    return window;
  }

  for await (const frames of closeUpPauses(batches)) {
    pending = pending.concat(frames);
    while (pending.length > MAX_WINDOW_FRAMES + MIN_LAST_WINDOW_FRAMES) yield takeWindow();
  }
  if (pending.length > MAX_WINDOW_FRAMES) yield takeWindow();
  if (pending.length > 0) yield windowOf(pending, pending.length, true);
}

async function* closeUpPauses(batches: AsyncIterable<Frame[]>): AsyncGenerator<KeptFrame[]> {
  const leadIn: KeptFrame[] = [];
  let sourceFrame = 0;
  let lastSound = -Infinity;
  for await (const frames of batches) {
    const kept: KeptFrame[] = [];
    for (const frame of frames) {
      if (frame.mayBeSpeech) lastSound = sourceFrame;
      leadIn.push({ ...frame, sourceFrame });
      if (sourceFrame - lastSound <= MARGIN_FRAMES) kept.push(...leadIn.splice(0));
      if (leadIn.length > MARGIN_FRAMES) leadIn.shift();
      sourceFrame++;
    }
    yield kept;
  }
}

/** The middle of the best pause shortly before the limit. */
function bestPause(frames: KeptFrame[], limit: number): number | undefined {
  let best: { cut: number; score: number } | undefined;
  let start = limit - CUT_SEARCH_FRAMES;
  for (let end = start; end <= limit; end++) {
    if (end < limit && !frames[end].mayBeSpeech) continue;
    if (end - start >= MIN_PAUSE_FRAMES) {
      // What was cut out of a pause counts too, up to a point: the longest pauses end sentences.
      const length = Math.min(4 * MARGIN_FRAMES, frames[end - 1].sourceFrame - frames[start].sourceFrame);
      const score = length - EARLY_CUT_PENALTY * (limit - end);
      if (!best || score > best.score) best = { cut: Math.round((start + end) / 2), score };
    }
    start = end + 1;
  }
  return best?.cut;
}

function windowOf(frames: KeptFrame[], cut: number, isLast = false): AudioWindow {
  const samples = new Float32Array(frames.length * FRAME_SAMPLES);
  frames.forEach((frame, index) => samples.set(frame.samples, index * FRAME_SAMPLES));
  return {
    audio: {
      samples,
      levelsDb: frames.map((frame) => frame.levelDb),
      mayBeSpeech: frames.map((frame) => frame.mayBeSpeech),
    },
    timeMap: new TimeMap(frames.map((frame) => frame.sourceFrame)),
    isLast,
    handOverMs: (frames[cut - 1].sourceFrame + 1) * FRAME_MS,
  };
}
