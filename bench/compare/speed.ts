import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Quality } from '#engine/models/speech-model.js';
import { readMetric, startEngine, type Engine } from '../engine.js';
import { treeCpuTicks } from '../process-tree.js';
import type { HeardWord } from '../scoring/score.js';
import { writeMostlySilent } from './ffmpeg.js';
import { OUR_NAME, transcribe, withEngine, WORKER_COUNT } from './ours.js';
import { PeerWorker, withPeerWorkers, type Peer, type PeerMode, type PeerShape } from './peer.js';
import { pickEvenly, type Recording } from './recordings.js';
import { progress } from './report.js';
import { takeTurns, timeTurn, type Contestant, type Race, type Result, type Turn } from './turns.js';

export const SPEED_PARTS = ['chapters', 'clips', 'start', 'one-worker', 'silence', 'idle'] as const;
export type SpeedPart = (typeof SPEED_PARTS)[number];

const STAGES = ['audio', 'mel', 'encoder', 'decoder', 'words'];
/** The fastest arrangements of both peers. A clip is one window, which workers cannot divide. */
const CHAPTER_SHAPE: PeerShape = { workerCount: WORKER_COUNT, threadCount: 1 };
const CLIP_SHAPE: PeerShape = { workerCount: 1, threadCount: WORKER_COUNT };
const CALIBRATION_CLIPS = 3;
/** V8 tidies its heap for some seconds after the last work. */
const IDLE_SETTLING_MS = 15_000;
export const IDLE_SECONDS = 10;

export interface SpeedPlan {
  parts: readonly SpeedPart[];
  chapters: Recording[];
  clips: Recording[];
  startCount: number;
  peers: Peer[];
  timesBest: boolean;
  /** Otherwise all sides are told it, which spares a peer a pass of its encoder. */
  detectsLanguage: boolean;
}

export interface ChapterRace extends Race {
  best?: Result;
  oneWorker?: Result;
  secondsByStage: Map<string, number>;
}

/** What was not measured is absent. */
export interface Speed {
  chapters?: ChapterRace;
  clips?: Race;
  /** Each turn runs from a process's start to its reply for a clip. */
  start?: Race;
  /** The time of a mostly silent chapter over that of the full one. */
  silentShare?: number;
  idleTicks?: number;
}

export async function measureSpeed(model: string, plan: SpeedPlan): Promise<Speed> {
  const wants = (part: SpeedPart): boolean => plan.parts.includes(part);
  const [hasChapters, hasClips] = [plan.chapters.length > 0, plan.clips.length > 0];
  const clipModes = hasClips && (wants('clips') || wants('start')) ? await chooseClipModes(model, plan) : [];
  const speed: Speed = {};
  await withEngine(model, WORKER_COUNT, async (engine) => {
    if (hasChapters && wants('chapters')) speed.chapters = await raceChapters(engine, model, plan);
    if (hasChapters && wants('silence')) speed.silentShare = await measureSilentShare(engine, plan);
    if (hasClips && wants('clips')) speed.clips = await raceClips(engine, model, plan, clipModes);
    if (wants('idle')) speed.idleTicks = await countIdleTicks(engine);
  });
  if (hasClips && wants('start')) speed.start = await raceStarts(model, plan, clipModes);
  return speed;
}

export function measureOneWorker(model: string, plan: SpeedPlan): Promise<Result> {
  progress(`${model} with one worker`);
  return withEngine(model, 1, async (engine) => (await takeTurns(plan.chapters, [ourSide(engine, plan, 1)]))[0]);
}

async function raceChapters(engine: Engine, model: string, plan: SpeedPlan): Promise<ChapterRace> {
  const before = await readStages(engine);
  const [ours, ...others] = await withPeerWorkers(plan.peers, model, CHAPTER_SHAPE, (teams) => {
    const peers = plan.peers.map((peer, index) => peerSide(peer, teams[index], 'greedy', plan));
    return withVariants(model, plan, (variants) =>
      takeTurns(plan.chapters, [ourSide(engine, plan), ...peers, ...variants]),
    );
  });
  const after = await readStages(engine);
  const secondsByStage = new Map(STAGES.map((stage, index) => [stage, after[index] - before[index]]));
  const peers = others.slice(0, plan.peers.length);
  // Engines that run side by side share the pages of their weights, so the PSS of each is less than it would be alone.
  const variants = others.slice(plan.peers.length).map((variant) => ({ ...variant, peakMb: NaN }));
  if (variants.length > 0) {
    progress('Memory, with no other engine of ours running');
    ours.peakMb = (await takeTurns(plan.chapters, [ourSide(engine, plan)]))[0].peakMb;
  }
  const best = plan.timesBest ? variants.shift() : undefined;
  return { ours, peers, best, oneWorker: variants.shift(), secondsByStage };
}

/** `best`, then the single worker, where they are wanted. Engines of their own keep them out of the first one's stages. */
function withVariants<Value>(
  model: string,
  plan: SpeedPlan,
  use: (variants: Contestant[]) => Promise<Value>,
): Promise<Value> {
  const withOneWorker = (...earlier: Contestant[]): Promise<Value> =>
    plan.parts.includes('one-worker')
      ? withEngine(model, 1, (single) => use([...earlier, ourSide(single, plan, 1)]))
      : use(earlier);
  return plan.timesBest
    ? withEngine(model, WORKER_COUNT, (other) => withOneWorker(ourSide(other, plan, WORKER_COUNT, 'best')))
    : withOneWorker();
}

