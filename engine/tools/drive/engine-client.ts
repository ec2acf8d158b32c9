import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, request, type FormData } from 'undici';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { MAX_MESSAGE_BYTES } from './request-body.js';

const READY_POLL_MS = 1000;
/** Enough of an engine's complaint to show its cause, and not a whole error page. */
const MAX_EXCERPT_CHARACTERS = 300;

export interface Reply {
  status: number;
  body: string;
}

/** The toolkit's calls to an engine. */
export class EngineClient {
  /** An attempt keeps its own timers. Connections are not reused, so that one closed as idle never costs an attempt. */
  private readonly agent: Agent = new Agent({
    headersTimeout: 0,
    bodyTimeout: 0,
    pipelining: 0,
    maxResponseSize: MAX_MESSAGE_BYTES,
  });

  constructor(
    private readonly urls: { readyUrl: URL; processUrl: URL },
    private readonly credential?: string,
  ) {}

  async waitUntilReady(timeoutMs: number, signal: AbortSignal): Promise<void> {
    const { readyUrl } = this.urls;
    const name = readyUrl.origin + readyUrl.pathname;
    const timeout = AbortSignal.timeout(timeoutMs);
    const either = AbortSignal.any([signal, timeout]);
    let lastAnswer = 'no answer';
    while (!timeout.aborted) {
      const reply = await this.call(readyUrl, either).catch(causeOf);
      signal.throwIfAborted();
      if (typeof reply === 'string') {
        if (!timeout.aborted) lastAnswer = reply;
      } else if (reply.status === 200) {
        return;
      } else if (reply.status === 500) {
        throw new ChunkscribeError(
          'not_ready',
          `${name} answered 500, at which the toolkit shuts down. 503 means wait.`,
        );
      } else {
        lastAnswer = describeReply(reply);
      }
      await sleep(READY_POLL_MS, undefined, { signal: either }).catch(() => signal.throwIfAborted());
    }
    throw new ChunkscribeError('not_ready', `${name} was not ready within ${timeoutMs / 1000} s (${lastAnswer}).`);
  }

  process(form: FormData, signal: AbortSignal): Promise<Reply> {
    return this.call(this.urls.processUrl, signal, form);
  }

  close(): Promise<void> {
    return this.agent.destroy();
  }

  private async call(url: URL, signal: AbortSignal, form?: FormData): Promise<Reply> {
    const isTrusted = this.credential !== undefined && url.origin === this.urls.processUrl.origin;
    const headers = isTrusted ? { authorization: `Bearer ${this.credential}` } : {};
    const options = { dispatcher: this.agent, method: form ? 'POST' : 'GET', headers, body: form, signal } as const;
    const { statusCode, body } = await request(url, options);
    return { status: statusCode, body: await body.text() };
  }
}

export function describeReply({ status, body }: Reply): string {
  return `status ${status}${body.trim() && `: ${excerptOf(body)}`}`;
}

export function excerptOf(text: string): string {
  return text.trim().slice(0, MAX_EXCERPT_CHARACTERS);
}

/** A host with several addresses fails with one error for each, and no message of its own. */
export function causeOf(error: unknown): string {
  return messageOf(error instanceof AggregateError ? error.errors[0] : error);
}
