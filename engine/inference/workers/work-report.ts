import type { FromWorker } from './messages.js';

/** Reports are the worker's heartbeat, so this is well below any sensible time-out. */
const REPORT_INTERVAL_MS = 250;

/** Tells the parent where a worker's time goes. Reports follow real work, so they are also its signs of life. */
export class WorkReport {
  private msByStage: Record<string, number> = {};
  private reportedBusyMs: number = busyMs();
  private loadCount = 0;

  constructor(private readonly send: (message: FromWorker) => void) {}

  graphRan(stage: string, ms: number): void {
    this.msByStage[stage] = (this.msByStage[stage] ?? 0) + ms;
    if (busyMs() - this.reportedBusyMs >= REPORT_INTERVAL_MS) this.flush();
  }

  /** Keeps a model's load out of the report: while one is under way, only the time inside graphs counts. */
  async leaveOut<Result>(load: Promise<Result>): Promise<Result> {
    this.loadCount++;
    try {
      return await load;
    } finally {
      this.flush();
      this.loadCount--;
    }
  }

  flush(): void {
    const { msByStage } = this;
    const graphsMs = Object.values(msByStage).reduce((sum, ms) => sum + ms, 0);
    const outsideGraphsMs = this.loadCount > 0 ? 0 : Math.max(0, busyMs() - this.reportedBusyMs - graphsMs);
    this.send({ type: 'worked', msByStage, outsideGraphsMs });
    this.msByStage = {};
    this.reportedBusyMs = busyMs();
  }
}

function busyMs(): number {
  return performance.eventLoopUtilization().active;
}
