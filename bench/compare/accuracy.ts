import { basename, join } from 'node:path';
import type { Quality } from '#engine/models/speech-model.js';
import { score, type HeardWord, type Score } from '../scoring/score.js';
import { costOf, UNMEASURED, type Cost } from './cost.js';
import { OUR_NAME, transcribe, withEngine, WORKER_COUNT } from './ours.js';
import { PeerCache } from './peer-cache.js';
import { withPeerWorkers, type Peer, type PeerMode, type PeerName } from './peer.js';
import type { Recording, Sets } from './recordings.js';
import { progress } from './report.js';

/** Enough that no worker waits for an upload. */
const FILES_IN_FLIGHT = 2 * WORKER_COUNT;

export interface SetResult {
  /** In the order of the set's recordings. */
  scores: Score[];
  cost: Cost;
}

export interface Side {
  name: string;
  results: Map<string, SetResult>;
}

type Lane = (recording: Recording) => Promise<HeardWord[]>;

export function ourName(quality: Quality): string {
  return `${OUR_NAME} ${quality}`;
}

export function peerName(peer: PeerName, mode: PeerMode): string {
  return `${peer} ${mode}`;
}

export function measureOurAccuracy(model: string, quality: Quality, sets: Sets): Promise<Side> {
  return withEngine(model, WORKER_COUNT, (engine) => {
    const lanes = Array<Lane>(FILES_IN_FLIGHT).fill(({ path }) => transcribe(engine, path, undefined, { quality }));
    return measureSide(ourName(quality), sets, lanes, [engine.pid], () => undefined);
  });
}

export function measurePeerAccuracy(
  peer: Peer,
  model: string,
  mode: PeerMode,
  sets: Sets,
  cacheFolder?: string,
): Promise<Side> {
  const name = peerName(peer.name, mode);
  const folder = cacheFolder && join(cacheFolder, peer.subfolder);
  const cache = new PeerCache<{ words: HeardWord[] }>(folder, `${basename(model)}-${mode}`);
  const recall = (path: string): HeardWord[] | undefined => cache.read(path)?.words;
  if ([...sets.values()].flat().every(({ path }) => recall(path))) return measureSide(name, sets, [], [], recall);
  return withPeerWorkers([peer], model, { workerCount: WORKER_COUNT, threadCount: 1 }, ([workers]) => {
    const lanes = workers.map((worker): Lane => async ({ path, text, language }) => {
      // Only the peer is told the language of speech, which halves its time and can only help it.
      const words = await worker.transcribe({ path, mode, language: (text && language) || undefined });
      cache.write(path, { words });
      return words;
    });
    return measureSide(
      name,
      sets,
      lanes,
      workers.map(({ pid }) => pid),
      recall,
    );
  });
}

async function measureSide(
  name: string,
  sets: Sets,
  lanes: readonly Lane[],
  pids: readonly number[],
  recall: (path: string) => HeardWord[] | undefined,
): Promise<Side> {
  const results = new Map<string, SetResult>();
  for (const [set, recordings] of sets) {
    progress(`Accuracy of ${name} on ${set}`);
    const heard = new Map(recordings.map((recording) => [recording, recall(recording.path)]));
    const waiting: Recording[] = recordings.filter((recording) => !heard.get(recording));
    const runsAll = waiting.length === recordings.length;
    const drain = async (lane: Lane): Promise<void> => {
      for (let next = waiting.shift(); next; next = waiting.shift()) heard.set(next, await lane(next));
    };
    const cost = await costOf(pids, () => Promise.all(lanes.map(drain)));
    const scores = [...heard].map(([recording, words]) => score(recording, words ?? []));
    results.set(set, { scores, cost: runsAll ? cost : UNMEASURED });
  }
  return { name, results };
}
