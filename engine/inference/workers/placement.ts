import type { Budget } from './budget.js';
import { type Eviction, EvictionPolicy, type Tenure } from './eviction.js';
import type { WorkerModel } from './model.js';
import { copiesIn, type Footprint, includes, type Layout, modelsIn, Room } from './room.js';
import type { Worker } from './worker.js';

/** How often a model that has no room looks whether another's tenure has ended. */
const RETRY_MS = 100;

export interface PlacementSettings {
  budget: Budget;
  defaultModel: WorkerModel;
  tenure?: Tenure;
}

export interface PlacementHooks {
  /** Time has passed, so `update` may decide otherwise. */
  onRetry: () => void;
  /** The victim holds no task, and is to be replaced by an empty worker. */
  recycle: (victim: Worker, wanted: WorkerModel) => void;
}

/**
 * Decides which workers may take more memory, and makes room for one model at a time: its victims are drained, then
 * recycled, and the room is reserved until that model has taken it.
 */
export class Placement {
  readonly room: Room;
  private readonly policy: EvictionPolicy;
  private eviction?: Eviction<Worker>;
  private retry?: NodeJS.Timeout;

  constructor(
    private readonly workers: ReadonlySet<Worker>,
    { budget, defaultModel, tenure }: PlacementSettings,
    private readonly hooks: PlacementHooks,
  ) {
    this.room = new Room(budget, defaultModel);
    this.policy = new EvictionPolicy(this.room, budget.workerCount, tenure);
  }

  /** A draining worker is about to be recycled, and is given no new task. */
  isDraining(worker: Worker): boolean {
    return this.eviction?.victims.includes(worker) ?? false;
  }

  /** Whether `worker` may allocate what is `needed`. Without `worker`, whether the next one to start may. */
  admits(needed: Footprint, worker?: Worker): boolean {
    const wanted = needed.filter((allocation) => !includes(worker?.footprint ?? [], allocation));
    if (wanted.length === 0) return true;
    const workers = [...this.workers];
    // Two recognisers in one worker would share its core, while a worker with none stood idle.
    const isVacant = (each: Worker): boolean => !hasRecogniser(each.footprint) && !this.isDraining(each);
    const addsRecogniser = hasRecogniser(wanted) && hasRecogniser(worker?.footprint ?? []);
    if (addsRecogniser && workers.some(isVacant)) return false;
    const index = worker ? workers.indexOf(worker) : workers.length;
    if (!this.room.admits(this.policy.layoutOf(workers), index, wanted)) return false;
    if (!this.eviction) return true;
    const { model, copies } = this.eviction;
    const after = this.layoutAfterEviction();
    return this.room.possibleCopies(after.with(index, [...after[index], ...wanted]), model) >= copies;
  }

  /**
   * `waiting` has the models of the tasks that could not start, the longest waiting first. Says whether an eviction
   * ended, which may let some of them start.
   */
  update(waiting: readonly WorkerModel[]): boolean {
    const workers = [...this.workers];
    this.policy.noteUse([...waiting, ...workers.flatMap(({ tasks }) => tasks.map(({ model }) => model))]);
    if (this.eviction && this.isOver(this.eviction, waiting)) {
      this.eviction = undefined;
      return true;
    }
    if (!this.eviction) this.chooseEviction(workers, waiting);
    if (!this.eviction) return false;
    // Recycle the victims only once all are drained, so that an eviction that is called off has unloaded nothing.
    const { victims, model } = this.eviction;
    if (victims.every(({ isReady, tasks }) => isReady && tasks.length === 0))
      for (const victim of victims) this.hooks.recycle(victim, model);
    return false;
  }

  close(): void {
    clearTimeout(this.retry);
  }

  private chooseEviction(workers: readonly Worker[], waiting: readonly WorkerModel[]): void {
    clearTimeout(this.retry);
    const choice = this.policy.choose(workers, waiting);
    if (choice === 'later') this.retry = setTimeout(this.hooks.onRetry, RETRY_MS);
    else this.eviction = choice;
  }

  private isOver({ model, copies, victims }: Eviction<Worker>, waiting: readonly WorkerModel[]): boolean {
    // Until a recycled worker has ended, its memory would pass for memory that still has to be freed.
    if (victims.some((victim) => victim.isRecycled && this.workers.has(victim))) return false;
    const hasCrashed = victims.some((victim) => !victim.isRecycled && !this.workers.has(victim));
    const after = this.layoutAfterEviction();
    const isLoaded = copiesIn(after, model) >= copies;
    // A load that failed meanwhile has leaked the room, and the reservation would keep every model out for ever.
    const isFutile = this.room.possibleCopies(after, model) < copies;
    return hasCrashed || isLoaded || isFutile || !waiting.some(({ path }) => path === model.path);
  }

  private layoutAfterEviction(): Layout {
    return this.policy.layoutOf([...this.workers], (worker) => (this.isDraining(worker) ? [] : worker.footprint));
  }
}

function hasRecogniser(footprint: Footprint): boolean {
  return modelsIn(footprint).some(({ isAuxiliary }) => !isAuxiliary);
}