/** Each peer's faster greedy mode. */
async function chooseClipModes(model: string, plan: SpeedPlan): Promise<PeerMode[]> {
  const chosen: PeerMode[] = [];
  for (const peer of plan.peers) {
    const modes = peer.modes.filter((mode) => mode !== 'beam');
    if (modes.length > 1) {
      progress(`Finding the faster mode of ${peer.name} for clips`);
      const results = await withPeerWorkers([peer], model, CLIP_SHAPE, ([workers]) =>
        takeTurns(
          pickEvenly(plan.clips, CALIBRATION_CLIPS),
          modes.map((mode) => peerSide(peer, workers, mode, plan)),
        ),
      );
      const seconds = results.map((result) => result.seconds);
      chosen.push(modes[seconds.indexOf(Math.min(...seconds))]);
    } else chosen.push(modes[0]);
  }
  return chosen;
}

function raceClips(engine: Engine, model: string, plan: SpeedPlan, modes: readonly PeerMode[]): Promise<Race> {
  return withPeerWorkers(plan.peers, model, CLIP_SHAPE, async (teams) => {
    const sides = plan.peers.map((peer, index) => peerSide(peer, teams[index], modes[index], plan));
    const [ours, ...peers] = await takeTurns(plan.clips, [ourSide(engine, plan), ...sides]);
    return { ours, peers };
  });
}

async function raceStarts(model: string, plan: SpeedPlan, modes: readonly PeerMode[]): Promise<Race> {
  const sides = [
    freshSide(OUR_NAME, ourSetUp(WORKER_COUNT), async () => {
      const engine = await startEngine({ ENGINE_MODEL: model, ENGINE_WORKERS: String(WORKER_COUNT) });
      return {
        hear: (clip): Promise<HeardWord[]> => transcribe(engine, clip.path, toldLanguage(clip, plan)),
        stop: (): Promise<void> => engine.stop(),
      };
    }),
    ...plan.peers.map((peer, index) =>
      freshSide(peer.name, peerSetUp(modes[index], CLIP_SHAPE.workerCount), () => {
        const worker = new PeerWorker(peer, model, CLIP_SHAPE.threadCount);
        return {
          hear: (clip): Promise<HeardWord[]> =>
            worker.transcribe({ path: clip.path, mode: modes[index], language: toldLanguage(clip, plan) }),
          stop: (): Promise<void> => worker.stop(),
        };
      }),
    ),
  ];
  const [clip] = pickEvenly(plan.clips, 1);
  progress('A start that is not counted, to fill the page cache and the compile cache');
  await takeTurns([clip], sides);
  progress('From the start to the first reply');
  const [ours, ...peers] = await takeTurns(Array<Recording>(plan.startCount).fill(clip), sides);
  return { ours, peers };
}

interface Started {
  hear(recording: Recording): Promise<HeardWord[]>;
  stop(): Promise<void>;
}

/** Starts anew within each turn, and stops after it. */
function freshSide(engine: string, setUp: string, start: () => Started | Promise<Started>): Contestant {
  async function run(recording: Recording): Promise<Turn> {
    let started: Started | undefined;
    try {
      return await timeTurn([], recording, async () => (started = await start()).hear(recording));
    } finally {
      await started?.stop();
    }
  }
  return { engine, setUp, run };
}

function ourSide(engine: Engine, plan: SpeedPlan, workerCount: number = WORKER_COUNT, quality?: Quality): Contestant {
  const hear = (recording: Recording): Promise<HeardWord[]> =>
    transcribe(engine, recording.path, toldLanguage(recording, plan), { quality });
  return {
    engine: OUR_NAME,
    setUp: ourSetUp(workerCount, quality),
    run: (recording) => timeTurn([engine.pid], recording, () => hear(recording)),
  };
}

/** The workers take equal parts of the file. */
function peerSide(peer: Peer, workers: readonly PeerWorker[], mode: PeerMode, plan: SpeedPlan): Contestant {
  const pids = workers.map(({ pid }) => pid);
  async function hear(recording: Recording): Promise<HeardWord[]> {
    const request = { path: recording.path, mode, language: toldLanguage(recording, plan) };
    const parts = workers.map((worker, index) => worker.transcribe({ ...request, part: [index, workers.length] }));
    return (await Promise.all(parts)).flat();
  }
  return {
    engine: peer.name,
    setUp: peerSetUp(mode, workers.length),
    run: (recording) => timeTurn(pids, recording, () => hear(recording)),
  };
}

function ourSetUp(workerCount: number, quality: Quality = 'fast'): string {
  return `${quality}, ${workerCount === 1 ? 'one worker' : 'two workers'}`;
}

function peerSetUp(mode: PeerMode, workerCount: number): string {
  return `${mode}, ${workerCount === 1 ? 'two threads' : 'two one-thread workers'}`;
}

function toldLanguage({ language }: Recording, { detectsLanguage }: SpeedPlan): string | undefined {
  return detectsLanguage ? undefined : (language ?? undefined);
}

async function measureSilentShare(engine: Engine, plan: SpeedPlan): Promise<number> {
  const [chapter] = plan.chapters;
  const path = join(engine.folder, 'mostly-silent.flac');
  await writeMostlySilent(chapter, path);
  const [{ secondsByTurn }] = await takeTurns([{ ...chapter, path }, chapter], [ourSide(engine, plan)]);
  return secondsByTurn[0] / secondsByTurn[1];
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
