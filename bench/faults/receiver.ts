import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { Report } from './model.js';

const REFUSE_ONE_IN = 8;

/** Serves a recording to any GET, and takes most webhook calls. */
export class Receiver {
  /** By job or ambient session, the `webhook-id` and body of each call that was accepted. */
  readonly calls: Map<string, string[]> = new Map();
  private readonly server: Server;
  private callCount: number = 0;

  constructor(recording: Buffer) {
    this.server = createServer((request, response) => {
      if (request.method === 'GET') return void response.end(recording);
      text(request).then(
        (body) => response.writeHead(this.take(String(request.headers['webhook-id']), body)).end(),
        // Its sender was killed.
        () => undefined,
      );
    });
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
  }

  get refusalCount(): number {
    return Math.floor(this.callCount / REFUSE_ONE_IN);
  }

  async listen(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
  }

  /** A call may come again, but as the same call. Gives its id and body. */
  check(subject: string, { isRequired }: { isRequired: boolean }, report: Report): string | undefined {
    const calls = [...new Set(this.calls.get(subject))];
    if (calls.length === 0 && isRequired) report('noWebhook', subject);
    if (calls.length > 1) report('twoWebhooks', calls.join(' and '));
    return calls.at(0);
  }

  private take(id: string, body: string): number {
    if (++this.callCount % REFUSE_ONE_IN === 0) return 503;
    const { job_name, session_id } = JSON.parse(body) as Record<string, string | undefined>;
    const subject = String(job_name ?? session_id);
    this.calls.set(subject, [...(this.calls.get(subject) ?? []), `${id} ${body}`]);
    return 204;
  }
}
