import { setTimeout as sleep } from 'node:timers/promises';
import { Attempt, type AttemptOutcome } from './attempt.js';
import type { Chunk, Span } from './cutting.js';
import { causeOf, type EngineClient } from './engine-client.js';
import type { Receiver } from './receiver.js';
import type { Task } from './task.js';
import { toolkitForm } from './toolkit-form.js';

/** The toolkit's pauses between its three attempts. */
const RETRY_PAUSES_MS = [100, 200];

export interface DriveObserver {
  /** Called once for each distinct breach of a chunk, possibly after the chunk has ended. */
  breach(chunk: Span, breach: string): void;
  retry(chunk: Span, cause: string): void;
  heartbeat(): void;
  ended(chunk: Span, outcome: AttemptOutcome): void;
}

/** Plays the Engine Toolkit's part for one recording. Its chunks go to the engines in rotation. */
export class Toolkit {
  constructor(
    private readonly engines: readonly EngineClient[],
    private readonly receiver: Receiver,
    private readonly task: Task,
    private readonly observer: DriveObserver,
  ) {
    if (task.keyStoreUrl === receiver.origin) receiver.serveKeys(task);
  }

  /** A chunk is cut only when a lane is free to send it. If cutting fails, those in flight are finished first. */
  async send(chunks: AsyncGenerator<Chunk>, concurrency: number, signal: AbortSignal): Promise<void> {
    const lanes = Array.from({ length: concurrency }, async () => {
      for await (const chunk of chunks) await this.sendChunk(chunk, signal);
    });
    await Promise.allSettled(lanes);
    await Promise.all(lanes);
  }

  private async sendChunk(chunk: Chunk, signal: AbortSignal): Promise<void> {
    const span = { index: chunk.index, startMs: chunk.startMs, endMs: chunk.endMs };
    const listeners = listenersFor(span, this.observer);
    // A retry goes to the next engine, in case the fault is this one's.
    const attempt = (retryCount: number): Promise<AttemptOutcome> =>
      this.attempt(this.engines[(chunk.index + retryCount) % this.engines.length], chunk, span, listeners, signal);
    let outcome = await attempt(0);
    for (const [index, pauseMs] of RETRY_PAUSES_MS.entries()) {
      if (outcome.kind !== 'refused') break;
      this.observer.retry(span, outcome.cause);
      await sleep(pauseMs, undefined, { signal });
      outcome = await attempt(index + 1);
    }
    this.observer.ended(span, outcome);
  }

  private async attempt(
    engine: EngineClient,
    chunk: Chunk,
    span: Span,
    listeners: Listeners,
    signal: AbortSignal,
  ): Promise<AttemptOutcome> {
    signal.throwIfAborted();
    const context = `${this.task.internalTaskId}_${chunk.index}.in`;
    const attempt = new Attempt({ ...span, context }, chunk.wav, this.task, listeners.breach, listeners.heartbeat);
    const form = toolkitForm(chunk, context, this.task, this.receiver.register(attempt));
    const hangUp = new AbortController();
    const cancel = (): void => attempt.end({ kind: 'failed', cause: 'cancelled' });
    signal.addEventListener('abort', cancel);

    engine.process(form, hangUp.signal).then(
      (reply) => attempt.reply(reply),
      (error: unknown) => attempt.end({ kind: 'refused', cause: causeOf(error) }),
    );
    const outcome = await attempt.outcome;
    hangUp.abort();
    signal.removeEventListener('abort', cancel);
    signal.throwIfAborted();
    return outcome;
  }
}

interface Listeners {
  breach: (breach: string) => void;
  heartbeat: () => void;
}

/** The listeners outlive the chunk, so they are made in a scope that does not capture its audio. */
function listenersFor(span: Span, observer: DriveObserver): Listeners {
  const told = new Set<string>();
  return {
    breach(breach): void {
      if (!told.has(breach)) observer.breach(span, breach);
      told.add(breach);
    },
    heartbeat: () => observer.heartbeat(),
  };
}
