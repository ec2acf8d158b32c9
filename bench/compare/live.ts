import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BYTES_PER_SAMPLE, msToSamples } from '#engine/audio/time.js';
import { Drain } from '#engine/service/jobs/drain.js';
import { StreamRegistry } from '#engine/service/streams.js';
import type { LiveListener, LiveStream } from '#engine/pipeline/live/types.js';
import type { OpenRecogniser } from '#engine/pipeline/recognition/recogniser.js';
import { pool, score, sum, werPercent, type HeardWord, type Score } from '../scoring/score.js';
import { readPcm } from './ffmpeg.js';
import { withRecogniser } from './ours.js';
import type { Recording } from './recordings.js';
import { figure, printTable, printTargets, progress } from './report.js';

/** At the 90th percentile, with two streams. Sizes without an entry have no target. */
const MAX_LATENCY_SECONDS: Record<string, number | undefined> = { base: 0.8, small: 1.2 };
const MAX_EXTRA_WER_POINTS = 1;
/** Speech this long without a pause, as in a fast reading. */
const LONG_UTTERANCE_MS = 15_000;
/** A common size for a microphone's messages. */
const MESSAGE_MS = 100;
/** The speaker falls silent and the microphone stays on, so that the last utterance ends like any other. */
const CLOSING_SILENCE_MS = 1000;
const IDLE_MS = 60_000;

export interface LivePlan {
  chapters: readonly Recording[];
  /** How many speak at once, in each paced run. */
  streamCounts: readonly number[];
  /** How long each of them speaks. */
  speechMs: number;
}

interface PacedRun {
  condition: 'alone' | 'beside chunks' | 'long utterances';
  /** How long the finals are, from their first word to their last. */
  lengthsMs: number[];
  streamCount: number;
  /** For each final, from the end of its last word, in rising order. */
  latenciesMs: number[];
  interimCount: number;
}

/** Measures the live recogniser in this process, so without a protocol or a network. */
export function compareLive(model: string, plan: LivePlan): Promise<void> {
  return withRecogniser(model, async (recogniser) => {
    const live = new StreamRegistry(
      { maxStreams: Infinity, idleMs: IDLE_MS },
      { queue: { requireOpen: (): { recogniser: OpenRecogniser } => ({ recogniser }) }, drain: new Drain() },
    );
    const pcms = await Promise.all(plan.chapters.map(({ path }) => readPcm(path)));
    const scores = { live: [] as Score[], chunk: [] as Score[] };
    const chunkWords: HeardWord[][] = [];
    for (const [index, chapter] of plan.chapters.entries()) {
      progress(`${chapter.path}: live, and as a chunk`);
      scores.live.push(score(chapter, await hearAtOnce(live, pcms[index])));
      chunkWords.push((await recogniser.transcribe(chapter.path)).words);
      scores.chunk.push(score(chapter, chunkWords[index]));
    }

    const speak = (condition: PacedRun['condition'], pcm: Buffer, streamCount: number): Promise<PacedRun> =>
      speakTogether(live, pcm, plan.speechMs, {
        condition,
        streamCount,
        lengthsMs: [],
        latenciesMs: [],
        interimCount: 0,
      });
    const runs: PacedRun[] = [];
    for (const count of plan.streamCounts) runs.push(await speak('alone', Buffer.concat(pcms), count));
    runs.push(await speak('long utterances', inLongUtterances(pcms[0], chunkWords[0]), 2));
    runs.push(
      await besideChunks(recogniser, plan.chapters[0].path, () => speak('beside chunks', Buffer.concat(pcms), 2)),
    );
    printLive(basename(model), pool(scores.live), pool(scores.chunk), runs);
  });
}

/** The words without the pauses between them, and a pause of its own after each long stretch. */
function inLongUtterances(pcm: Buffer, words: readonly HeardWord[]): Buffer {
  let spokenMs = 0;
  const parts = words.flatMap(({ startMs, endMs }) => {
    const word = pcm.subarray(bytesIn(startMs), bytesIn(endMs));
    spokenMs += endMs - startMs;
    if (spokenMs < LONG_UTTERANCE_MS) return [word];
    spokenMs = 0;
    return [word, Buffer.alloc(bytesIn(CLOSING_SILENCE_MS))];
  });
  return Buffer.concat(parts);
}

/** Keeps the workers full with one chunk after another. */
async function besideChunks<Result>(
  recogniser: OpenRecogniser,
  path: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const ended = new AbortController();
  const { signal } = ended;
  async function send(): Promise<never> {
    for (;;) await recogniser.transcribe(path, {}, { signal });
  }
  return Promise.race([send(), work()]).finally(() => ended.abort());
}

