import type { GraphName } from '../../models/whisper/network.js';
import type { FromWorker, MsByStage } from './messages.js';

/** Often enough for any sensible time-out, and too seldom to cost anything. */
const REPORT_INTERVAL_MS = 250;

/** Tells the parent where a worker's time goes. Reports follow real work, so they are also its signs of life. */
export class WorkReport {
  private graphMs = { mel: 0, encoder: 0, decoder: 0 };
  private reportedBusyMs: number = busyMs();

  constructor(private readonly send: (message: FromWorker) => void) {}

  graphRan(graph: GraphName, ms: number): void {
    this.graphMs[graph] += ms;
    if (busyMs() - this.reportedBusyMs >= REPORT_INTERVAL_MS) this.flush();
  }

  flush(): void {
    const { mel, encoder, decoder } = this.graphMs;
    const nowMs = busyMs();
    const msByStage: MsByStage = {
      mel,
      encoder,
      decoder,
      words: Math.max(0, nowMs - this.reportedBusyMs - mel - encoder - decoder),
    };
    this.send({ type: 'worked', msByStage });
    this.graphMs = { mel: 0, encoder: 0, decoder: 0 };
    this.reportedBusyMs = nowMs;
  }
}

function busyMs(): number {
  return performance.eventLoopUtilization().active;
}
