import { sum } from '../scoring/score.js';
import type { Cost } from './cost.js';
import { secondsOf, type Recording } from './recordings.js';
import { figure, printTable, printTargets } from './report.js';
import { IDLE_SECONDS, type Race, type Speed, type SpeedPlan } from './speed.js';

/** Sizes without an entry have no target. */
const LIMITS: Record<string, { lead: number; peakMb: number } | undefined> = {
  base: { lead: 3.5, peakMb: 750 },
  small: { lead: 4, peakMb: 1300 },
};
/** aiWARE's smallest engine size. */
const TINY_LIMIT_MB = 512;

export function printSpeed(model: string, plan: SpeedPlan, speed: Speed): void {
  const { chapters, clips, secondsByStage } = speed;
  const { oneWorker, best } = chapters;
  const clipMode = clips.peerMode === 'greedy' ? 'batched' : 'unbatched';
  printTable(
    `Speed, ${model}, language ${plan.detectsLanguage ? 'detected by' : 'given to'} both sides`,
    ['work', 'engine', 'seconds a file', '× real time', 'CPU-hours per 1,000 audio hours', 'peak MB'],
    [
      ...rowOf('chapters', plan.chapters, 'chunkscribe, two workers', chapters.ours),
      ...rowOf('chapters', plan.chapters, 'chunkscribe best, two workers', best),
      ...rowOf('chapters', plan.chapters, 'chunkscribe, one worker', oneWorker),
      ...rowOf('chapters', plan.chapters, 'faster-whisper, batched greedy, two one-thread workers', chapters.peer),
      ...rowOf('clips', plan.clips, 'chunkscribe, two workers', clips.ours),
      ...rowOf('clips', plan.clips, `faster-whisper, ${clipMode} greedy (the faster), two threads`, clips.peer),
    ],
  );

  const stagedSeconds = sum([...secondsByStage.values()]);
  const graphSeconds = sum(['encoder', 'decoder'].map((stage) => secondsByStage.get(stage) ?? NaN));
  // Stages are timed by the clock and miss ffmpeg, HTTP and messages, which the processes' CPU time includes.
  const allSeconds = Math.max(stagedSeconds, chapters.ours.cpuSeconds);
  const stages: [string, number][] = [...secondsByStage, ['other CPU time', allSeconds - stagedSeconds]];
  const stageRows = stages.map(([stage, seconds]) => [
    stage,
    figure(seconds, 2),
    figure((100 * seconds) / allSeconds, 1),
  ]);
  if (stagedSeconds > 0) printTable(`Time by stage on chapters, ${model}`, ['stage', 'seconds', 'share %'], stageRows);

  const lead = ({ ours, peer }: Race): number => peer.seconds / ours.seconds;
  printTargets(`Speed targets, ${model}`, [
    {
      measure: 'chapters, × the peer',
      value: lead(chapters),
      rule: 'at least',
      limit: LIMITS[model]?.lead ?? NaN,
      decimals: 2,
    },
    {
      measure: 'chapters with best, × the peer',
      value: lead({ ...chapters, ours: best }),
      rule: 'at least',
      limit: 2,
      decimals: 2,
    },
    { measure: 'clips, × the peer', value: lead(clips), rule: 'at least', limit: 5, decimals: 2 },
    {
      measure: 'peak memory with two workers, MB',
      value: chapters.ours.peakMb,
      rule: 'at most',
      limit: LIMITS[model]?.peakMb ?? NaN,
      decimals: 0,
    },
    {
      measure: 'two workers, × one',
      value: oneWorker.seconds / chapters.ours.seconds,
      rule: 'at least',
      limit: 1.85,
      decimals: 2,
    },
    {
      measure: 'time outside the encoder and decoder, %',
      value: 100 * (1 - graphSeconds / allSeconds),
      rule: 'below',
      limit: 8,
      decimals: 1,
    },
    {
      measure: "90% silence, % of a full chunk's time",
      value: 100 * speed.silentShare,
      rule: 'below',
      limit: 20,
      decimals: 1,
    },
    {
      measure: `CPU ticks of 10 ms in ${IDLE_SECONDS} idle seconds`,
      value: speed.idleTicks,
      rule: 'at most',
      limit: 0,
      decimals: 0,
    },
  ]);
}

export function printTinyMemory({ peakMb }: Cost): void {
  printTargets('Memory, tiny', [
    { measure: 'peak memory with one worker, MB', value: peakMb, rule: 'at most', limit: TINY_LIMIT_MB, decimals: 0 },
  ]);
}

function rowOf(work: string, recordings: readonly Recording[], engine: string, cost: Cost): string[][] {
  if (Number.isNaN(cost.seconds)) return [];
  const audioSeconds = secondsOf(recordings);
  return [
    [
      `${work} (${recordings.length} files, ${figure(audioSeconds, 0)} s)`,
      engine,
      figure(cost.seconds / recordings.length, 2),
      figure(audioSeconds / cost.seconds, 1),
      figure((1000 * cost.cpuSeconds) / audioSeconds, 1),
      figure(cost.peakMb, 0),
    ],
  ];
}
