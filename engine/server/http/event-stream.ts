import type { ServerResponse } from 'node:http';

/** Well within the minute after which proxies cut a silent reply. */
const KEEP_ALIVE_MS = 15_000;

/** A reply of server-sent events. Its status goes out with the first thing written, so until then it can still fail. */
export class EventStream {
  private readonly keepAlive: NodeJS.Timeout = setInterval(() => this.write(':\n\n'), KEEP_ALIVE_MS);

  constructor(private readonly response: ServerResponse) {
    if (response.closed) this.stop();
    response.once('close', () => this.stop());
  }

  /** Takes JSON on one line. */
  send(json: string, name?: string): void {
    this.write(`${name === undefined ? '' : `event: ${name}\n`}data: ${json}\n\n`);
  }

  private write(text: string): void {
    if (this.response.writableEnded) return;
    if (!this.response.headersSent) {
      // nginx would hold the events back without `X-Accel-Buffering`.
      this.response.writeHead(200, {
        'Content-Type': 'text/event-stream',
        'Cache-Control': 'no-store',
        'X-Accel-Buffering': 'no',
      });
    }
    this.response.write(text);
  }

  private stop(): void {
    clearInterval(this.keepAlive);
  }
}
