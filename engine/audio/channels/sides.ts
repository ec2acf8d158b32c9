import { msToSamples } from '../time.js';
import { SpeechBandMeter } from '../voice-activity.js';

/** A syllable, over which a channel's lag and a room's echo even out. */
const STEP_MS = 200;
/** Sound stands this far above its channel's background, and is not this far below the loudest. */
const SOUND_DB = { aboveFloor: 10, belowPeak: 40 };
/** A microphone pair or a panned mix puts a voice up to about 6 dB to one side. Crosstalk on a call is fainter. */
const MIN_ISOLATION_DB = 9;
/** The share of the sound that must be on one channel alone. The rest may be double-talk. */
const MIN_ISOLATED_SHARE = 0.6;
/** Two minutes of stereo, which are held in memory meanwhile. */
const MAX_LOOK_AHEAD_SAMPLES = 2 * msToSamples(120_000);

/**
 * Whether a recording opens with channels that each carry a sound of their own, as the sides of a call do. Ordinary
 * stereo and most mixes share their sound. The blocks that it reads from `rest` are added to `taken`.
 */
export async function lookForSides(taken: Float32Array[][], rest: AsyncIterator<Float32Array[]>): Promise<boolean> {
  const meters = taken[0].map(() => new SpeechBandMeter());
  const levelsDb = meters.map((): number[] => []);
  const stepSamples = msToSamples(STEP_MS);
  for (let [index, sampleCount] = [0, 0]; index < taken.length; index++) {
    for (const [channel, samples] of taken[index].entries()) {
      levelsDb[channel].push(...meters[channel].levelsDbOf(samples, stepSamples));
      sampleCount += samples.length;
    }
    const next = sampleCount < MAX_LOOK_AHEAD_SAMPLES ? await rest.next() : undefined;
    if (next && !next.done) taken.push(next.value);
  }
  return areApart(levelsDb);
}

/** Silence counts as apart, since transcribing channels separately suits whatever sound follows. */
function areApart(levelsDb: number[][]): boolean {
  const sorted = levelsDb.map((levels) => Float32Array.from(levels).sort());
  const floorsDb = sorted.map((levels) => levels[Math.floor(0.05 * levels.length)]);
  const peakDb = Math.max(...sorted.map((levels) => levels[Math.floor(0.98 * levels.length)]));
  let [isolatedSteps, soundSteps] = [0, 0];
  for (let step = 0; step < (levelsDb[0]?.length ?? 0); step++) {
    const now = levelsDb.map((levels) => levels[step]);
    const [loudestDb, nextDb] = now.toSorted((first, second) => second - first);
    const loudest = now.indexOf(loudestDb);
    if (loudestDb < Math.max(floorsDb[loudest] + SOUND_DB.aboveFloor, peakDb - SOUND_DB.belowPeak)) continue;
    soundSteps++;
    if (loudestDb - nextDb >= MIN_ISOLATION_DB) isolatedSteps++;
  }
  return isolatedSteps >= MIN_ISOLATED_SHARE * soundSteps;
}
