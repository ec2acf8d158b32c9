import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { FILTERS, type Heuristic, HEURISTICS } from '#engine/models/whisper/heuristics.js';
import type { RecognitionMeter, Recogniser } from '#engine/pipeline/recognition/types.js';
import { werInterval } from '../scoring/bootstrap.js';
import { type HeardWord, pool, score, type Score, sum } from '../scoring/score.js';
import { writePieces } from './ffmpeg.js';
import { withRecogniser } from './ours.js';
import type { Recording, Sets } from './recordings.js';
import { figure, printTable, progress, range } from './report.js';

/** Some filters are for audio that starts or ends within a word, so `long` is also sent in pieces of this length. */
const PIECE_SECONDS = 15;

interface Run {
  words: HeardWord[];
  seconds: number;
  /** How many words each filter dropped, and how many spans were decoded again. */
  counts: Map<Heuristic, number>;
}

/** One recording's runs, a run for each piece. */
interface Trial {
  set: string;
  recording: Recording;
  withAll: Run[];
  without: Map<Heuristic, Run[]>;
}

/** Switches each heuristic off in turn, file by file, and prints what that does to errors and time. */
export async function compareHeuristics(
  model: string,
  sets: Sets,
  heuristics: readonly Heuristic[] = HEURISTICS,
): Promise<void> {
  let counts: Run['counts'] = new Map();
  const add = (heuristic: Heuristic, count: number): void =>
    void counts.set(heuristic, count + (counts.get(heuristic) ?? 0));
  const meter: RecognitionMeter = {
    dropped: add,
    retried: (count): void => add('redecoding', count),
    answered(): void {},
    handedOver(): void {},
    stageTook(): void {},
    workerRestarted(): void {},
    modelLoaded(): void {},
    workerRecycled(): void {},
  };
  async function run(recogniser: Recogniser, path: string, without: Heuristic[]): Promise<Run> {
    counts = new Map();
    const startMs = performance.now();
    const { words } = await recogniser.transcribe(path, { without });
    return { words, seconds: (performance.now() - startMs) / 1000, counts };
  }

  async function runTrial(recogniser: Recogniser, set: string, recording: Recording, paths: string[]): Promise<Trial> {
    progress(`${set}: ${recording.path}`);
    const trial: Trial = { set, recording, withAll: [], without: new Map(heuristics.map((each) => [each, []])) };
    for (const path of paths) {
      const withAll = await run(recogniser, path, []);
      trial.withAll.push(withAll);
      for (const [heuristic, runs] of trial.without) {
        // What never acted on a file would change nothing by its absence.
        const wasIdle = isCounted(heuristic) && !withAll.counts.get(heuristic);
        runs.push(wasIdle ? withAll : await run(recogniser, path, [heuristic]));
      }
    }
    return trial;
  }

  const folder = await mkdtemp(join(tmpdir(), 'pieces-'));
  const trials: Trial[] = [];
  async function runAll(recogniser: Recogniser): Promise<void> {
    for (const [set, recordings] of sets) {
      for (const recording of recordings) trials.push(await runTrial(recogniser, set, recording, [recording.path]));
    }
    for (const recording of sets.get('long') ?? []) {
      const pieces = await writePieces(recording.path, PIECE_SECONDS, await mkdtemp(join(folder, 'long-')));
      trials.push(await runTrial(recogniser, `long, cut every ${PIECE_SECONDS} s`, recording, pieces));
    }
  }
  await withRecogniser(model, runAll, meter).finally(() => rm(folder, { recursive: true }));
  printHeuristics(basename(model), trials, heuristics);
}

function isCounted(heuristic: Heuristic): boolean {
  return [...FILTERS, 'redecoding'].includes(heuristic);
}

function printHeuristics(model: string, trials: Trial[], heuristics: readonly Heuristic[]): void {
  const sets = [...new Set(trials.map(({ set }) => set))];
  const runsOf = (trial: Trial, off?: Heuristic): Run[] => (off && trial.without.get(off)) ?? trial.withAll;
  const scoreOf = (some: Trial[], off?: Heuristic): Score =>
    pool(
      some.map((trial) =>
        score(
          trial.recording,
          runsOf(trial, off).flatMap(({ words }) => words),
        ),
      ),
    );
  const totalOf = (valueOf: (run: Run) => number, off?: Heuristic): number =>
    sum(trials.flatMap((trial) => runsOf(trial, off).map(valueOf)));
  const withAll = scoreOf(trials);

  const rows = [undefined, ...heuristics].map((off) => [
    off ?? 'nothing',
    off && isCounted(off) ? String(totalOf(({ counts }) => counts.get(off) ?? 0)) : '–',
    ...sets.map((name) => {
      const { errorCount, inventedCount } = scoreOf(
        trials.filter(({ set }) => set === name),
        off,
      );
      return String(errorCount + inventedCount);
    }),
    off ? range(werInterval(scoreOf(trials, off), withAll)) : '–',
    figure(totalOf(({ seconds }) => seconds, off) / totalOf(({ seconds }) => seconds), 2, '×'),
  ]);
  const header = ['switched off', 'words dropped, or spans retried', ...sets, 'change in pooled WER, 95%', 'time'];
  printTable(`Errors without each heuristic, ${model}`, header, rows);
}
