import { basename } from 'node:path';
import { msToSamples } from '#engine/audio/time.js';
import { Drain } from '#engine/service/jobs/drain.js';
import { StreamRegistry } from '#engine/service/streams.js';
import type { OpenRecogniser } from '#engine/pipeline/recognition/recogniser.js';
import { percentile } from '../scoring/percentile.js';
import { pool, score, sum, werPercent, type HeardWord, type Score } from '../scoring/score.js';
import { readPcm } from './ffmpeg.js';
import { type LivePeer, withWhisperLive } from './live-peer.js';
import { cutSpeech, LONG_UTTERANCE_MS, type Speech, type TimedRecording } from './live-speech.js';
import {
  type LiveSide,
  type PacedStream,
  speakTogether,
  type StreamResult,
  type UtteranceTiming,
} from './live-timing.js';
import { OUR_NAME, withRecogniser } from './ours.js';
import type { Recording, Sets } from './recordings.js';
import { figure, printTable, printTargets, progress } from './report.js';

/** `latency` is of two streams, `streams` finds how many are held, and `busy` is two streams beside chunks. */
export const LIVE_PARTS = ['accuracy', 'latency', 'streams', 'busy'] as const;
export const LIVE_SETS = ['chapters', 'news'];

/** At the 90th percentile. Sizes without an entry have no target. */
const MAX_LATENCY_SECONDS: Record<string, number | undefined> = { base: 0.8, small: 1.2 };
const TARGET_SHARE = 0.9;
const TARGET_STREAM_COUNT = 2;
const MAX_EXTRA_WER_POINTS = 0.7;
/** Longer than any target, so that the flush at a stream's end cannot help to meet one. */
const CLOSING_SILENCE_MS = 2000;
const IDLE_MS = 60_000;
const FORMAT = { type: 'pcm', sampleRateHz: msToSamples(1000), channels: 1 } as const;

export interface LivePlan {
  sets: Sets;
  parts: readonly (typeof LIVE_PARTS)[number][];
  /** How many speak at once, in the runs that find how many are held. */
  streamCounts: readonly number[];
  /** How long each of them speaks. */
  speechMs: number;
  peer?: LivePeer;
}

interface PacedRun {
  sideName: string;
  /** One for each stream. */
  results: StreamResult[];
}

type Measure = 'shownMs' | 'finalMs';

/** Measures our live recogniser in this process, so without a protocol or a network. */
export function compareLive(model: string, plan: LivePlan): Promise<void> {
  return withRecogniser(model, async (recogniser) => {
    const modelName = basename(model);
    const limitSeconds = MAX_LATENCY_SECONDS[modelName] ?? NaN;
    const live = new StreamRegistry(
      { maxStreams: Infinity, idleMs: IDLE_MS },
      { queue: { requireOpen: (): { recogniser: OpenRecogniser } => ({ recogniser }) }, drain: new Drain() },
    );
    const load = cachingLoader(recogniser);
    if (plan.parts.includes('accuracy')) await compareAccuracy(modelName, live, plan.sets, load);

    const sets = [...plan.sets.values()];
    /** The streams take the sets in turn. */
    const speechesFor = (streamCount: number): Promise<Speech[]> =>
      Promise.all(
        Array.from({ length: streamCount }, async (_, index) => {
          const recordings = sets[index % sets.length];
          const recording = recordings[Math.floor(index / sets.length) % recordings.length];
          return cutSpeech(await load(recording), index, plan.speechMs);
        }),
      );
    const runsOf = (side: LiveSide, measure: Measure): Promise<PacedRun[]> =>
      findLimit(
        plan.parts.includes('streams') && limitSeconds > 0 ? plan.streamCounts : [],
        async (streamCount) => speak(side, await speechesFor(streamCount)),
        (run) => latencySeconds(run, measure, TARGET_SHARE) <= limitSeconds,
      );
    const ours = ourSide(live);
    const runs: PacedRun[] = [];
    if (plan.parts.includes('latency') || plan.parts.includes('streams')) {
      runs.push(...(await runsOf(ours, 'finalMs')));
      // The peer completes a segment late by design, so it goes on while it shows the words in time.
      if (plan.peer) runs.push(...(await withWhisperLive(plan.peer, model, (side) => runsOf(side, 'shownMs'))));
    }
    const busyRuns: PacedRun[] = [];
    if (plan.parts.includes('busy')) {
      const speeches = await speechesFor(TARGET_STREAM_COUNT);
      const side = { ...ours, name: `${OUR_NAME} beside chunks` };
      busyRuns.push(await besideChunks(recogniser, sets[0][0].path, () => speak(side, speeches)));
    }
    printLatency(modelName, [...runs, ...busyRuns], limitSeconds);
    if (plan.parts.includes('streams') && limitSeconds > 0) printHeld(modelName, runs, limitSeconds);
  });
}