/** Ends the stream after `send`, and throws what it reported. */
async function withStream(
  live: StreamRegistry,
  listener: Omit<LiveListener, 'onError'>,
  send: (stream: LiveStream) => Promise<void>,
): Promise<void> {
  const errors: unknown[] = [];
  const format = { type: 'pcm', sampleRateHz: msToSamples(1000), channels: 1 } as const;
  const stream = live.open({ format }, { ...listener, onError: (error) => errors.push(error) });
  await send(stream);
  await stream.end();
  if (errors.length > 0) throw errors[0];
}

/** Finals do not depend on the sender's pace. */
async function hearAtOnce(live: StreamRegistry, pcm: Buffer): Promise<HeardWord[]> {
  const heard: HeardWord[] = [];
  await withStream(live, { onFinal: (words) => heard.push(...words) }, (stream) => stream.write(pcm));
  return heard;
}

/** Each stream speaks its own part of the audio, by the clock, and asks for interim text. */
async function speakTogether(live: StreamRegistry, pcm: Buffer, speechMs: number, run: PacedRun): Promise<PacedRun> {
  const { streamCount, condition } = run;
  progress(`${streamCount} live streams at speaking pace, ${condition}`);
  const startMs = performance.now();
  const listener = {
    onInterim: (): void => void run.interimCount++,
    onFinal(words: HeardWord[]): void {
      const { endMs } = words[words.length - 1];
      run.latenciesMs.push(performance.now() - startMs - endMs);
      run.lengthsMs.push(endMs - words[0].startMs);
    },
  };
  async function speak(stream: LiveStream, speech: Buffer): Promise<void> {
    const all = Buffer.concat([speech, Buffer.alloc(bytesIn(CLOSING_SILENCE_MS))]);
    for (let atMs = 0; bytesIn(atMs) < all.length; atMs += MESSAGE_MS) {
      await sleep(Math.max(0, startMs + atMs + MESSAGE_MS - performance.now()));
      await stream.write(all.subarray(bytesIn(atMs), bytesIn(atMs + MESSAGE_MS)));
    }
  }
  const spareMs = Math.max(0, pcm.length / bytesIn(1) - speechMs);
  const streams = Array.from({ length: streamCount }, (_, index) => {
    const fromMs = (spareMs * index) / streamCount;
    return withStream(live, listener, (stream) =>
      speak(stream, pcm.subarray(bytesIn(fromMs), bytesIn(fromMs + speechMs))),
    );
  });
  await Promise.all(streams);
  run.latenciesMs.sort((first, second) => first - second);
  return run;
}

function bytesIn(ms: number): number {
  return msToSamples(ms) * BYTES_PER_SAMPLE;
}

function latencySeconds({ latenciesMs }: PacedRun, share: number): number {
  return latenciesMs[Math.ceil(share * latenciesMs.length) - 1] / 1000;
}

function printLive(modelName: string, live: Score, chunk: Score, runs: readonly PacedRun[]): void {
  printTable(
    `Live accuracy, ${modelName}`,
    ['sent', 'errors / words', 'WER %'],
    Object.entries({ live, 'as a chunk': chunk }).map(([label, total]) => [
      label,
      `${total.errorCount} / ${total.tokenCount}`,
      figure(werPercent(total), 2),
    ]),
  );
  printTable(
    `Live latency, ${modelName}`,
    ['condition', 'streams', 'finals', 'interims', 'mean length s', 'median s', '90th percentile s', 'worst s'],
    runs.map((run) => [
      ...[run.condition, run.streamCount, run.latenciesMs.length, run.interimCount].map(String),
      figure(sum(run.lengthsMs) / run.lengthsMs.length / 1000, 1),
      ...[0.5, 0.9, 1].map((share) => figure(latencySeconds(run, share), 2)),
    ]),
  );
  const two = runs.find(({ condition, streamCount }) => condition === 'alone' && streamCount === 2);
  printTargets(`Live targets, ${modelName}`, [
    {
      measure: 'latency of two streams, 90th percentile, s',
      value: two ? latencySeconds(two, 0.9) : NaN,
      rule: 'at most',
      limit: MAX_LATENCY_SECONDS[modelName] ?? NaN,
      decimals: 2,
    },
    {
      measure: 'WER points over a chunk',
      value: werPercent(live) - werPercent(chunk),
      rule: 'at most',
      limit: MAX_EXTRA_WER_POINTS,
      decimals: 2,
    },
  ]);
}
