import { join } from 'node:path';
import { atOrdinaryLoudness } from '../../audio/loudness.js';
import { runsOf } from '../../audio/pauses.js';
import { type FrameSpan, msToSamples, samplesToMs } from '../../audio/time.js';
import { dataOf, type Session, tensor, type Tensors } from '../../inference/onnx.js';
import type { Lane, OpenRunner } from '../../inference/workers/model.js';
import { openEmbedder } from './embedding/embedder.js';
import { fbank, removeMeans } from './fbank.js';
import { type LocalVoice, SPEAKER_FILES, SPEAKER_WINDOW_MS, type VoicesRequest } from './model.js';
import { openSegmentation } from './segmentation.js';
import { unit } from './voiceprints.js';

const LOCAL_SPEAKERS = 3;
/** The hop between the segmentation's frames. Frame 0 is the hop around the middle of its receptive field. */
const STEP_SAMPLES = 270;
const FIRST_SAMPLE = 360;
/** The shortest input from which the embedding model gives a usable vector. */
const MIN_PRINT_FRAMES = framesIn(200);
/** A change of speaker that the segmentation missed is looked for at such a pause, which may leave a single word. */
const MIN_TURN_PAUSE_FRAMES = framesIn(200);
const MIN_PHRASE_FRAMES = framesIn(100);
/** A sentence's end is weaker evidence than a pause, so it has to leave longer stretches. */
const MIN_SENTENCE_FRAMES = framesIn(400);
/** The segmentation may swap speakers while they overlap, so what comes before and after is printed apart. */
const MIN_BESIDE_OVERLAP_FRAMES = framesIn(300);
/** A turn can also change with no sign at all, so speech of twice this length is cut between two of its words. */
const MIN_UNMARKED_FRAMES = framesIn(1200);
/** The most speech to embed for a voice that only ever overlaps another. */
const MAX_OVERLAPPED_PRINT_FRAMES = framesIn(700);

/** Where a local speaker's activity may be cut, if that leaves `minFrames` of speech on either side. */
interface Cut {
  frame: number;
  minFrames: number;
}

/** What a window's words and segmentation say of its frames. */
interface Landmarks {
  isInWord: boolean[];
  isSolo: boolean[];
  wordSpans: FrameSpan[];
  sentenceEnds: number[];
}

type Run = (lane: Lane, session: Session, inputs: Tensors) => Promise<Float32Array>;

export const openRunner: OpenRunner<VoicesRequest, LocalVoice[]> = async (directory, core) => {
  const open = <Opened>(file: string, openPath: (path: string) => Promise<Opened>): Promise<Opened> =>
    openPath(join(directory, file)).catch((cause: unknown) => {
      throw new Error(`${file} is not a model that can be loaded`, { cause });
    });
  const segmentation = await open(SPEAKER_FILES.segmentation, openSegmentation);
  const embedder = await open(SPEAKER_FILES.embedding, openEmbedder);
  const run: Run = (lane, session, inputs) =>
    lane.exclusively(async () => {
      const startMs = performance.now();
      const [output] = Object.values(await session.run(inputs));
      core.graphRan('speakers', performance.now() - startMs);
      return dataOf(output, Float32Array);
    });

  async function printOf(lane: Lane, samples: Float32Array, spans: FrameSpan[]): Promise<Float32Array> {
    const parts = spans.map(({ start, end }) => fbank(samples.subarray(sampleAt(start), sampleAt(end))));
    const joined = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
    let offset = 0;
    for (const part of parts) {
      joined.set(part, offset);
      offset += part.length;
    }
    const { session, inputs } = await embedder(removeMeans(joined));
    return unit(await run(lane, session, inputs));
  }

  return async ({ samples: heard, words, sentenceEndsMs, minStretchMs = 0, budgetMs }, { signal, lane }) => {
    const samples = new Float32Array(msToSamples(SPEAKER_WINDOW_MS));
    samples.set(atOrdinaryLoudness(heard));
    // [frames, local speakers], each 0 or 1.
    const activity = await run(lane, segmentation, { waveforms: tensor(samples, [1, 1, samples.length]) });
    const tracks = Array.from({ length: LOCAL_SPEAKERS }, (_, speaker) =>
      Array.from(
        { length: activity.length / LOCAL_SPEAKERS },
        (_, at) => activity[at * LOCAL_SPEAKERS + speaker] > 0.5,
      ),
    );
    const wordSpans = (words ?? [{ startMs: 0, endMs: SPEAKER_WINDOW_MS }]).map(({ startMs, endMs }) => ({
      start: frameAt(startMs),
      end: frameAt(endMs),
    }));
    const isInWord = tracks[0].map((_, frame) => wordSpans.some(({ start, end }) => frame >= start && frame < end));
    // Whisper hears faint speech that the segmentation misses. It is then taken for one voice.
    if (words && !tracks.some((track) => countOf(track, isInWord) >= MIN_PRINT_FRAMES))
      tracks.splice(0, Infinity, isInWord);

    const isSolo = tracks[0].map((_, frame) => tracks.filter((track) => track[frame]).length === 1);
    const isSoloInWord = isSolo.map((flag, frame) => flag && isInWord[frame]);
    const landmarks = { isInWord, isSolo, wordSpans, sentenceEnds: sentenceEndsMs.map(frameAt) };
    const stretches = tracks.flatMap((track, localSpeaker) =>
      stretchesOf(track, isSoloInWord, cutsOf(track, landmarks, framesIn(minStretchMs)))
        .filter((active) => countOf(active, isInWord) >= MIN_PHRASE_FRAMES)
        .map((active) => ({ localSpeaker, active, solo: longRunsOf(active.map((flag, at) => flag && isSolo[at])) })),
    );
    const allowances = shareOut(
      stretches.map(({ solo }) => lengthOf(solo)),
      framesIn(budgetMs.eachVoice),
      framesIn(budgetMs.allVoices),
    );
    const voices: LocalVoice[] = [];
    for (const [index, { localSpeaker, active, solo }] of stretches.entries()) {
      signal.throwIfAborted();
      const clean = firstFrames(solo, allowances[index]);
      const spans = clean.length > 0 ? clean : firstFrames(longRunsOf(active), MAX_OVERLAPPED_PRINT_FRAMES);
      if (spans.length === 0) continue;
      voices.push({
        localSpeaker,
        print: await printOf(lane, samples, spans),
        printedMs: msIn(lengthOf(clean)),
        activeMs: wordSpans.map(({ start, end }) => msIn(active.slice(start, end).filter(Boolean).length)),
      });
    }
    return voices;
  };
};

