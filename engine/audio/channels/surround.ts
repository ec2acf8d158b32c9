import { highestAround, lowestAround } from '../neighbourhood.js';
import type { TimeSpan } from '../time-map.js';
import { FRAME_MS, FRAME_SAMPLES, msToFrames } from '../time.js';
import { SpeechBandMeter } from '../voice-activity.js';

/** ffmpeg's layouts that begin with left, right and centre. 6.0(front) and 6.1(front) have no centre. */
const HAS_CENTRE =
  /^(3\.[01](?!\(back)|4\.[01]|[579]\.\d|6\.[01](?!\(front)|22\.2|hexagonal|octagonal|.*\(FL\+FR\+FC\+)/;

/** A frame is compared with the loudest and the quietest within this reach. */
const REACH_FRAMES = msToFrames(1000);
/** The centre's vowels lie within this of its peak. */
const VOWEL_RANGE_DB = 15;
/** Vowels rise this far above the centre's pauses, which hum and hiss never do. */
const MIN_RISE_DB = 10;
/** A centre this far below the other channels holds only their leakage. */
const LEAKAGE_DB = 30;
/** The other channels are harmless this far below a vowel, and stay in the mix. */
const HARMLESS_DB = 15;
/** A pause up to this long belongs to the dialogue, and is not filled with the other channels. */
const MAX_PAUSE_FRAMES = msToFrames(2000);
/** Muting reaches this far around the first and the last vowel, to cover the consonants. */
const GUARD_FRAMES = msToFrames(300);
/** Blocks last a second, and this many cover a pause and the reach beyond it. */
const CONTEXT_BLOCKS = 3;

interface MeasuredBlock {
  channels: Float32Array[];
  centreDb: number[];
  othersDb: number[];
}

/** The channel that carries the dialogue in a layout, if it has one. */
export function centreOf(layout: string = ''): number | undefined {
  return HAS_CENTRE.test(layout) ? 2 : undefined;
}

/**
 * Mutes the other channels wherever they would drown a voice in the centre, and reports those times. Elsewhere they
 * stay, since a mix may put its dialogue at the sides, and a recorder may call its six microphones 5.1.
 */
export async function* favourCentre(
  blocks: AsyncIterable<Float32Array[]>,
  centre: number,
  onMuted: (span: TimeSpan) => void,
): AsyncGenerator<Float32Array[]> {
  const meters: SpeechBandMeter[] = [];
  const held: MeasuredBlock[] = [];
  /** How many blocks at the start of `held` have been passed on, and stay only as context. */
  let passedCount = 0;
  let frameCount = 0;
  let gain: number | undefined;

  function passOn(isAtEnd: boolean): Float32Array[] {
    const firstFrame = held.slice(0, passedCount).reduce((sum, { centreDb }) => sum + centreDb.length, 0);
    const isMuted = mutedFrames(held, { isAtStart: firstFrame === frameCount, isAtEnd });
    const { channels, centreDb } = held[passedCount];
    for (let frame = 0; frame < centreDb.length; frame++, frameCount++) {
      const wanted = isMuted[firstFrame + frame] ? 0 : 1;
      for (const [channel, samples] of channels.entries()) {
        if (channel !== centre) fade(frameOf(samples, frame), gain ?? wanted, wanted);
      }
      gain = wanted;
      if (gain === 0) onMuted({ startMs: frameCount * FRAME_MS, endMs: (frameCount + 1) * FRAME_MS });
    }
    if (passedCount < CONTEXT_BLOCKS) passedCount++;
    else held.shift();
    return channels;
  }

  for await (const channels of blocks) {
    // A stream can begin with fewer channels than it was described with.
    if (channels.length <= centre) yield channels;
    else held.push(measure(channels, centre, meters));
    if (held.length - passedCount > CONTEXT_BLOCKS) yield passOn(false);
  }
  while (held.length > passedCount) yield passOn(true);
}

function measure(channels: Float32Array[], centre: number, meters: SpeechBandMeter[]): MeasuredBlock {
  const levelsDb = channels.map((samples, channel) => (meters[channel] ??= new SpeechBandMeter()).levelsDbOf(samples));
  const [centreDb] = levelsDb.splice(centre, 1);
  const powerAt = (frame: number): number => levelsDb.reduce((sum, each) => sum + 10 ** (each[frame] / 10), 0);
  return { channels, centreDb, othersDb: centreDb.map((_, frame) => 10 * Math.log10(powerAt(frame))) };
}

function mutedFrames(blocks: MeasuredBlock[], edges: { isAtStart: boolean; isAtEnd: boolean }): boolean[] {
  const centreDb = blocks.flatMap((block) => block.centreDb);
  const othersDb = blocks.flatMap((block) => block.othersDb);
  const peaksDb = highestAround(centreDb, REACH_FRAMES);
  const floorsDb = lowestAround(centreDb, REACH_FRAMES);
  const otherPeaksDb = highestAround(othersDb, REACH_FRAMES);
  const isContested = (frame: number): boolean =>
    centreDb[frame] >= Math.max(peaksDb[frame] - VOWEL_RANGE_DB, floorsDb[frame] + MIN_RISE_DB) &&
    peaksDb[frame] > otherPeaksDb[frame] - LEAKAGE_DB &&
    othersDb[frame] > centreDb[frame] - HARMLESS_DB;

  const isMuted = centreDb.map(() => false);
  const contested = [...centreDb.keys()].filter(isContested);
  // A moment of music before the first word or after the last counts as a pause.
  let previous = edges.isAtStart ? 0 : -Infinity;
  for (const frame of contested) {
    const start = frame - previous <= MAX_PAUSE_FRAMES ? previous : frame - GUARD_FRAMES;
    isMuted.fill(true, Math.max(0, start), frame + GUARD_FRAMES + 1);
    previous = frame;
  }
  if (edges.isAtEnd && contested.length > 0 && isMuted.length - previous <= MAX_PAUSE_FRAMES) {
    isMuted.fill(true, previous);
  }
  return isMuted;
}

function frameOf(samples: Float32Array, frame: number): Float32Array {
  return samples.subarray(frame * FRAME_SAMPLES, (frame + 1) * FRAME_SAMPLES);
}

function fade(samples: Float32Array, fromGain: number, toGain: number): void {
  if (fromGain === 1 && toGain === 1) return;
  const step = (toGain - fromGain) / samples.length;
  for (let index = 0; index < samples.length; index++) samples[index] *= fromGain + step * index;
}
