import { sum } from '../scoring/score.js';
import type { Cost } from './cost.js';
import { pickEvenly, secondsOf, type Recording } from './recordings.js';
import { figure, printTable, printTargets, range, type Target } from './report.js';
import { IDLE_SECONDS, type ChapterRace, type Speed, type SpeedPlan } from './speed.js';
import { leadOf, medianSeconds, type Race, type Result } from './turns.js';

/** Sizes without an entry have no target. */
const LIMITS: Record<string, { lead: number; peakMb: number } | undefined> = {
  base: { lead: 2.7, peakMb: 750 },
  small: { lead: 3.5, peakMb: 1300 },
};
/** How many times as long as `fast` `best` may take. */
const MAX_BEST_FACTOR = 3;
/** aiWARE's smallest engine size. */
const TINY_LIMIT_MB = 512;

export function printSpeed(model: string, plan: SpeedPlan, speed: Speed): void {
  const { chapters, clips, start, silentShare = NaN, idleTicks = NaN } = speed;
  printTable(
    `Speed, ${model}, language ${plan.detectsLanguage ? 'detected by' : 'given to'} all sides`,
    ['work', 'engine', 'seconds a file', '× real time', 'CPU-hours per 1,000 audio hours', 'peak MB', 'WER %'],
    [
      ...rowsOf('chapters', plan.chapters, [chapters?.ours, chapters?.best, chapters?.oneWorker]),
      ...rowsOf('chapters', plan.chapters, chapters?.peers ?? []),
      ...rowsOf('clips', plan.clips, [clips?.ours, ...(clips?.peers ?? [])]),
    ],
  );
  if (start) printStarts(model, plan, start);
  if (chapters) printStages(model, chapters);

  const timeOverOurs = (other?: Result): number => (other?.seconds ?? NaN) / (chapters?.ours.seconds ?? NaN);
  const limits = LIMITS[model];
  const leadLimit = limits?.lead ?? NaN;
  const targets = [
    leadTarget('chapters', chapters && leadOf(chapters), leadLimit),
    leadTarget(
      'chapters with best',
      chapters?.best && leadOf({ ...chapters, ours: chapters.best }),
      leadLimit / MAX_BEST_FACTOR,
    ),
    leadTarget('clips', clips && leadOf(clips), 4.5),
    leadTarget('start to first reply', start && leadOf(start, medianSeconds), 2),
    target("best's time, × that of fast", timeOverOurs(chapters?.best), 'at most', MAX_BEST_FACTOR, 2),
    target('peak memory with two workers, MB', chapters?.ours.peakMb ?? NaN, 'at most', limits?.peakMb ?? NaN, 0),
    target('two workers, × one', timeOverOurs(chapters?.oneWorker), 'at least', 1.85, 2),
    target('time outside the encoder and decoder, %', chapters ? percentOutsideGraphs(chapters) : NaN, 'below', 8, 1),
    target("90% silence, % of a full chunk's time", 100 * silentShare, 'below', 20, 1),
    target(`CPU ticks of 10 ms in ${IDLE_SECONDS} idle seconds`, idleTicks, 'at most', 0, 0),
  ];
  printTargets(`Speed targets, ${model}`, targets);
}

export function printTinyMemory({ peakMb }: Cost): void {
  printTargets('Memory, tiny', [target('peak memory with one worker, MB', peakMb, 'at most', TINY_LIMIT_MB, 0)]);
}

function printStarts(model: string, plan: SpeedPlan, { ours, peers }: Race): void {
  const clipSeconds = figure(secondsOf(pickEvenly(plan.clips, 1)), 1);
  printTable(
    `From a process's start to its reply for a clip of ${clipSeconds} s, ${model}, ${plan.startCount} runs`,
    ['engine', 'median seconds', 'range', 'WER %'],
    [ours, ...peers].map((result) => [
      `${result.engine}, ${result.setUp}`,
      figure(medianSeconds(result), 2),
      range([Math.min(...result.secondsByTurn), Math.max(...result.secondsByTurn)]),
      figure(result.werPercent, 2),
    ]),
  );
}

function printStages(model: string, chapters: ChapterRace): void {
  const allSeconds = workSecondsOf(chapters);
  const otherSeconds = allSeconds - sum([...chapters.secondsByStage.values()]);
  const stages: [string, number][] = [...chapters.secondsByStage, ['other CPU time', otherSeconds]];
  const rows = stages.map(([stage, seconds]) => [stage, figure(seconds, 2), figure((100 * seconds) / allSeconds, 1)]);
  printTable(`Time by stage on chapters, ${model}`, ['stage', 'seconds', 'share %'], rows);
}

/** Stages are timed by the clock and miss ffmpeg, HTTP and messages, which the processes' CPU time includes. */
function workSecondsOf({ secondsByStage, ours }: ChapterRace): number {
  return Math.max(sum([...secondsByStage.values()]), ours.cpuSeconds);
}

function percentOutsideGraphs(chapters: ChapterRace): number {
  const graphSeconds = sum(['encoder', 'decoder'].map((stage) => chapters.secondsByStage.get(stage) ?? NaN));
  return 100 * (1 - graphSeconds / workSecondsOf(chapters));
}

function leadTarget(work: string, lead: ReturnType<typeof leadOf>, limit: number): Target {
  const measure = `${work}, × the faster peer${lead ? ` (${lead.peer})` : ''}`;
  return target(measure, lead?.ratio ?? NaN, 'at least', limit, 2);
}

function target(measure: string, value: number, rule: Target['rule'], limit: number, decimals: number): Target {
  return { measure, value, rule, limit, decimals };
}

function rowsOf(work: string, recordings: readonly Recording[], results: readonly (Result | undefined)[]): string[][] {
  const audioSeconds = secondsOf(recordings);
  return results
    .filter((result) => result !== undefined)
    .map((result) => [
      `${work} (${recordings.length} files, ${figure(audioSeconds, 0)} s)`,
      `${result.engine}, ${result.setUp}`,
      figure(result.seconds / recordings.length, 2),
      figure(audioSeconds / result.seconds, 1),
      figure((1000 * result.cpuSeconds) / audioSeconds, 1),
      figure(result.peakMb, 0),
      figure(result.werPercent, 2),
    ]);
}
