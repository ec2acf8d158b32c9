import { basename } from 'node:path';
import type { Cut } from '#engine/tools/drive/cutting.js';
import type { Engine } from '../engine.js';
import { pool, score, sum, werPercent, type Score } from '../scoring/score.js';
import { NEAR_MS, SEAM_FAULTS, seamFaults, type SeamFault } from '../scoring/seams.js';
import { drive } from './drive.js';
import { transcribe, withEngine, WORKER_COUNT } from './ours.js';
import type { Recording, Sets } from './recordings.js';
import { figure, printTable, printTargets, progress, type Target } from './report.js';

export const CHUNKED_SETS: readonly string[] = ['long', 'chapters', 'news'];

const METHOD = [
  'Lost: a reference word that the uncut run has right and the chunked run has nothing for. Doubled: a word that the',
  'chunked run has twice and the reference once, unless the uncut run has it twice too. Both are counted in the audio that',
  `two chunks share and at their meeting, which is within ${NEAR_MS / 1000} s of the gap between one result's last word and the next's`,
  'first. Added: any other surplus word at a meeting that the uncut run lacks.',
].join('\n');

export interface ChunkPlan {
  sets: Sets;
  cuts: readonly Cut[];
  listsFaults: boolean;
}

/** One recording, cut in one way. */
interface Result {
  set: string;
  path: string;
  cut: Cut;
  uncut: Score;
  chunked: Score;
  seamCount: number;
  faults: SeamFault[];
}

/** What cutting a recording into chunks costs in accuracy, with and without an overlap. */
export async function compareCuts(model: string, { sets, cuts, listsFaults }: ChunkPlan): Promise<void> {
  const results: Result[] = [];
  await withEngine(model, WORKER_COUNT, async (engine) => {
    for (const [set, recordings] of sets) {
      for (const recording of recordings) results.push(...(await hearCuts(engine, set, recording, cuts)));
    }
  });
  const groups = [...sets.keys()]
    .flatMap((set) => cuts.map((cut) => results.filter((result) => result.set === set && result.cut === cut)))
    .filter((group) => group.length > 0);
  printTable(
    `Chunks, ${basename(model)}`,
    [
      ...['set', 'chunks', 'seams', 'errors / words', 'WER %', 'uncut WER %', 'points over uncut', 'lost', 'doubled'],
      ...SEAM_FAULTS.map((kind) => `${kind} at the meeting`),
    ],
    groups.map(rowOf),
  );
  console.log(`${METHOD}\n`);
  printTargets(
    `Targets for overlaps, ${basename(model)}`,
    groups.filter(([{ cut }]) => cut.overlapMs > 0).flatMap(targetsOf),
  );
  if (listsFaults) for (const group of groups) printFaults(group);
}

async function hearCuts(engine: Engine, set: string, recording: Recording, cuts: readonly Cut[]): Promise<Result[]> {
  const { path, seconds } = recording;
  progress(`${path}: uncut`);
  const uncutWords = await transcribe(engine, path);
  const uncut = score(recording, uncutWords);
  const results: Result[] = [];
  for (const cut of cuts) {
    // A recording that fits one chunk has just been heard.
    if (1000 * seconds < cut.sizeMs) {
      results.push({ set, path, cut, uncut, chunked: uncut, seamCount: 0, faults: [] });
      continue;
    }
    progress(`${path}: ${nameOf(cut)}`);
    const { words, chunks } = await drive([engine], path, { cut, payload: {}, concurrency: WORKER_COUNT });
    const faults = seamFaults(recording, uncutWords, chunks);
    results.push({ set, path, cut, uncut, chunked: score(recording, words), seamCount: chunks.length - 1, faults });
  }
  return results;
}

function totalOf(group: readonly Result[]): Result & { pointsOverUncut: number } {
  const [uncut, chunked] = (['uncut', 'chunked'] as const).map((run) => pool(group.map((result) => result[run])));
  return {
    ...group[0],
    uncut,
    chunked,
    seamCount: sum(group.map(({ seamCount }) => seamCount)),
    faults: group.flatMap(({ faults }) => faults),
    pointsOverUncut: werPercent(chunked) - werPercent(uncut),
  };
}

function rowOf(group: readonly Result[]): string[] {
  const { set, cut, uncut, chunked, seamCount, faults, pointsOverUncut } = totalOf(group);
  const counts = [
    ...['lost', 'doubled'].map((kind) => faults.filter((fault) => fault.kind === kind)),
    ...SEAM_FAULTS.map((kind) => faults.filter((fault) => fault.kind === kind && fault.isAtMeeting)),
  ].map(({ length }) => String(length));
  const percents = [werPercent(chunked), werPercent(uncut), pointsOverUncut].map((value) => figure(value, 2));
  return [set, nameOf(cut), String(seamCount), `${chunked.errorCount} / ${chunked.tokenCount}`, ...percents, ...counts];
}

function targetsOf(group: readonly Result[]): Target[] {
  const { set, cut, seamCount, faults, pointsOverUncut } = totalOf(group);
  const name = `${set}, ${nameOf(cut)}`;
  const rate = (50 * faults.filter(({ kind }) => kind !== 'added').length) / seamCount;
  return [
    { measure: `${name}: points over uncut`, value: pointsOverUncut, rule: 'at most', limit: 0.2, decimals: 2 },
    { measure: `${name}: lost or doubled in 50 seams`, value: rate, rule: 'at most', limit: 1, decimals: 1 },
  ];
}

function printFaults(group: readonly Result[]): void {
  const spanOf = ({ startMs, endMs }: SeamFault['shared']): string =>
    `${figure(startMs / 1000, 2)} to ${figure(endMs / 1000, 2)}`;
  printTable(
    `Faults at seams: ${group[0].set}, ${nameOf(group[0].cut)}`,
    ['recording', 'fault', 'word', 'at s', 'shared s', 'meeting s', 'uncut', 'chunked'],
    group.flatMap(({ path, faults }) =>
      faults.map(({ kind, isAtMeeting, token, atMs, shared, meeting, uncut, chunked }) => [
        basename(path),
        isAtMeeting ? `${kind} at the meeting` : kind,
        token,
        figure(atMs / 1000, 2),
        spanOf(shared),
        spanOf(meeting),
        uncut,
        chunked.replaceAll('|', '\\|'),
      ]),
    ),
  );
}

function nameOf({ sizeMs, overlapMs }: Cut): string {
  return `${sizeMs / 1000} s${overlapMs > 0 ? ` with ${overlapMs / 1000} s of overlap` : ''}`;
}
