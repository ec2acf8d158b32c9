import type { Claimant } from '../../base/claimant.js';
import type { WorkerModel } from './model.js';
import type { Flow, Priority, Usage } from './usage.js';

export interface TaskControl {
  /** Cancels the task, and tells which job it belongs to. */
  signal: AbortSignal;
  /** `batch` by default. */
  priority?: Priority;
  /** Whose fair share it is charged to. Tasks without a claimant share one. */
  claimant?: Claimant;
  /** Called when the task's unbatched phase, such as encoding, is over. */
  onBatched?: () => void;
}

export interface Task extends Flow, Omit<TaskControl, keyof Flow> {
  id: number;
  model: WorkerModel;
  request: unknown;
  isBatched: boolean;
  /** In its worker, it pauses the tasks of lower lanes. Above 0 only if it preempted them. */
  lane: number;
  /** It takes twice the usual memory. */
  isLarge: boolean;
  /** How many workers ended while they held it. */
  deaths: number;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
}

/** Within a caller's share, an interactive flow may have this many times the time of a batch flow, so neither starves. */
const WEIGHTS: Record<Priority, number> = { interactive: 8, batch: 1 };
/** A batch task preempts only while its caller is far behind. Two busy callers would otherwise never fill a batch. */
const BATCH_PREEMPTION_RATIO = 2;
/** A caller that has had less than about one window's time is never paused, so a pause cannot go on for ever. */
const MIN_PREEMPTED_USAGE_MS = 250;
/**
 * The decayed usage of a caller that keeps half a worker busy. Above it, interactive tasks can be preempted by batch
 * work.
 */
const HEAVY_USAGE_MS = 1500;

/**
 * Fair-share scheduling on three levels: the caller that has had least time lately goes first, then that caller's flow
 * that has had least, and a flow's jobs go round robin with a new job first.
 */
export class FairQueue {
  private tasks: Task[] = [];
  private readonly lastRoundByJob = new WeakMap<AbortSignal, number>();
  private round = 0;

  constructor(private readonly usage: Usage) {}

  get isEmpty(): boolean {
    return this.tasks.length === 0;
  }

  add(task: Task): void {
    this.tasks = [...this.tasks, task].sort((first, second) => first.id - second.id);
  }

  /** The models of the tasks, the longest waiting first. */
  get models(): WorkerModel[] {
    return [...new Map(this.tasks.map(({ model }) => [model.path, model])).values()];
  }

  /** Each job's earliest task for each model, the most deserving first. */
  candidates(): Task[] {
    const modelsByJob = new Map<AbortSignal, Set<WorkerModel>>();
    const earliest = this.tasks.filter(({ signal, model }) => {
      const seen = modelsByJob.get(signal) ?? new Set();
      if (seen.has(model)) return false;
      modelsByJob.set(signal, seen.add(model));
      return true;
    });
    const ranked = earliest.map((task) => ({
      task,
      callerMs: this.usage.ofCaller(task),
      flowMs: this.weightedMsOf(task),
      round: this.lastRoundByJob.get(task.signal) ?? 0,
    }));
    return ranked
      .sort(
        (first, second) =>
          first.callerMs - second.callerMs ||
          first.flowMs - second.flowMs ||
          WEIGHTS[second.task.priority] - WEIGHTS[first.task.priority] ||
          first.round - second.round,
      )
      .map(({ task }) => task);
  }

  /** Whether `task` deserves a worker so much more than the tasks now `running` in it that they should pause. */
  mayPreempt(task: Task, running: readonly Task[]): boolean {
    const { usage } = this;
    const isInteractive = task.priority === 'interactive';
    const isLightDictation = (held: Task): boolean =>
      held.priority === 'interactive' && usage.ofCaller(held) < HEAVY_USAGE_MS;
    if (!isInteractive && running.every(isLightDictation)) return false;
    return running.every((held) => {
      if (usage.ofCaller(held) < MIN_PREEMPTED_USAGE_MS) return false;
      if (held.claimant.caller !== task.claimant.caller)
        return usage.ofCaller(task) * (isInteractive ? 1 : BATCH_PREEMPTION_RATIO) < usage.ofCaller(held);
      // A caller pauses only its own batch work, and only in the lowest lane, which leaves the highest for others.
      const isOwnBatchWork = held.priority === 'batch' && held.lane === 0;
      return isInteractive && isOwnBatchWork && this.weightedMsOf(task) < this.weightedMsOf(held);
    });
  }

  remove(task: Task): void {
    this.tasks = this.tasks.filter((other) => other !== task);
    this.lastRoundByJob.set(task.signal, ++this.round);
  }

  removeAll(): Task[] {
    return this.tasks.splice(0);
  }

  private weightedMsOf(flow: Flow): number {
    return this.usage.ofFlow(flow) / WEIGHTS[flow.priority];
  }
}
