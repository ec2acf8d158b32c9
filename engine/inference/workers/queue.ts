import type { WorkerModel } from './model.js';

export interface TaskControl {
  /** Cancels the task, and tells which job it belongs to. */
  signal: AbortSignal;
  /** Its job ends with it, so someone is waiting for this very task. */
  isLast?: boolean;
  /** Someone is dictating, so it goes ahead of the tasks of recordings. */
  isUrgent?: boolean;
  /** Told when the part of its work that has a core to itself is over. */
  onBatched?: () => void;
}

export interface Task extends TaskControl {
  id: number;
  model: WorkerModel;
  request: unknown;
  isBatched: boolean;
  /** The most tasks that a worker may hold while this is one of them. */
  maxTasksInWorker: number;
  /** How many workers ended while they held it. */
  deaths: number;
  resolve: (result: unknown) => void;
  reject: (error: unknown) => void;
}

/** After this many urgent tasks in a row, one that they passed gets a turn, so that recordings never starve. */
const MAX_URGENT_TURNS = 16;

/** Jobs take turns, a task each, and a new job goes first. So a short chunk never waits for a long one to end. */
export class FairQueue {
  private tasks: Task[] = [];
  private readonly lastTurnByJob = new WeakMap<AbortSignal, number>();
  private turns = 0;
  private urgentTurns = 0;

  add(task: Task): void {
    this.tasks = [...this.tasks, task].sort((first, second) => first.id - second.id);
  }

  peek(): Task | undefined {
    const lastTurnOf = ({ signal }: Task): number => this.lastTurnByJob.get(signal) ?? 0;
    const inTurn = this.tasks.toSorted((first, second) => lastTurnOf(first) - lastTurnOf(second));
    const isUrgentsTurn = this.urgentTurns < MAX_URGENT_TURNS;
    return inTurn.find(({ isUrgent = false }) => isUrgent === isUrgentsTurn) ?? inTurn[0];
  }

  remove(task: Task): void {
    this.tasks = this.tasks.filter((other) => other !== task);
    this.lastTurnByJob.set(task.signal, ++this.turns);
    const hasPassedOthers = task.isUrgent && this.tasks.some(({ isUrgent }) => !isUrgent);
    this.urgentTurns = hasPassedOthers ? this.urgentTurns + 1 : 0;
  }

  removeAll(): Task[] {
    return this.tasks.splice(0);
  }
}
