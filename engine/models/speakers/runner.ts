import { join } from 'node:path';
import { atOrdinaryLoudness } from '../../audio/loudness.js';
import { runsOf } from '../../audio/pauses.js';
import { type FrameSpan, msToSamples, samplesToMs } from '../../audio/time.js';
import { dataOf, openSession, type Session, tensor, type Tensors } from '../../inference/onnx.js';
import type { OpenRunner } from '../../inference/workers/model.js';
import { fbank, FBANK_BINS, removeMeans } from './fbank.js';
import { type LocalVoice, SPEAKER_FILES, SPEAKER_WINDOW_MS, type VoicesRequest } from './model.js';
import { unit } from './voiceprints.js';

const LOCAL_SPEAKERS = 3;
/** The segmentation's frames follow each other at this step. The first stands for a step around its field's middle. */
const STEP_SAMPLES = 270;
const FIRST_SAMPLE = 360;
/** The embedding needs about this much to give a number at all. */
const MIN_PRINT_FRAMES = framesIn(200);

type Run = (session: Session, inputs: Tensors) => Promise<Float32Array>;

export const openRunner: OpenRunner<VoicesRequest, LocalVoice[]> = async (directory, core) => {
  const open = (file: string): Promise<Session> =>
    openSession(join(directory, file), { hasArena: false }).catch((cause: unknown) => {
      throw new Error(`${file} is not a model that can be loaded`, { cause });
    });
  const [segmentation, embedding] = [await open(SPEAKER_FILES.segmentation), await open(SPEAKER_FILES.embedding)];
  const run: Run = (session, inputs) =>
    core.inTurn(async () => {
      const startMs = performance.now();
      const [output] = Object.values(await session.run(inputs));
      core.graphRan('speakers', performance.now() - startMs);
      return dataOf(output, Float32Array);
    });

  async function printOf(samples: Float32Array, spans: FrameSpan[]): Promise<Float32Array> {
    const parts = spans.map(({ start, end }) => fbank(samples.subarray(sampleAt(start), sampleAt(end))));
    const features = removeMeans(Float32Array.from(parts.flatMap((part) => [...part])));
    const frames = features.length / FBANK_BINS;
    const weights = tensor(new Float32Array(frames).fill(1), [1, frames]);
    return unit(await run(embedding, { fbank: tensor(features, [1, frames, FBANK_BINS]), weights }));
  }

  return async ({ samples: heard, words, budgetMs }, { signal }) => {
    const samples = new Float32Array(msToSamples(SPEAKER_WINDOW_MS));
    samples.set(atOrdinaryLoudness(heard));
    // [frames, local speakers], each 0 or 1.
    const activity = await run(segmentation, { waveforms: tensor(samples, [1, 1, samples.length]) });
    const tracks = Array.from({ length: LOCAL_SPEAKERS }, (_, speaker) =>
      Array.from(
        { length: activity.length / LOCAL_SPEAKERS },
        (_, at) => activity[at * LOCAL_SPEAKERS + speaker] > 0.5,
      ),
    );
    const wordSpans = words.map(({ startMs, endMs }) => ({ start: frameAt(startMs), end: frameAt(endMs) }));
    const isInWord = tracks[0].map((_, frame) => wordSpans.some(({ start, end }) => frame >= start && frame < end));
    // Whisper hears faint speech that the segmentation misses. It is then taken for one voice.
    if (!tracks.some((track) => countOf(track, isInWord) >= MIN_PRINT_FRAMES)) tracks.splice(0, Infinity, isInWord);
    const speaking = tracks.filter((track) => countOf(track, isInWord) >= MIN_PRINT_FRAMES);

    const voices: LocalVoice[] = [];
    const soloRuns = speaking.map((track) =>
      longRunsOf(track.map((isActive, at) => isActive && tracks.every((other) => other === track || !other[at]))),
    );
    const allowances = shareOut(soloRuns.map(lengthOf), framesIn(budgetMs.eachVoice), framesIn(budgetMs.allVoices));
    for (const [index, track] of speaking.entries()) {
      signal.throwIfAborted();
      const solo = firstFrames(soloRuns[index], allowances[index]);
      const spans = solo.length > 0 ? solo : firstFrames(longRunsOf(track), framesIn(budgetMs.eachVoice) >> 1);
      if (spans.length === 0) continue;
      voices.push({
        print: await printOf(samples, spans),
        printedMs: msIn(lengthOf(solo)),
        activeMs: wordSpans.map(({ start, end }) => msIn(track.slice(start, end).filter(Boolean).length)),
      });
    }
    return voices;
  };
};

/** The longest first. */
function longRunsOf(flags: boolean[]): FrameSpan[] {
  return runsOf(flags)
    .filter((run) => lengthOf([run]) >= MIN_PRINT_FRAMES)
    .sort((first, second) => lengthOf([second]) - lengthOf([first]));
}

/** Equal shares, with what one voice cannot use going to the others. */
function shareOut(wanted: number[], maxEach: number, maxInAll: number): number[] {
  const shares = [...wanted];
  let left = maxInAll;
  [...wanted.keys()]
    .sort((first, second) => wanted[first] - wanted[second])
    .forEach((voice, rank) => {
      shares[voice] = Math.min(wanted[voice], maxEach, Math.floor(left / (wanted.length - rank)));
      left -= shares[voice];
    });
  return shares;
}

/** A span that is cut keeps its middle, since its edges are where another voice may have been missed. */
function firstFrames(spans: FrameSpan[], count: number): FrameSpan[] {
  const taken: FrameSpan[] = [];
  for (const { start, end } of spans) {
    const length = Math.min(end - start, count - lengthOf(taken));
    const from = Math.floor((start + end - length) / 2);
    if (length >= MIN_PRINT_FRAMES) taken.push({ start: from, end: from + length });
  }
  return taken;
}

function countOf(first: boolean[], second: boolean[]): number {
  return first.filter((flag, index) => flag && second[index]).length;
}

function lengthOf(spans: FrameSpan[]): number {
  return spans.reduce((sum, { start, end }) => sum + end - start, 0);
}

function sampleAt(frame: number): number {
  return FIRST_SAMPLE + frame * STEP_SAMPLES;
}

function frameAt(ms: number): number {
  return Math.max(0, Math.round((msToSamples(ms) - FIRST_SAMPLE) / STEP_SAMPLES));
}

function framesIn(ms: number): number {
  return Math.round(msToSamples(ms) / STEP_SAMPLES);
}

function msIn(frames: number): number {
  return samplesToMs(frames * STEP_SAMPLES);
}
