import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../dice.js';
import type { Postgres } from '../postgres.js';
import type { Disk } from './disk.js';
import type { Replica } from './replica.js';

/** Short, so that dead replicas' work comes round soon, and many freezes outlast it. */
export const LEASE_SECONDS = 5;
/** The longest outlasts the 10 s for which a recording stays with its writer. */
const FREEZE_MS = [500, 12_000] as const;
const OUTAGE_MS = [500, 4000] as const;
/** Longer than a socket waits for the store. It comes once, as the fifth outage, so a short run has none. */
const LONG_OUTAGE = { number: 5, ms: 35_000 };
/** The first round follows closely, so that a short run meets every kind. */
const GAPS_MS = { first: [500, 2000], replicas: [5000, 15_000], store: [15_000, 45_000] } as const;

interface Fault {
  name: string;
  strike(dice: Dice, number: number): Promise<void>;
}

export interface Targets {
  replicas: Replica[];
  postgres: Postgres;
  disk: Disk;
}

/** Strikes the replicas and the store on two schedules of their own, so that faults also overlap. */
export class Faults {
  readonly counts: Map<string, number> = new Map();
  private readonly stopping: AbortController = new AbortController();
  private readonly running: Promise<unknown>;

  constructor(
    targets: Targets,
    diceFor: (purpose: string) => Dice,
    private readonly announce: (name: string) => void,
  ) {
    this.running = Promise.all([
      this.repeat(replicaFaults(targets), GAPS_MS.replicas, diceFor('replicas')),
      this.repeat(storeFaults(targets), GAPS_MS.store, diceFor('store')),
    ]);
  }

  get hasEachStruck(): boolean {
    return [...this.counts.values()].every((count) => count > 0);
  }

  /** Resolves when everything is up again. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async repeat(faults: Fault[], gapMs: readonly [number, number], dice: Dice): Promise<void> {
    const { counts, stopping } = this;
    for (const { name } of faults) counts.set(name, 0);
    for (let round = 1; ; round++) {
      for (const left = [...faults]; left.length > 0;) {
        const [fault] = left.splice(dice.between(0, left.length - 1), 1);
        const [leastMs, mostMs] = round === 1 ? GAPS_MS.first : gapMs;
        await sleep(dice.between(leastMs, mostMs), undefined, stopping).catch(() => undefined);
        if (stopping.signal.aborted) return;
        this.announce(fault.name);
        await fault.strike(dice, round);
        counts.set(fault.name, round);
      }
    }
  }
}

function replicaFaults({ replicas }: Targets): Fault[] {
  const restart = (replica: Replica, signal: 'SIGKILL' | 'SIGTERM'): Promise<void> =>
    replica.stop(signal).then(() => replica.start());
  return [
    { name: 'replicas killed', strike: (dice) => restart(dice.pick(replicas), 'SIGKILL') },
    { name: 'replicas shut down', strike: (dice) => restart(dice.pick(replicas), 'SIGTERM') },
    { name: 'replicas frozen', strike: (dice) => dice.pick(replicas).freeze(dice.between(...FREEZE_MS)) },
  ];
}

function storeFaults({ postgres, disk }: Targets): Fault[] {
  async function crash(dice: Dice, number: number): Promise<void> {
    await postgres.crash();
    await sleep(number === LONG_OUTAGE.number ? LONG_OUTAGE.ms : dice.between(...OUTAGE_MS));
    await postgres.start();
  }
  async function fill(dice: Dice): Promise<void> {
    disk.fill();
    await sleep(dice.between(...OUTAGE_MS));
    disk.free();
  }
  return [{ name: 'database crashes', strike: crash }, ...(disk.refusal ? [] : [{ name: 'full disks', strike: fill }])];
}
