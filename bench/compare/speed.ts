import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Quality } from '#engine/models/speech-model.js';
import { readMetric, type Engine } from '../engine.js';
import { treeCpuTicks } from '../process-tree.js';
import { costOf, totalCost, UNMEASURED, type Cost } from './cost.js';
import { writeMostlySilent } from './ffmpeg.js';
import { transcribe, withEngine, WORKER_COUNT } from './ours.js';
import { withPeerWorkers, type Peer, type PeerMode, type PeerWorker } from './peer.js';
import { pickEvenly, type Recording } from './recordings.js';
import { progress } from './report.js';

const STAGES = ['audio', 'mel', 'encoder', 'decoder', 'words'];
const CALIBRATION_CLIPS = 3;
/** Thread pools spin for a moment after their work, which would slow the side whose turn is next. */
const TURN_GAP_MS = 250;
/** V8 tidies its heap for some seconds after the last work. */
const IDLE_SETTLING_MS = 15_000;
export const IDLE_SECONDS = 10;

export interface SpeedPlan {
  chapters: Recording[];
  clips: Recording[];
  peer?: Peer;
  timesBest: boolean;
  /** Otherwise both sides are told it, which spares the peer a pass of its encoder. */
  detectsLanguage: boolean;
}

export interface Race {
  ours: Cost;
  peer: Cost;
}

export interface Speed {
  chapters: Race & { best: Cost; oneWorker: Cost };
  clips: Race & { peerMode?: PeerMode };
  secondsByStage: Map<string, number>;
  /** The time of a mostly silent chapter over that of the full one. */
  silentShare: number;
  idleTicks: number;
}

type Turn = (recording: Recording) => Promise<Cost>;

export function measureSpeed(model: string, plan: SpeedPlan): Promise<Speed> {
  return withEngine(model, WORKER_COUNT, async (engine) => {
    const before = await readStages(engine);
    const { firstSeconds, ...chapters } = await raceChapters(engine, model, plan);
    const after = await readStages(engine);
    return {
      chapters,
      secondsByStage: new Map(STAGES.map((stage, index) => [stage, after[index] - before[index]])),
      silentShare: (await timeMostlySilent(engine, plan)) / firstSeconds,
      clips: await raceClips(engine, model, plan),
      idleTicks: await countIdleTicks(engine),
    };
  });
}

export async function measureOneWorker(model: string, plan: SpeedPlan): Promise<Cost> {
  if (plan.chapters.length === 0) return UNMEASURED;
  progress(`${model} with one worker`);
  return withEngine(model, 1, async (engine) =>
    totalCost((await takeTurns(plan.chapters, [ourTurn(engine, plan)]))[0]),
  );
}

/** `best` and the single worker have engines of their own, which keeps them out of the first one's stages and memory. */
async function raceChapters(
  engine: Engine,
  model: string,
  plan: SpeedPlan,
): Promise<Speed['chapters'] & { firstSeconds: number }> {
  const unmeasured: Turn = () => Promise.resolve(UNMEASURED);
  const race = (peer: Turn, best: Turn): Promise<Cost[][]> =>
    withEngine(model, 1, (single) =>
      takeTurns(plan.chapters, [ourTurn(engine, plan), ourTurn(single, plan), peer, best]),
    );
  const raceWithBest = (peer: Turn): Promise<Cost[][]> =>
    plan.timesBest
      ? withEngine(model, WORKER_COUNT, (other) => race(peer, ourTurn(other, plan, 'best')))
      : race(peer, unmeasured);
  const shape = { workerCount: WORKER_COUNT, threadCount: 1 };
  const costs = await (plan.peer && plan.chapters.length > 0
    ? withPeerWorkers(plan.peer, model, shape, (workers) => raceWithBest(peerTurn(workers, 'greedy', plan)))
    : raceWithBest(unmeasured));
  const [ours, oneWorker, peer, best] = costs.map(totalCost);
  return { ours, oneWorker, peer, best, firstSeconds: costs[0].at(0)?.seconds ?? NaN };
}

async function raceClips(engine: Engine, model: string, plan: SpeedPlan): Promise<Speed['clips']> {
  const race = async (...others: Turn[]): Promise<Race> => {
    const [ours, peer = []] = await takeTurns(plan.clips, [ourTurn(engine, plan), ...others]);
    return { ours: totalCost(ours), peer: totalCost(peer) };
  };
  if (!plan.peer || plan.clips.length === 0) return race();
  return withPeerWorkers(plan.peer, model, { workerCount: 1, threadCount: WORKER_COUNT }, async (workers) => {
    progress("Finding the peer's faster mode for clips");
    const turns = [peerTurn(workers, 'greedy', plan), peerTurn(workers, 'unbatched', plan)];
    const [batched, unbatched] = (await takeTurns(pickEvenly(plan.clips, CALIBRATION_CLIPS), turns)).map(totalCost);
    const peerMode = batched.seconds <= unbatched.seconds ? 'greedy' : 'unbatched';
    return { ...(await race(peerTurn(workers, peerMode, plan))), peerMode };
  });
}

/** Each side's costs. They alternate file by file, so that a drift in the machine's speed falls on all alike. */
async function takeTurns(recordings: readonly Recording[], turns: readonly Turn[]): Promise<Cost[][]> {
  const costs = turns.map((): Cost[] => []);
  for (const recording of recordings) {
    for (const [side, turn] of turns.entries()) {
      await sleep(TURN_GAP_MS);
      costs[side].push(await turn(recording));
    }
    progress(`${recording.path}: ${costs.map((side) => `${side[side.length - 1].seconds.toFixed(2)} s`).join(', ')}`);
  }
  return costs;
}

function ourTurn(engine: Engine, plan: SpeedPlan, quality?: Quality): Turn {
  return (recording) =>
    costOf([engine.pid], () => transcribe(engine, recording.path, toldLanguage(recording, plan), { quality }));
}

/** The workers take equal parts of the file. */
function peerTurn(workers: readonly PeerWorker[], mode: PeerMode, plan: SpeedPlan): Turn {
  const pids = workers.map(({ pid }) => pid);
  return (recording) => {
    const request = { path: recording.path, mode, language: toldLanguage(recording, plan) };
    return costOf(pids, () =>
      Promise.all(workers.map((worker, index) => worker.transcribe({ ...request, part: [index, workers.length] }))),
    );
  };
}

function toldLanguage({ language }: Recording, { detectsLanguage }: SpeedPlan): string | undefined {
  return detectsLanguage ? undefined : (language ?? undefined);
}

async function timeMostlySilent(engine: Engine, plan: SpeedPlan): Promise<number> {
  const chapter = plan.chapters.at(0);
  if (!chapter) return NaN;
  const path = join(engine.folder, 'mostly-silent.flac');
  await writeMostlySilent(chapter, path);
  const [[{ seconds }]] = await takeTurns([{ ...chapter, path }], [ourTurn(engine, plan)]);
  return seconds;
}

async function countIdleTicks(engine: Engine): Promise<number> {
  progress('Watching the idle engine');
  await sleep(IDLE_SETTLING_MS);
  const startTicks = treeCpuTicks(engine.pid);
  await sleep(IDLE_SECONDS * 1000);
  return treeCpuTicks(engine.pid) - startTicks;
}

function readStages(engine: Engine): Promise<number[]> {
  return Promise.all(STAGES.map((stage) => readMetric(engine, `chunkscribe_stage_seconds_total{stage="${stage}"}`)));
}