/** Decodes and transcribes each recording once. */
function cachingLoader(recogniser: OpenRecogniser): (recording: Recording) => Promise<TimedRecording> {
  const cache = new Map<Recording, Promise<TimedRecording>>();
  async function load(recording: Recording): Promise<TimedRecording> {
    const [pcm, { words }] = await Promise.all([readPcm(recording.path), recogniser.transcribe(recording.path)]);
    return { ...recording, pcm, chunkWords: words };
  }
  return (recording) => {
    const loading = cache.get(recording) ?? load(recording);
    cache.set(recording, loading);
    return loading;
  };
}

async function compareAccuracy(
  modelName: string,
  live: StreamRegistry,
  sets: Sets,
  load: (recording: Recording) => Promise<TimedRecording>,
): Promise<void> {
  const rows: { name: string; finals: Score; chunk: Score }[] = [];
  for (const [name, recordings] of sets) {
    const [finals, chunks]: Score[][] = [[], []];
    for (const recording of recordings) {
      progress(`${recording.path}: live, and as a chunk`);
      const [words, { chunkWords }] = await Promise.all([transcribeUnpaced(live, recording.path), load(recording)]);
      finals.push(score(recording, words));
      chunks.push(score(recording, chunkWords));
    }
    rows.push({ name, finals: pool(finals), chunk: pool(chunks) });
  }
  if (rows.length > 1)
    rows.push({
      name: 'pooled',
      finals: pool(rows.map(({ finals }) => finals)),
      chunk: pool(rows.map(({ chunk }) => chunk)),
    });
  printTable(
    `Live accuracy, ${modelName}`,
    ['set', 'words', 'errors of the finals', 'as a chunk', 'WER % of the finals', 'as a chunk'],
    rows.map(({ name, finals, chunk }) => [
      ...[name, finals.tokenCount, finals.errorCount, chunk.errorCount].map(String),
      ...[finals, chunk].map((total) => figure(werPercent(total), 2)),
    ]),
  );
  printTargets(
    `Live accuracy targets, ${modelName}`,
    rows.map(({ name, finals, chunk }) => ({
      measure: `WER points over a chunk, ${name}`,
      value: werPercent(finals) - werPercent(chunk),
      rule: 'at most',
      limit: MAX_EXTRA_WER_POINTS,
      decimals: 2,
    })),
  );
}

/** Finals do not depend on the sender's pace. */
async function transcribeUnpaced(live: StreamRegistry, path: string): Promise<HeardWord[]> {
  const pcm = await readPcm(path);
  const heard: HeardWord[] = [];
  const errors: unknown[] = [];
  const stream = live.open(
    { format: FORMAT },
    { onFinal: (words) => heard.push(...words), onError: (error) => errors.push(error) },
  );
  await stream.write(pcm);
  await stream.end();
  if (errors.length > 0) throw errors[0];
  return heard;
}

/** Its streams ask for interim text. */
function ourSide(live: StreamRegistry): LiveSide {
  const textOf = (words: readonly HeardWord[]): string => words.map(({ text }) => text).join(' ');
  return {
    name: OUR_NAME,
    closingSilenceMs: CLOSING_SILENCE_MS,
    open(language, onText): Promise<PacedStream> {
      const errors: unknown[] = [];
      const stream = live.open(
        { format: FORMAT, language: language ?? undefined },
        {
          onInterim: (words) => onText([], textOf(words)),
          onFinal: (words) => onText([textOf(words)], ''),
          onError: (error) => errors.push(error),
        },
      );
      return Promise.resolve({
        write: (pcm) => stream.write(pcm),
        async end(): Promise<void> {
          await stream.end();
          if (errors.length > 0) throw errors[0];
        },
      });
    },
  };
}

