import { highestAround, lowestAround, meanAround } from './neighbourhood.js';
import { FLOOR_RADIUS_FRAMES, QUIET, quietFrames } from './quiet.js';
import { FRAME_SAMPLES, msToFrames, SAMPLE_RATE_HZ } from './time.js';

export interface Frame {
  /** `FRAME_SAMPLES` of them, but for a recording's last frame. */
  samples: Float32Array;
  /** Power in the speech band, against full scale. */
  levelDb: number;
  /** False only where there is clearly nothing to hear. Whether a sound is speech is for Whisper to say. */
  mayBeSpeech: boolean;
}

/** Hum and rumble lie below this band and hiss above it, while vowels have their power inside. */
const SPEECH_BAND_HZ = { low: 200, high: 3500 };
/** Below the last bit of 16-bit audio. */
const SILENCE_DB = -110;
/** Evens out the flicker of steady noise, and is still shorter than a syllable. */
const SMOOTHING_RADIUS_FRAMES = msToFrames(40);

const CONTEXT_FRAMES = 2 * FLOOR_RADIUS_FRAMES + SMOOTHING_RADIUS_FRAMES;
const BATCH_FRAMES = msToFrames(10_000);

export type MeasuredFrame = Omit<Frame, 'mayBeSpeech'>;

/** Judges each frame by its level against the background, so the recording's volume does not matter. */
export async function* detectByLevel(blocks: AsyncIterable<Float32Array>): AsyncGenerator<Frame[]> {
  let held: MeasuredFrame[] = [];
  let alreadyYielded = 0;
  for await (const frames of measure(blocks)) {
    held = held.concat(frames);
    if (held.length < BATCH_FRAMES + 2 * CONTEXT_FRAMES) continue;
    yield judge(held).slice(alreadyYielded, -CONTEXT_FRAMES);
    held = held.slice(-2 * CONTEXT_FRAMES);
    alreadyYielded = CONTEXT_FRAMES;
  }
  yield judge(held).slice(alreadyYielded);
}

/** For each frame, its smoothed level and the noise floor. */
export function contoursOf(frames: MeasuredFrame[]): { smoothedDb: Float64Array; floorsDb: Float64Array } {
  const powers = frames.map((frame) => 10 ** (frame.levelDb / 10));
  const smoothedDb = meanAround(powers, SMOOTHING_RADIUS_FRAMES).map((power) => 10 * Math.log10(power));
  // A morphological opening (minimum, then maximum) follows a step in the background without lag.
  const floorsDb = highestAround(lowestAround(smoothedDb, FLOOR_RADIUS_FRAMES), FLOOR_RADIUS_FRAMES);
  return { smoothedDb, floorsDb };
}

export function judge(frames: MeasuredFrame[]): Frame[] {
  const { smoothedDb, floorsDb } = contoursOf(frames);
  const isQuiet = quietFrames(smoothedDb, floorsDb, QUIET.toSkip);
  return frames.map(({ samples, levelDb }, index) => ({ samples, levelDb, mayBeSpeech: !isQuiet[index] }));
}

async function* measure(blocks: AsyncIterable<Float32Array>): AsyncGenerator<MeasuredFrame[]> {
  const meter = new SpeechBandMeter();
  let rest: Float32Array = new Float32Array(0);
  for await (const block of blocks) {
    const samples = rest.length === 0 ? block : Float32Array.from([...rest, ...block]);
    const count = Math.floor(samples.length / FRAME_SAMPLES);
    rest = samples.subarray(count * FRAME_SAMPLES);
    yield Array.from({ length: count }, (_, index) =>
      meter.measure(samples.subarray(index * FRAME_SAMPLES, (index + 1) * FRAME_SAMPLES)),
    );
  }
  if (rest.length > 0) yield [meter.measure(rest)];
}

/** Two first-order high-pass filters and one low-pass, whose state runs on from frame to frame. */
export class SpeechBandMeter {
  private readonly state = { rumble: 0, remainingRumble: 0, band: 0 };

  /** The level of each step of the samples. The last step may be shorter. */
  levelsDbOf(samples: Float32Array, stepSamples: number = FRAME_SAMPLES): number[] {
    const levelsDb: number[] = [];
    for (let start = 0; start < samples.length; start += stepSamples)
      levelsDb.push(this.measure(samples.subarray(start, start + stepSamples)).levelDb);
    return levelsDb;
  }

  measure(samples: Float32Array): MeasuredFrame {
    const rateOf = (hz: number): number => 1 - Math.exp((-2 * Math.PI * hz) / SAMPLE_RATE_HZ);
    const lowRate = rateOf(SPEECH_BAND_HZ.low);
    const highRate = rateOf(SPEECH_BAND_HZ.high);
    let { rumble, remainingRumble, band } = this.state;
    let energy = 0;
    for (let index = 0; index < samples.length; index++) {
      rumble += lowRate * (samples[index] - rumble);
      remainingRumble += lowRate * (samples[index] - rumble - remainingRumble);
      band += highRate * (samples[index] - rumble - remainingRumble - band);
      energy += band * band;
    }
    // Rounding to single precision keeps a decaying state out of the slow subnormal numbers.
    this.state.rumble = Math.fround(rumble);
    this.state.remainingRumble = Math.fround(remainingRumble);
    this.state.band = Math.fround(band);
    return { samples, levelDb: Math.max(SILENCE_DB, 10 * Math.log10(energy / samples.length)) };
  }
}
