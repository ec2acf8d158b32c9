/** Times concurrent tasks as under processor sharing: each is charged an equal part of every moment in which it ran. */
export class TimeShare {
  private runningCount: number = 0;
  private shareMs: number = 0;
  private readAtMs: number = 0;

  constructor(private readonly nowMs: () => number = (): number => performance.now()) {}

  async time<Result>(task: () => Promise<Result>): Promise<{ result: Result; shareMs: number }> {
    const startMs = this.read();
    this.runningCount++;
    try {
      return { result: await task(), shareMs: this.read() - startMs };
    } finally {
      this.read();
      this.runningCount--;
    }
  }

  private read(): number {
    const nowMs = this.nowMs();
    if (this.runningCount > 0) this.shareMs += (nowMs - this.readAtMs) / this.runningCount;
    this.readAtMs = nowMs;
    return this.shareMs;
  }
}