async function speak(side: LiveSide, speeches: readonly Speech[]): Promise<PacedRun> {
  progress(`${side.name}: ${speeches.length} at speaking pace`);
  return { sideName: side.name, results: await speakTogether(side, speeches) };
}

/** Starts with two streams, then tries more until a run fails, or fewer until one holds. */
async function findLimit(
  streamCounts: readonly number[],
  runWith: (streamCount: number) => Promise<PacedRun>,
  holds: (run: PacedRun) => boolean,
): Promise<PacedRun[]> {
  const runs = [await runWith(TARGET_STREAM_COUNT)];
  const isRising = holds(runs[0]);
  const rising = streamCounts.toSorted((first, second) => first - second);
  const counts = isRising
    ? rising.filter((count) => count > TARGET_STREAM_COUNT)
    : rising.filter((count) => count < TARGET_STREAM_COUNT).reverse();
  for (const count of counts) {
    const run = await runWith(count);
    runs.push(run);
    if (holds(run) !== isRising) break;
  }
  return runs;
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

function timingsOf({ results }: PacedRun): UtteranceTiming[] {
  return results.flatMap(({ timings }) => timings);
}

function latencySeconds(run: PacedRun, measure: Measure, share: number): number {
  const latenciesMs = timingsOf(run).map((timing) => timing[measure]);
  return percentile(latenciesMs, share) / 1000;
}

function printLatency(modelName: string, runs: readonly PacedRun[], limitSeconds: number): void {
  const cell = (seconds: number): string => (seconds === Infinity ? 'missing' : figure(seconds, 2));
  printTable(
    `Live latency from the last sound, ${modelName}: median, 90th percentile and worst, s`,
    ['side', 'streams', 'utterances', 'last word shown', 'final', 'finals of the long utterances', 'WER %'],
    runs.map((run) => [
      ...[run.sideName, run.results.length, timingsOf(run).length].map(String),
      ...(['shownMs', 'finalMs'] as const).map((measure) =>
        [0.5, TARGET_SHARE, 1].map((share) => cell(latencySeconds(run, measure, share))).join(', '),
      ),
      timingsOf(run)
        .flatMap(({ lengthMs, finalMs }) => (lengthMs >= LONG_UTTERANCE_MS ? [cell(finalMs / 1000)] : []))
        .join(', '),
      figure(
        (100 * sum(run.results.map(({ errorCount }) => errorCount))) /
          sum(run.results.map(({ tokenCount }) => tokenCount)),
        1,
      ),
    ]),
  );
  printTargets(
    `Live latency target, ${modelName}`,
    runs
      .filter(({ sideName, results }) => sideName === OUR_NAME && results.length === TARGET_STREAM_COUNT)
      .map((run) => ({
        measure: 'final of two streams, 90th percentile, s',
        value: latencySeconds(run, 'finalMs', TARGET_SHARE),
        rule: 'at most',
        limit: limitSeconds,
        decimals: 2,
      })),
  );
}

function printHeld(modelName: string, runs: readonly PacedRun[], limitSeconds: number): void {
  function mostHeld(sideName: string, measure: Measure): string {
    const own = runs.filter((run) => run.sideName === sideName);
    const held = own.filter((run) => latencySeconds(run, measure, TARGET_SHARE) <= limitSeconds);
    const most = Math.max(0, ...held.map(({ results }) => results.length));
    const failed = Math.min(...own.map(({ results }) => results.length).filter((count) => count > most));
    if (failed === Infinity) return `${most}, the most tried`;
    return most === 0 ? `fewer than ${failed}` : `${most}, not ${failed}`;
  }
  printTable(
    `Streams held within ${limitSeconds} s at the 90th percentile, ${modelName}`,
    ['side', 'by the final', 'by the last word shown'],
    [...new Set(runs.map(({ sideName }) => sideName))].map((name) => [
      name,
      mostHeld(name, 'finalMs'),
      mostHeld(name, 'shownMs'),
    ]),
  );
}
