import pLimit from 'p-limit';
import type { Lane } from './model.js';

interface RunningTask {
  level: number;
  ended: Promise<unknown>;
}

/** Preemption inside a worker: while a lane has a task, the lanes below it stop before their next run of a graph. */
export class Lanes {
  private readonly lanes: Lane[] = [];
  private readonly tasks = new Set<RunningTask>();

  async run<Result>(level: number, work: (lane: Lane) => Promise<Result>): Promise<Result> {
    const result = work((this.lanes[level] ??= this.open(level)));
    const task: RunningTask = { level, ended: result.catch(() => undefined).then(() => this.tasks.delete(task)) };
    this.tasks.add(task);
    return result;
  }

  private open(level: number): Lane {
    const oneAtATime = pLimit(1);
    const above = (): Promise<unknown> | undefined => [...this.tasks].find((task) => task.level > level)?.ended;
    async function giveWay(): Promise<void> {
      for (let ended = above(); ended; ended = above()) await ended;
    }
    return { giveWay, exclusively: (work) => oneAtATime(() => giveWay().then(work)) };
  }
}
