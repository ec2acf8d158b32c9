import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BYTES_PER_SAMPLE, msToSamples } from '#engine/audio/time.js';
import { Drain } from '#engine/service/jobs/drain.js';
import { StreamRegistry } from '#engine/service/streams.js';
import type { LiveListener, LiveStream, LiveStreams } from '#engine/pipeline/live/types.js';
import { defaultModelDirectory } from '#engine/inference/store/store.js';
import { openRecogniser, type OpenRecogniser } from '#engine/pipeline/recognition/recogniser.js';
import { pool, score, werPercent, type HeardWord, type Score } from '../scoring/score.js';
import { readPcm } from './ffmpeg.js';
import { WARM_UP_PATH, WORKER_COUNT } from './ours.js';
import type { Recording } from './recordings.js';
import { figure, printTable, printTargets, progress } from './report.js';

const TARGET = { latencySeconds: 1.5, werPoints: 1 };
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
  streamCount: number;
  /** For each final, from the end of its last word, in rising order. */
  latenciesMs: number[];
  interimCount: number;
}

/** Measures the live recogniser in this process, so without a protocol or a network. */
export async function compareLive(model: string, plan: LivePlan): Promise<void> {
  const modelDirectory = process.env.ENGINE_MODEL_DIR ?? defaultModelDirectory(process.env);
  const recogniser = await openRecogniser({ model, modelDirectory, workers: WORKER_COUNT });
  try {
    await Promise.all(Array.from({ length: WORKER_COUNT }, () => recogniser.transcribe(WARM_UP_PATH)));
    const live = new StreamRegistry(
      { maxStreams: Infinity, idleMs: IDLE_MS },
      { queue: { requireOpen: (): { recogniser: OpenRecogniser } => ({ recogniser }) }, drain: new Drain() },
    );
    const pcms = await Promise.all(plan.chapters.map(({ path }) => readPcm(path)));
    const scores = { live: [] as Score[], chunk: [] as Score[] };
    for (const [index, chapter] of plan.chapters.entries()) {
      progress(`${chapter.path}: live, and as a chunk`);
      scores.live.push(score(chapter, await hearAtOnce(live, pcms[index])));
      scores.chunk.push(score(chapter, (await recogniser.transcribe(chapter.path)).words));
    }
    const runs: PacedRun[] = [];
    for (const count of plan.streamCounts)
      runs.push(await speakTogether(live, Buffer.concat(pcms), count, plan.speechMs));
    printLive(basename(model), pool(scores.live), pool(scores.chunk), runs);
  } finally {
    await recogniser.close();
  }
}

/** Ends the stream after `send`, and throws what it reported. */
async function withStream(
  live: LiveStreams,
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
async function hearAtOnce(live: LiveStreams, pcm: Buffer): Promise<HeardWord[]> {
  const heard: HeardWord[] = [];
  await withStream(live, { onFinal: (words) => heard.push(...words) }, (stream) => stream.write(pcm));
  return heard;
}

/** Each stream speaks its own part of the audio, by the clock, and asks for interim text. */
async function speakTogether(live: LiveStreams, pcm: Buffer, streamCount: number, speechMs: number): Promise<PacedRun> {
  progress(`Live streams at speaking pace: ${streamCount}`);
  const run: PacedRun = { streamCount, latenciesMs: [], interimCount: 0 };
  const startMs = performance.now();
  const listener = {
    onInterim: (): void => void run.interimCount++,
    onFinal: (words: HeardWord[]): void =>
      void run.latenciesMs.push(performance.now() - startMs - words[words.length - 1].endMs),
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
    `Live accuracy on long, ${modelName}`,
    ['sent', 'errors / words', 'WER %'],
    Object.entries({ live, 'as a chunk': chunk }).map(([label, total]) => [
      label,
      `${total.errorCount} / ${total.tokenCount}`,
      figure(werPercent(total), 2),
    ]),
  );
  printTable(
    `Live latency, ${modelName}`,
    ['streams', 'finals', 'interims', 'median s', '90th percentile s', 'worst s'],
    runs.map((run) => [
      ...[run.streamCount, run.latenciesMs.length, run.interimCount].map(String),
      ...[0.5, 0.9, 1].map((share) => figure(latencySeconds(run, share), 2)),
    ]),
  );
  const alone = runs.find(({ streamCount }) => streamCount === 1);
  const held = runs.filter((run) => latencySeconds(run, 0.9) <= TARGET.latencySeconds);
  printTargets(`Live targets, ${modelName}`, [
    {
      measure: 'worst latency of one stream, s',
      value: alone ? latencySeconds(alone, 1) : NaN,
      rule: 'at most',
      limit: TARGET.latencySeconds,
      decimals: 2,
    },
    {
      measure: 'WER points over a chunk',
      value: werPercent(live) - werPercent(chunk),
      rule: 'at most',
      limit: TARGET.werPoints,
      decimals: 2,
    },
    {
      measure: `streams held, with nine finals in ten within ${TARGET.latencySeconds} s`,
      value: Math.max(0, ...held.map(({ streamCount }) => streamCount)),
      rule: 'at least',
      limit: 1,
      decimals: 0,
    },
  ]);
}
