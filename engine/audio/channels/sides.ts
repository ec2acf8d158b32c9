import { msToSamples } from '../time.js';
import { SpeechBandMeter } from '../voice-activity.js';

/** A syllable, over which a channel's lag and a room's echo even out. */
const STEP_MS = 200;
/** Sound stands this far above its channel's background, and is not this far below the loudest. */
const SOUND_DB = { aboveFloor: 10, belowPeak: 40 };
/** A microphone pair or a panned mix puts a voice up to about 6 dB to one side. Crosstalk on a call is fainter. */
const MIN_ISOLATION_DB = 9;
/** The rest may be both sides talking at once. */
const MIN_ISOLATED_SHARE = 0.6;
/** One word. */
const MIN_SIDE_MS = 400;

/**
 * The channels that each carry a sound of their own, as the sides of a call do. None where the channels share their
 * sound, as in mono, ordinary stereo and most mixes.
 */
export async function findSides(blocks: AsyncIterable<Float32Array[]>): Promise<{ count: number; sides: number[] }> {
  const meters: SpeechBandMeter[] = [];
  const levelsDb: number[][] = [];
  const stepSamples = msToSamples(STEP_MS);
  for await (const channels of blocks) {
    if (channels.length === 1) return { count: 1, sides: [] };
    channels.forEach((samples, channel) => {
      const meter = (meters[channel] ??= new SpeechBandMeter());
      for (let start = 0; start < samples.length; start += stepSamples) {
        (levelsDb[channel] ??= []).push(meter.measure(samples.subarray(start, start + stepSamples)).levelDb);
      }
    });
  }

  const sorted = levelsDb.map((levels) => Float32Array.from(levels).sort());
  const floorsDb = sorted.map((levels) => levels[Math.floor(0.05 * levels.length)]);
  const peakDb = Math.max(...sorted.map((levels) => levels[Math.floor(0.98 * levels.length)]));
  const isolatedSteps = levelsDb.map(() => 0);
  let soundSteps = 0;
  for (let step = 0; step < (levelsDb[0]?.length ?? 0); step++) {
    const now = levelsDb.map((levels) => levels[step]);
    const [loudestDb, nextDb] = now.toSorted((first, second) => second - first);
    const loudest = now.indexOf(loudestDb);
    if (loudestDb < Math.max(floorsDb[loudest] + SOUND_DB.aboveFloor, peakDb - SOUND_DB.belowPeak)) continue;
    soundSteps++;
    if (loudestDb - nextDb >= MIN_ISOLATION_DB) isolatedSteps[loudest]++;
  }
  const areApart = isolatedSteps.reduce((sum, steps) => sum + steps, 0) >= MIN_ISOLATED_SHARE * soundSteps;
  const sides = [...levelsDb.keys()].filter((channel) => isolatedSteps[channel] * STEP_MS >= MIN_SIDE_MS);
  return { count: levelsDb.length, sides: areApart ? sides : [] };
}
