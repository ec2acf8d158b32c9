import { isDeepStrictEqual } from 'node:util';
import { BYTES_PER_SAMPLE } from '../../../audio/time.js';
import type { Claimant } from '../../../base/claimant.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { ownTick } from '../../../base/ticks.js';
import type { LiveChanges, LiveOptions, LiveStream } from '../../../pipeline/live/types.js';
import { failureOf } from '../../../server/http/failure.js';
import type { Farewell, SocketHandler, SocketLoop } from '../../../server/sockets/loop.js';
import type { OptionContext } from '../../../service/options/declaration.js';
import type { StreamRegistry } from '../../../service/streams.js';
import { audioOf, type ClientEvent, parseClientEvent, unservedEvent } from './client-events.js';
import { Items } from './items.js';
import { type Plan, planOf } from './plan.js';
import { errorEvent, farewellAfter, newId, serverEvent } from './server-events.js';
import { mentionsRedaction, type Settings, updateSettings } from './settings.js';

const CHANGEABLE: Record<keyof LiveChanges, undefined> = {
  format: undefined,
  language: undefined,
  keywords: undefined,
  prompt: undefined,
  endpointing: undefined,
  commitStepMs: undefined,
};

/** One transcription socket. An event that is refused changes nothing, and the session goes on. */
export class RealtimeSession implements SocketHandler {
  private readonly id: string = newId('sess');
  private readonly offer: OptionContext;
  private readonly items: Items;
  private loop!: SocketLoop;
  private plan: Plan;
  private stream: LiveStream;
  /** The audio of the session's earlier streams. */
  private earlierMs: number = 0;
  /** The PCM so far ends in the middle of a sample. */
  private hasHalfSample: boolean = false;
  private toldNotes: readonly string[] = [];
  private streamFailure?: unknown;

  /** Takes a stream's slot, or throws. `serve` must follow in the same tick. */
  constructor(
    private readonly live: StreamRegistry,
    private readonly claimant: Claimant,
    private settings: Settings,
  ) {
    this.offer = live.offer();
    this.plan = planOf({ settings, ignored: {} }, this.offer);
    this.items = new Items(this.plan.rules, {
      send: (event): void => this.loop.send(event),
      positionMs: (): number => this.earlierMs + this.stream.durationMs,
      takeNotes: (): string[] => this.takeNotes(),
    });
    this.stream = this.openStream(this.plan.options);
  }

  serve(loop: SocketLoop): void {
    this.loop = loop;
    void loop.run(this);
  }

  start(): void {
    this.describe('session.created');
  }

  async receive(data: Buffer, isBinary: boolean): Promise<void> {
    if (!this.loop.isOpen) return;
    let event: ClientEvent | undefined;
    let act: () => Promise<void>;
    try {
      event = parseClientEvent(data, isBinary);
      act = await this.actionFor(event);
    } catch (error) {
      // Clients send audio without waiting for the answer, and its words would come unredacted.
      const mayAskForRedaction = event ? mentionsRedaction(event.session) : !isBinary && data.includes('"redact');
      if (!(error instanceof ChunkscribeError) || mayAskForRedaction) throw error;
      return this.loop.send(errorEvent(error, event?.event_id));
    }
    await act();
  }

  onClose(): void {
    this.stream.cancel();
  }

  async finish(): Promise<void> {
    await this.stream.end({ isCutOff: true });
    if (this.streamFailure) this.items.fail(this.streamFailure);
    else this.items.finish();
  }

  farewell(error?: unknown): Farewell {
    return farewellAfter(error);
  }

  /** Throws for an event that cannot be taken. A failure of the action itself ends the session. */
  private async actionFor(event: ClientEvent): Promise<() => Promise<void>> {
    switch (event.type) {
      case 'input_audio_buffer.append': {
        const audio = await audioOf(event);
        return () => this.append(audio);
      }
      case 'input_audio_buffer.commit':
        return () => this.items.commit(() => this.unlessFailed(this.stream.flush()));
      case 'input_audio_buffer.clear':
        return () => this.items.clear(() => this.clear());
      case 'session.update': {
        // Each step may take tens of milliseconds for the largest session.
        await ownTick();
        const update = updateSettings(this.settings, event.session);
        await ownTick();
        const plan = planOf(update, this.offer);
        return () => this.adopt(update.settings, plan);
      }
      default:
        throw unservedEvent(event.type);
    }
  }

  private append(audio: Buffer): Promise<void> {
    if (this.plan.options.format.type === 'pcm' && audio.length % BYTES_PER_SAMPLE !== 0)
      this.hasHalfSample = !this.hasHalfSample;
    return this.stream.write(audio);
  }

  private async clear(): Promise<void> {
    // It is cleared with the rest. Left there, it would turn all later audio into noise.
    if (this.hasHalfSample) await this.append(Buffer.alloc(1));
    await this.unlessFailed(this.stream.clear());
  }

  private async adopt(settings: Settings, plan: Plan): Promise<void> {
    const [before, after] = [this.plan.options, plan.options];
    if (!isDeepStrictEqual({ ...before, ...CHANGEABLE }, { ...after, ...CHANGEABLE })) await this.reopen(after);
    // An update makes the stream forget which language it has heard.
    else if (!isDeepStrictEqual(before, after)) await this.unlessFailed(this.stream.update(after));
    if (!isDeepStrictEqual(before.format, after.format)) this.hasHalfSample = false;
    [this.settings, this.plan] = [settings, plan];
    this.describe('session.updated');
    this.items.setRules(plan.rules);
  }

  /** A stream keeps its model and its wording for life. */
  private async reopen(options: LiveOptions): Promise<void> {
    await this.unlessFailed(this.stream.end({ isCutOff: true }));
    if (!this.loop.isOpen) return;
    const endedMs = this.stream.durationMs;
    this.stream = this.openStream(options);
    this.earlierMs += endedMs;
    this.items.restartAt(this.earlierMs);
    // The new stream has lost the first half of such a sample.
    if (this.hasHalfSample && options.format.type === 'pcm') await this.stream.write(Buffer.alloc(1));
  }

  private openStream(options: LiveOptions): LiveStream {
    const { items } = this;
    return this.live.open(
      { ...options, claimant: this.claimant },
      {
        onSpeechStart: (edge) => items.onSpeechStart(edge),
        onSpeechEnd: (edge) => items.onSpeechEnd(edge),
        onCommit: (words, utteranceId) => items.onWords(words, utteranceId),
        onFinal: () => undefined,
        onUtteranceDone: (utteranceId) => items.onUtteranceDone(utteranceId),
        onError: (error) => {
          // A stream that has been idle too long has finished all its audio.
          if (failureOf(error).code !== 'expired') this.streamFailure = error;
          this.loop.stop(error);
        },
      },
    );
  }

  /** A stream's calls resolve even when it has failed, and a turn that has lost words must not pass for complete. */
  private async unlessFailed(call: Promise<void>): Promise<void> {
    await call;
    if (this.streamFailure) throw this.streamFailure as Error;
  }

  private takeNotes(): string[] {
    const { notes } = this.stream;
    const fresh = notes.filter((note) => !this.toldNotes.includes(note));
    this.toldNotes = notes;
    return fresh;
  }

  private describe(type: 'session.created' | 'session.updated'): void {
    this.loop.send(serverEvent(type, { session: { id: this.id, ...this.plan.description } }));
  }
}
