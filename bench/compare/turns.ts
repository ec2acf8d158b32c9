import { setTimeout as sleep } from 'node:timers/promises';
import { pool, score, werPercent, type HeardWord, type Score } from '../scoring/score.js';
import { costOf, totalCost, type Cost } from './cost.js';
import type { Recording } from './recordings.js';
import { progress } from './report.js';

/** Thread pools spin for a moment after their work, which would slow the side whose turn is next. */
const TURN_GAP_MS = 250;

export interface Turn extends Cost {
  score: Score;
}

/** An engine in one set-up. */
export interface Contestant {
  engine: string;
  setUp: string;
  run(recording: Recording): Promise<Turn>;
}

export interface Result extends Cost, Pick<Contestant, 'engine' | 'setUp'> {
  /** Shows a side that is fast because it skips speech, or slow because it loops. */
  werPercent: number;
  secondsByTurn: number[];
}

/** What `hear` costs these processes, and how right its words are. */
export async function timeTurn(
  pids: readonly number[],
  recording: Recording,
  hear: () => Promise<HeardWord[]>,
): Promise<Turn> {
  let words: HeardWord[] = [];
  const cost = await costOf(pids, async () => (words = await hear()));
  return { ...cost, score: score(recording, words) };
}

/** The contestants alternate file by file, so that a drift in the machine's speed falls on all alike. */
export async function takeTurns(
  recordings: readonly Recording[],
  contestants: readonly Contestant[],
): Promise<Result[]> {
  const turns = contestants.map((): Turn[] => []);
  for (const [round, recording] of recordings.entries()) {
    for (const [side, contestant] of contestants.entries()) {
      await sleep(TURN_GAP_MS);
      turns[side].push(await contestant.run(recording));
    }
    progress(`${recording.path}: ${turns.map((own) => `${own[round].seconds.toFixed(2)} s`).join(', ')}`);
  }
  return contestants.map(({ engine, setUp }, side) => ({
    engine,
    setUp,
    ...totalCost(turns[side]),
    werPercent: werPercent(pool(turns[side].map((turn) => turn.score))),
    secondsByTurn: turns[side].map(({ seconds }) => seconds),
  }));
}

export interface Race {
  ours: Result;
  peers: Result[];
}

/** Which peer took the least time, and how many times ours that is. */
export function leadOf(
  { ours, peers }: Race,
  secondsOf: (result: Result) => number = ({ seconds }): number => seconds,
): { peer: string; ratio: number } | undefined {
  const fastest = peers.toSorted((first, second) => secondsOf(first) - secondsOf(second)).at(0);
  return fastest && { peer: fastest.engine, ratio: secondsOf(fastest) / secondsOf(ours) };
}

export function medianSeconds({ secondsByTurn }: Result): number {
  const rising = secondsByTurn.toSorted((first, second) => first - second);
  const middle = (rising.length - 1) / 2;
  return (rising[Math.floor(middle)] + rising[Math.ceil(middle)]) / 2;
}
