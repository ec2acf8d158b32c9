import type { WorkerModel } from './model.js';
import { copiesIn, type Footprint, includes, type Layout, loadOf, modelsIn, type Room } from './room.js';

/** How long a loaded model keeps its memory when another wants it. */
export interface Tenure {
  /** The minimum residency: the last copy of a model in use is not evicted for this long after its load. */
  minResidencyMs: number;
  /** A model is in use until it has had no task for this long. */
  idleMs: number;
  /** After this long without a task, it also gives way to more copies of a busy recogniser. */
  staleMs: number;
}

/**
 * Switching models takes a few seconds at most, so the minimum residency is many times that. `idleMs` covers the gap
 * before a caller's next request or a job's next window, and `staleMs` the gap between a dictation's utterances.
 */
const USUAL_TENURE: Tenure = { minResidencyMs: 15_000, idleMs: 1000, staleMs: 30_000 };
/** The minimum residency is at least this many times the model's load time, which matters on a slow disk. */
const RESIDENCY_PER_LOAD = 4;

/** When a worker was asked to load a model, and when that ended. */
export interface LoadTimes {
  startMs: number;
  endMs?: number;
}

/** What the policy knows of a worker. */
export interface Occupant {
  footprint: Footprint;
  /** By the model's path. */
  loads: ReadonlyMap<string, LoadTimes>;
  tasks: readonly { model: WorkerModel }[];
}

/** Once the victims have been replaced by empty workers, `copies` workers can hold the model. */
export interface Eviction<Victim> {
  model: WorkerModel;
  copies: number;
  victims: Victim[];
}

/** Chooses the workers to replace for a model that has no room. Nothing less frees memory: ONNX Runtime leaks sessions. */
export class EvictionPolicy {
  private readonly usedAtMsByPath = new Map<string, number>();
  private inUse: readonly WorkerModel[] = [];

  constructor(
    private readonly room: Room,
    private readonly workerCount: number,
    private readonly tenure: Tenure = USUAL_TENURE,
    private readonly nowMs: () => number = (): number => performance.now(),
  ) {}

  /** Records which models now have tasks, queued or running. */
  noteUse(models: readonly WorkerModel[]): void {
    const nowMs = this.nowMs();
    for (const { path } of [...this.inUse, ...models]) this.usedAtMsByPath.set(path, nowMs);
    this.inUse = models;
  }

  /** The footprint of every worker slot. A slot whose worker is being replaced counts as empty. */
  layoutOf<Worker extends Occupant>(
    workers: readonly Worker[],
    footprintOf: (worker: Worker) => Footprint = ({ footprint }): Footprint => footprint,
  ): Layout {
    return Array.from({ length: this.workerCount }, (_, index) => (workers[index] ? footprintOf(workers[index]) : []));
  }

  /** `waiting` has the models of the queued tasks, the longest waiting first. `later` means that a tenure must end first. */
  choose<Worker extends Occupant>(
    workers: readonly Worker[],
    waiting: readonly WorkerModel[],
  ): Eviction<Worker> | 'later' | undefined {
    const layout = this.layoutOf(workers);
    const confined = waiting.filter((model) => this.room.possibleCopies(layout, model) === copiesIn(layout, model));
    // Only the longest-waiting unloaded model is considered. If later ones could go first, their tenures could starve
    // it.
    const unloaded = confined.find((model) => copiesIn(layout, model) === 0);
    if (unloaded) return this.evictionFor(unloaded, 1, workers, () => []) ?? 'later';

    // A recently used model would soon be loaded again, so evicting it frees nothing.
    const returning = ({ footprint }: Worker): Footprint =>
      footprint.filter(({ model, purpose }) => purpose === 'load' && this.unusedMsOf(model) < this.tenure.staleMs);
    for (const model of confined.filter(({ isAuxiliary }) => !isAuxiliary)) {
      const copies = copiesIn(layout, model) + 1;
      const eviction = copies <= this.workerCount && this.evictionFor(model, copies, workers, returning);
      if (eviction) return eviction;
    }
    return undefined;
  }

  private evictionFor<Worker extends Occupant>(
    model: WorkerModel,
    copies: number,
    workers: readonly Worker[],
    keptOf: (victim: Worker) => Footprint,
  ): Eviction<Worker> | undefined {
    const isEnough = (victims: readonly Worker[]): boolean => {
      const layout = this.layoutOf(workers, (worker) => (victims.includes(worker) ? keptOf(worker) : worker.footprint));
      return this.room.possibleCopies(layout, model) >= copies;
    };
    if (!isEnough(workers)) return undefined;
    let victims: Worker[] = [];
    for (const worker of this.cheapestFirst(workers))
      if (!this.breaksTenure([...victims, worker], workers)) victims.push(worker);
    if (!isEnough(victims)) return undefined;
    for (const spared of victims.toReversed()) {
      const others = victims.filter((victim) => victim !== spared);
      if (isEnough(others)) victims = others;
    }
    return { model, copies, victims };
  }

  /** The least recently used, then those whose models have other copies, then the quickest to drain. */
  private cheapestFirst<Worker extends Occupant>(workers: readonly Worker[]): Worker[] {
    const layout = this.layoutOf(workers);
    const ranked = workers.map((worker) => ({
      worker,
      usedAtMs: Math.max(0, ...modelsIn(worker.footprint).map(({ path }) => this.usedAtMsByPath.get(path) ?? 0)),
      lastCopies: modelsIn(worker.footprint).filter((model) => copiesIn(layout, model) === 1).length,
    }));
    return ranked
      .sort(
        (first, second) =>
          first.usedAtMs - second.usedAtMs ||
          first.lastCopies - second.lastCopies ||
          first.worker.tasks.length - second.worker.tasks.length,
      )
      .map(({ worker }) => worker);
  }

  private breaksTenure(victims: readonly Occupant[], workers: readonly Occupant[]): boolean {
    return victims
      .flatMap(({ footprint }) => modelsIn(footprint))
      .some((model) => {
        const holders = workers.filter(({ footprint }) => includes(footprint, loadOf(model)));
        const isFreed = holders.every((holder) => victims.includes(holder));
        const isNewlyLoaded = holders.every(({ loads }) => this.isNewlyLoaded(loads.get(model.path)));
        return isFreed && isNewlyLoaded && this.unusedMsOf(model) < this.tenure.idleMs;
      });
  }

  private isNewlyLoaded(load?: LoadTimes): boolean {
    if (load?.endMs === undefined) return true;
    return (
      this.nowMs() - load.endMs < Math.max(this.tenure.minResidencyMs, RESIDENCY_PER_LOAD * (load.endMs - load.startMs))
    );
  }

  private unusedMsOf({ path }: WorkerModel): number {
    return this.nowMs() - (this.usedAtMsByPath.get(path) ?? -Infinity);
  }
}
