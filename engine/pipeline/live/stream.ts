import { isDeepStrictEqual } from 'node:util';
import pLimit, { type LimitFunction } from 'p-limit';
import type { LiveInput } from '../../audio/live/input.js';
import { openInput } from '../../audio/live/open-input.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { Reporter } from './reports.js';
import { LiveTranscriber, MAX_HOLD_MS } from './transcriber.js';
import type { LiveChanges, LiveListener, LiveOptions, LiveRecogniser, LiveStream } from './types.js';

/**
 * A sender has stopped, as with push-to-talk, when its next message is this late: more than a network's hiccup. A
 * message is due when the audio of the last has run out, which is believed up to a point.
 */
const SEND_GAP_MS = { late: 1000, longestMessage: 3000 };

export interface StreamResult {
  outcome: 'ended' | 'cancelled' | 'failed';
  error?: unknown;
}

export interface StreamControl extends Reporter, Pick<LiveListener, 'onError'> {
  /** How long the sender may be silent. For ever when absent. */
  idleMs?: number;
  /** Called once, however it ends, and before `onError`. */
  onClosed: (result: StreamResult) => void;
}

/** Throws if the model would give no language, without which spelled-out digits are missed. */
export function requireRedactable({ model }: LiveRecogniser, { language, redact }: LiveOptions): void {
  if (redact?.length) model.check({ language, redact });
}

/** A stream's life: its calls run one at a time, and it ends once, by its caller's wish or by itself. */
export class Stream implements LiveStream {
  private readonly closing: AbortController = new AbortController();
  private readonly transcriber: LiveTranscriber;
  private input: LiveInput;
  private readonly serially: LimitFunction = pLimit(1);
  private isEnding: boolean = false;
  /** Why it is ending, if its caller did not ask for that. */
  private failure?: StreamResult;
  private idleTimer?: NodeJS.Timeout;
  private sendGapTimer?: NodeJS.Timeout;

  constructor(
    private readonly recogniser: LiveRecogniser,
    private options: LiveOptions,
    private readonly control: StreamControl,
  ) {
    const { signal } = this.closing;
    this.transcriber = new LiveTranscriber(recogniser, options, {
      ...control,
      signal,
      onFailure: (error): void => this.fail(error),
    });
    this.input = this.openInput();
    this.watchForIdleness();
  }

  get durationMs(): number {
    return this.transcriber.durationMs;
  }

  get notes(): string[] {
    return this.transcriber.wording.notes;
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.enqueue(async () => {
      clearTimeout(this.sendGapTimer);
      const fromMs = this.durationMs;
      await this.input.write(bytes);
      this.watchForSendGap(fromMs);
    });
  }

  flush(): Promise<void> {
    return this.enqueue(async () => {
      clearTimeout(this.sendGapTimer);
      await this.input.flush();
      await this.transcriber.flush();
      this.watchHeldWords();
    });
  }

  clear(): Promise<void> {
    return this.enqueue(async () => {
      clearTimeout(this.sendGapTimer);
      await this.input.flush();
      await this.transcriber.clear();
      this.watchHeldWords();
    });
  }

  update({ format, language, keywords, prompt, endpointing, commitStepMs }: LiveChanges): Promise<void> {
    return this.enqueue(async () => {
      requireRedactable(this.recogniser, { ...this.options, language });
      const isSameFormat = isDeepStrictEqual(format, this.options.format);
      if (!isSameFormat) await this.input.end();
      this.options = { ...this.options, format, language, keywords, prompt, endpointing, commitStepMs };
      this.transcriber.update(this.options);
      if (!isSameFormat) this.input = this.openInput();
    });
  }

  end({ isCutOff } = { isCutOff: false }): Promise<void> {
    const ended = this.enqueue(async () => {
      await this.input.end();
      await this.transcriber.flush();
      this.transcriber.release(isCutOff || this.failure ? 'interruption' : 'end');
      this.close(this.failure ?? { outcome: 'ended' });
    });
    this.isEnding = true;
    return ended;
  }

  cancel(): void {
    this.close({ outcome: 'cancelled' });
  }

  /** Finishes what was received, and then reports the error. */
  stop(error: unknown): void {
    this.failure ??= { outcome: 'failed', error };
    void this.end();
  }

  /** Like `stop`, but lets a stream that is already ending do so in peace. */
  interrupt(error: unknown): void {
    if (!this.isEnding) this.stop(error);
  }

  /** Reports the error at once. */
  fail(error: unknown): void {
    try {
      this.transcriber.release('interruption');
    } catch {
      // The listener has thrown, as it may have before. The first error is the one to report.
    }
    this.close({ outcome: 'failed', error });
  }

  private openInput(): LiveInput {
    return openInput(this.recogniser.ffmpeg, this.options.format, {
      signal: this.closing.signal,
      sink: (samples): Promise<void> => this.transcriber.hear(samples),
      onFailure: (error): void => this.stop(error),
    });
  }

  /** Never rejects. Once the stream is ending, a call only waits for those before it. */
  private enqueue(action: () => Promise<void>): Promise<void> {
    if (this.isEnding) return this.serially(() => undefined);
    const { signal } = this.closing;
    return this.serially(async () => {
      // The time that a sender is kept waiting is not its own idleness.
      clearTimeout(this.idleTimer);
      try {
        if (!signal.aborted) await action();
        if (!signal.aborted) this.watchForIdleness();
      } catch (error) {
        this.fail(error);
      }
    });
  }

  private watchForIdleness(): void {
    const { idleMs } = this.control;
    if (idleMs === undefined) return;
    this.idleTimer = setTimeout(() => {
      const message = `The stream sent nothing for ${idleMs / 1000} s (ENGINE_STREAM_IDLE_SECONDS).`;
      this.interrupt(new ChunkscribeError('expired', message));
    }, idleMs);
  }

  private watchForSendGap(fromMs: number): void {
    if (this.closing.signal.aborted) return;
    this.sendGapTimer = setTimeout(() => {
      // Only now is it known how much audio ffmpeg found in the message.
      const messageMs = Math.min(SEND_GAP_MS.longestMessage, this.durationMs - fromMs);
      this.sendGapTimer = setTimeout(() => void this.flush(), messageMs);
    }, SEND_GAP_MS.late);
  }

  /** Audio time stands still while nothing is sent, so the clock ends the wait for the rest of a secret. */
  private watchHeldWords(): void {
    if (!this.transcriber.wording.isHolding || this.closing.signal.aborted) return;
    const release = (): Promise<void> => Promise.resolve(this.transcriber.release('interruption'));
    clearTimeout(this.sendGapTimer);
    this.sendGapTimer = setTimeout(() => void this.enqueue(release), MAX_HOLD_MS);
  }

  private close(result: StreamResult): void {
    if (this.closing.signal.aborted) return;
    this.isEnding = true;
    this.closing.abort();
    clearTimeout(this.idleTimer);
    clearTimeout(this.sendGapTimer);
    this.control.onClosed(result);
    if (result.outcome === 'failed') this.control.onError(result.error);
  }
}
