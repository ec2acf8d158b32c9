import { ownTick } from '../../base/ticks.js';

/** An ffmpeg with no output by now is slow for another reason than loading, and gives up its slot. */
const LONGEST_START_MS = 400;

interface Start {
  caller: string | undefined;
  begin: () => void;
}

/**
 * Limits how many ffmpeg processes start at once. Each spends 0.1 s of CPU loading libraries, so a burst would starve
 * the server.
 */
export class StartQueue {
  private readonly waiting: Start[] = [];
  private readonly running: Set<Start> = new Set();
  /** Each waiting caller once, the one that has waited longest for a start first. */
  private readonly callers: Set<Start['caller']> = new Set();

  constructor(private readonly limit: number) {}

  /** Resolves when ffmpeg may be spawned, to the function that says that it has loaded. */
  async enter(caller: string | undefined): Promise<() => void> {
    const start = await new Promise<Start>((resolve) => {
      const added: Start = { caller, begin: () => resolve(added) };
      this.waiting.push(added);
      this.callers.add(caller);
      this.advance();
    });
    await ownTick(caller);
    const timer = setTimeout(() => leave(), LONGEST_START_MS);
    const leave = (): void => {
      clearTimeout(timer);
      if (this.running.delete(start)) this.advance();
    };
    return leave;
  }

  /** Callers go round robin. One that has no start under way may pass the limit by one, and so need not wait at all. */
  private advance(): void {
    for (const caller of this.callers) {
      const isUnderWay = [...this.running].some((each) => each.caller === caller);
      if (this.running.size >= this.limit + (isUnderWay ? 0 : 1)) continue;
      const index = this.waiting.findIndex((each) => each.caller === caller);
      const [start] = this.waiting.splice(index, 1);
      this.running.add(start);
      start.begin();
      this.callers.delete(caller);
      if (this.waiting.some((each) => each.caller === caller)) this.callers.add(caller);
    }
  }
}
