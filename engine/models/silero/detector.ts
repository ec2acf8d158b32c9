import { FRAME_MS, FRAME_SAMPLES, msToFrames } from '../../audio/time.js';
import { detectByLevel, type Frame } from '../../audio/voice-activity.js';
import { CONTEXT_SAMPLES, type Scorer, STEP_SAMPLES } from './model.js';

/** Silero's own defaults: speech starts above the first, and lasts until it falls below the second. */
const PROBABILITY = { start: 0.5, end: 0.35 };
/** Padding around speech, since Silero is late on a soft onset and can miss a short word beside a pause. */
const PADDING_FRAMES = msToFrames(500);

/** Silero was trained on ordinary recordings, whose peaks lie about 6 dB below full scale. */
const TARGET_PEAK = 0.5;
/** Slow enough to leave the pauses between words quiet, yet a speaker 30 dB fainter is brought up within 2 s. */
const GAIN_RISE_DB_PER_SECOND = 15;
const PEAK_DECAY_PER_FRAME = 10 ** ((-GAIN_RISE_DB_PER_SECOND * FRAME_MS) / 1000 / 20);
/** Below the last bit of 16-bit audio. */
const MIN_PEAK = 1e-5;

/**
 * `detectByLevel`, less whatever lies far from anything that Silero takes for speech. The level still marks the short
 * pauses at which windows are cut, which Silero runs over.
 */
export async function* detectBySilero(blocks: AsyncIterable<Float32Array>, score: Scorer): AsyncGenerator<Frame[]> {
  const tracker = new SpeechTracker(score);
  const held: Frame[] = [];
  let firstHeld = 0;
  function release(untilFrame: number): Frame[] {
    return held.splice(0, Math.max(0, untilFrame - firstHeld)).map((frame) => {
      const isNearSpeech = tracker.isNearSpeech(firstHeld++);
      return { ...frame, mayBeSpeech: frame.mayBeSpeech && isNearSpeech };
    });
  }

  for await (const frames of detectByLevel(blocks)) {
    held.push(...frames);
    await tracker.feed(frames);
    yield release(tracker.scoredFrames - PADDING_FRAMES);
  }
  yield release(Infinity);
}

/** Silero's state over one recording. Less than a step may stay unscored at the end, which the padding covers. */
class SpeechTracker {
  private unscored = new Float32Array(CONTEXT_SAMPLES);
  private state?: Float32Array;
  private peak = MIN_PEAK;
  private scoredSteps = 0;
  private isSpeaking = false;
  /** The frame of each step of speech that may still be asked about, in order. */
  private readonly speechFrames: number[] = [];

  constructor(private readonly score: Scorer) {}

  get scoredFrames(): number {
    return Math.floor((this.scoredSteps * STEP_SAMPLES) / FRAME_SAMPLES);
  }

  async feed(frames: Frame[]): Promise<void> {
    const samples = new Float32Array(this.unscored.length + frames.length * FRAME_SAMPLES);
    samples.set(this.unscored);
    frames.forEach((frame, index) => samples.set(this.levelled(frame), this.unscored.length + index * FRAME_SAMPLES));
    const scoredLength = Math.floor((samples.length - CONTEXT_SAMPLES) / STEP_SAMPLES) * STEP_SAMPLES;
    this.unscored = samples.slice(scoredLength);

    const scores = await this.score({
      samples: samples.subarray(0, CONTEXT_SAMPLES + scoredLength),
      state: this.state,
    });
    this.state = scores.state;
    for (const probability of scores.probabilities) {
      this.isSpeaking = probability >= (this.isSpeaking ? PROBABILITY.end : PROBABILITY.start);
      if (this.isSpeaking) this.speechFrames.push(this.scoredFrames);
      this.scoredSteps++;
    }
  }

  /** Frames must be asked about in order. */
  isNearSpeech(frame: number): boolean {
    while (this.speechFrames[0] < frame - PADDING_FRAMES) this.speechFrames.shift();
    return this.speechFrames[0] <= frame + PADDING_FRAMES;
  }

  /** Automatic gain control, with an instant attack and a slow release. Only Silero gets the result. */
  private levelled({ samples }: Frame): Float32Array {
    this.peak = Math.max(MIN_PEAK, this.peak * PEAK_DECAY_PER_FRAME);
    for (const sample of samples) this.peak = Math.max(this.peak, Math.abs(sample));
    const gain = TARGET_PEAK / this.peak;
    return samples.map((sample) => sample * gain);
  }
}