/** Where another speaker may have taken over, the likeliest first. */
function cutsOf(
  active: boolean[],
  { isInWord, isSolo, wordSpans, sentenceEnds }: Landmarks,
  minStretchFrames: number,
): Cut[] {
  const inMiddleOf = (spans: FrameSpan[], minFrames: number): Cut[] =>
    spans.map(({ start, end }) => ({ frame: Math.round((start + end) / 2), minFrames }));
  // The activity often bridges a pause between words.
  const pauses = [active, isInWord].flatMap((flags) =>
    longRunsOf(
      flags.map((flag) => !flag),
      MIN_TURN_PAUSE_FRAMES,
    ),
  );
  const overlaps = longRunsOf(active.map((flag, at) => flag && !isSolo[at]));
  const wordGaps = wordSpans.slice(1).map(({ start }, index) => ({ start: wordSpans[index].end, end: start }));
  return [
    ...inMiddleOf(pauses, MIN_PHRASE_FRAMES),
    ...sentenceEnds.map((frame) => ({ frame, minFrames: MIN_SENTENCE_FRAMES })),
    ...inMiddleOf(overlaps, MIN_BESIDE_OVERLAP_FRAMES),
    ...inMiddleOf(longestFirst(wordGaps), MIN_UNMARKED_FRAMES),
  ].map(({ frame, minFrames }) => ({ frame, minFrames: Math.max(minFrames, minStretchFrames) }));
}

/**
 * Cuts a local speaker's activity into phrases. The segmentation often takes two people who speak in turn for one, so
 * each stretch gets a print of its own.
 */
function stretchesOf(active: boolean[], isSpeech: boolean[], cuts: Cut[]): boolean[][] {
  for (const { frame, minFrames } of cuts) {
    const halves = [active.map((flag, at) => flag && at < frame), active.map((flag, at) => flag && at >= frame)];
    if (halves.every((half) => countOf(half, isSpeech) >= minFrames))
      return halves.flatMap((half) => stretchesOf(half, isSpeech, cuts));
  }
  return [active];
}

/** The longest first. */
function longRunsOf(flags: boolean[], minFrames = MIN_PRINT_FRAMES): FrameSpan[] {
  return longestFirst(runsOf(flags).filter((run) => lengthOf([run]) >= minFrames));
}

function longestFirst(spans: FrameSpan[]): FrameSpan[] {
  return spans.toSorted((first, second) => lengthOf([second]) - lengthOf([first]));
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

/**
 * Up to `count` frames of the spans. A shortened span keeps its middle, since a missed speaker is likeliest at its
 * edges.
 */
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
