import { type Budget, ownBytesOf } from './budget.js';
import { TASKS_PER_WORKER, type WorkerModel } from './model.js';

/** Memory that a worker takes on first need, and keeps until it ends. */
export interface Allocation {
  model: WorkerModel;
  /** `load` is the model with a usual batch. A large batch and a lane come on top of that. A failed load leaks. */
  purpose: 'load' | 'failed load' | 'large batch' | `lane ${number}`;
}

/** One worker's allocations. */
export type Footprint = readonly Allocation[];
/** The footprints of all workers. */
export type Layout = readonly Footprint[];

export function loadOf(model: WorkerModel): Allocation {
  return { model, purpose: 'load' };
}

export function includes(footprint: Footprint, { model, purpose }: Allocation): boolean {
  return footprint.some((held) => held.model.path === model.path && held.purpose === purpose);
}

export function modelsIn(footprint: Footprint): WorkerModel[] {
  return footprint.filter(({ purpose }) => purpose === 'load').map(({ model }) => model);
}

export function copiesIn(layout: Layout, model: WorkerModel): number {
  return layout.filter((footprint) => includes(footprint, loadOf(model))).length;
}

/** Says what the memory budget allows the workers to hold. */
export class Room {
  constructor(
    private readonly budget: Budget,
    private readonly defaultModel: WorkerModel,
  ) {}

  /** Whether the worker at `index` may take `wanted`, which it does not hold yet. */
  admits(layout: Layout, index: number, wanted: Footprint): boolean {
    const grown = layout.with(index, [...layout[index], ...wanted]);
    const isSpeedUp = ({ model, purpose }: Allocation): boolean =>
      purpose === 'large batch' || (purpose === 'load' && model.isAuxiliary === true && copiesIn(layout, model) > 0);
    // An allocation that only adds speed must leave room for a preempting lane in each worker, which fairness depends
    // on.
    if (wanted.some(isSpeedUp)) return bytesOf(grown.map(withFirstLanes)) <= this.budget.modelBytes;
    if (bytesOf(grown) <= this.budget.modelBytes) return true;
    // The minimum is allowed even over budget: the default model in each worker, and one copy of each auxiliary model.
    // The estimates are for full batches, so it may well fit.
    return grown.flat().every(({ model, purpose }) => purpose === 'load' && !this.isFurther(model));
  }

  /** How many workers could hold the model with nothing freed, including those that do. */
  possibleCopies(layout: Layout, model: WorkerModel): number {
    const load = loadOf(model);
    let filled = layout;
    for (const [index, footprint] of layout.entries()) {
      if (includes(footprint, load)) continue;
      // The budget is one for all workers, so the next would be refused too.
      if (!this.admits(filled, index, [load])) break;
      filled = filled.with(index, [...footprint, load]);
    }
    return copiesIn(filled, model);
  }

  /** A recogniser other than the default, which must keep within the budget. */
  isFurther({ path, isAuxiliary }: WorkerModel): boolean {
    return !isAuxiliary && path !== this.defaultModel.path;
  }
}

function withFirstLanes(footprint: Footprint): Footprint {
  const lanes = modelsIn(footprint)
    .filter(({ isAuxiliary }) => !isAuxiliary)
    .map((model): Allocation => ({ model, purpose: 'lane 1' }));
  return [...footprint, ...lanes.filter((lane) => !includes(footprint, lane))];
}

function bytesOf(layout: Layout): number {
  const allocations = layout.flat();
  const sharedByPath = new Map(allocations.map(({ model }) => [model.path, model.sharedBytes ?? 0]));
  const own = allocations.map(({ model, purpose }) => ownBytesOf(model) * shareOf(purpose));
  return [...sharedByPath.values(), ...own].reduce((sum, bytes) => sum + bytes, 0);
}

/**
 * An allocation's size, as a share of the model's unshared memory. A preempting lane holds one task. A large batch was
 * measured to double `small`'s.
 */
function shareOf(purpose: Allocation['purpose']): number {
  return purpose.startsWith('lane') ? 1 / TASKS_PER_WORKER : 1;
}
