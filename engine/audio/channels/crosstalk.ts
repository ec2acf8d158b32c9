import { msToFrames } from '../time.js';
import { SpeechBandMeter } from '../voice-activity.js';
import { type Leak, LeakTracker } from './leaks.js';

/** A frame is the channel's own when it is this much louder than a leak would make it. */
const OWN_MARGIN_DB = 6;
/** The tolerance in a leak's timing: the voice detector smooths over two frames, and a lag is rounded to one. */
const SPREAD_FRAMES = 3;
/** A leak's reverberation: it may have come through a room, where sound fades by 60 dB in about 0.6 s. */
const RING = { frames: msToFrames(300), fadeDbPerFrame: 2 };

export interface ChannelBlock {
  samples: Float32Array;
  /** For each frame, whether another channel's sound accounts for it. */
  isCrosstalk: boolean[];
}

interface MeasuredBlock {
  samples: Float32Array;
  levelsDb: number[];
}

/** Marks the frames that only repeat another channel. Takes the blocks of `decodeChannels`, and runs one behind. */
export async function* markCrosstalk(blocks: AsyncIterable<Float32Array[]>): AsyncGenerator<ChannelBlock[]> {
  const meters: SpeechBandMeter[] = [];
  const tracker = new LeakTracker();
  let previous: MeasuredBlock[] | undefined;
  let current: MeasuredBlock[] | undefined;

  function judge(judged: MeasuredBlock[], next?: MeasuredBlock[]): ChannelBlock[] {
    const joinedDb = (channel: number, ...parts: (MeasuredBlock[] | undefined)[]): number[] =>
      parts.flatMap((part) => part?.[channel].levelsDb ?? []);
    tracker.observe(
      judged.map(({ samples }, channel) => ({
        blocks: next ? [samples, next[channel].samples] : [samples],
        levelsDb: joinedDb(channel, judged, next),
      })),
    );
    const aroundDb = judged.map((_, channel) => joinedDb(channel, previous, judged, next));
    const firstFrame = previous?.[0].levelsDb.length ?? 0;
    return judged.map(({ samples, levelsDb }, channel) => {
      const leaks = tracker.leaks.filter(({ target }) => target === channel);
      const isCrosstalk = levelsDb.map((levelDb, frame) =>
        leaks.some(
          (leak) => levelDb <= leakedDb(leak, aroundDb[leak.source], firstFrame + frame) + marginDb(leak, tracker),
        ),
      );
      return { samples, isCrosstalk };
    });
  }

  for await (const channels of blocks) {
    const next = channels.map((samples, channel) => ({
      samples,
      levelsDb: (meters[channel] ??= new SpeechBandMeter()).levelsDbOf(samples),
    }));
    if (current) yield judge(current, next);
    [previous, current] = [current, next];
  }
  if (current) yield judge(current);
}

/** The most that a leak could put into one of its target's frames. */
function leakedDb({ gainDb, lagFrames }: Leak, sourceDb: number[], frame: number): number {
  let highestDb = -Infinity;
  for (let age = -SPREAD_FRAMES; age <= RING.frames; age++) {
    const fadeDb = RING.fadeDbPerFrame * Math.max(0, age - SPREAD_FRAMES);
    highestDb = Math.max(highestDb, (sourceDb[frame - lagFrames - age] ?? -Infinity) - fadeDb);
  }
  return highestDb + gainDb;
}

/**
 * The margin above a leak. Where two channels leak strongly into each other it shrinks, so that one of them keeps each
 * voice.
 */
function marginDb({ source, target, gainDb }: Leak, tracker: LeakTracker): number {
  const returnDb = tracker.between(target, source)?.gainDb ?? -Infinity;
  return Math.min(OWN_MARGIN_DB, -(gainDb + returnDb) / 2);
}
