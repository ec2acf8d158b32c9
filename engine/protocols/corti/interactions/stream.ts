import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit, { type LimitFunction } from 'p-limit';
import type { WebSocket } from 'ws';
import { ChunkscribeError } from '../../../base/errors.js';
import { failureOf } from '../../../server/http/failure.js';
import type { Acceptance, SocketRoute } from '../../../server/http/route.js';
import { InboundQueue } from '../../../server/sockets/inbound-queue.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import type { Recorder } from '../../../service/encounters/recorder.js';
import { type TranscriptNews, TranscriptWatch } from '../../../service/encounters/watch.js';
import { mediaTooLarge } from '../../../service/scratch/scratch.js';
import { logUnexpected } from '../../../service/unexpected.js';
import {
  CONFIG_TIMEOUT_SECONDS,
  errorMessageOf,
  MESSAGE_RULE,
  MS_PER_CREDIT,
  NORMAL_CLOSURE,
  parseClientMessage,
} from '../messages.js';
import { CORTI_ERRORS, INTERACTION_KIND, type InteractionContext, interactionOf } from './interaction.js';
import { parseStreamConfiguration } from './stream-configuration.js';
import { messagesOf } from './stream-results.js';
import type { TurnWriter } from './turns.js';

const POLL_MS = 250;
/** After this code Corti's client connects again, perhaps to another replica, and goes on with its audio. */
const TRY_AGAIN = 1013;

export function streamRoute(context: InteractionContext, idleMs: number, home: URL): SocketRoute {
  return {
    url: new URL('/audio-bridge/v2/interactions', home),
    pattern: ':id/streams',
    scope: 'streams',
    takesTokenInQuery: true,
    errorStyle: CORTI_ERRORS,
    prepare: (request, _caller, shakeHands) => interactionOf(request, context).then(shakeHands),
    accept(request): Acceptance {
      const freePlace = context.encounters.takeSocketPlace();
      const onOpen = (socket: WebSocket): void => {
        const stream = new InteractionStream(socket, String(request.params.id).toLowerCase(), context, idleMs);
        const onStopping = (): void => stream.stop(new ChunkscribeError('stopping', 'The engine is shutting down.'));
        void context.drain.track(({ work }) => stream.run(work), onStopping).finally(freePlace);
      };
      return { onOpen };
    },
  };
}

/** What a configuration has set up. */
interface Channel {
  encounters: Encounters;
  encounterId: string;
  isRetained: boolean;
  recorder: Recorder;
  watch: TranscriptWatch;
  writeTurns: TurnWriter;
}

/** One socket, from its configuration to `ENDED`. However it ends, all the audio that was read from it is stored. */
class InteractionStream {
  private readonly inbound: InboundQueue;
  private readonly polls: LimitFunction = pLimit(1);
  private timer: NodeJS.Timeout;
  private channel?: Channel;
  /** For each flush that has yet to be answered, the place in the recording that the words must reach. */
  private readonly flushes: number[] = [];
  private durationMs: number = 0;
  private isAskedToEnd: boolean = false;
  private hasLastMessage: boolean = false;
  private failure?: { error: unknown };
  private onLastMessage?: () => void;

  constructor(
    private readonly socket: WebSocket,
    private readonly interactionId: string,
    private readonly context: InteractionContext,
    private readonly idleMs: number,
  ) {
    this.inbound = new InboundQueue(socket);
    const lateness = `No configuration came within ${CONFIG_TIMEOUT_SECONDS} seconds.`;
    this.timer = setTimeout(() => this.refuse('CONFIG_NOT_PROVIDED', lateness), CONFIG_TIMEOUT_SECONDS * 1000);
  }

  /** Never rejects. */
  async run(shutdown: AbortSignal): Promise<void> {
    const { socket } = this;
    const lastMessage = new Promise<void>((resolve) => (this.onLastMessage = resolve));
    socket.on('message', (data: Buffer, isBinary) => this.receive(data, isBinary)).on('close', () => this.stop());
    const poll = (): unknown => this.polls.activeCount > 0 || this.poll().catch((error: unknown) => this.stop(error));
    const polling = setInterval(poll, POLL_MS);
    await lastMessage;
    await this.inbound.drained();
    clearInterval(polling);
    clearTimeout(this.timer);

    const { channel } = this;
    const mayReturn =
      this.failure !== undefined &&
      failureOf(this.failure.error).status === 503 &&
      channel?.isRetained !== false &&
      !this.isAskedToEnd;
    if (channel) await this.finish(channel, mayReturn, shutdown).catch((error: unknown) => this.stop(error));
    if (this.failure) this.send(errorMessageOf(this.failure.error));
    if (channel && !mayReturn) {
      this.send({ type: 'usage', credits: this.durationMs / MS_PER_CREDIT });
      this.send({ type: 'ENDED' });
    }
    socket.close(mayReturn ? TRY_AGAIN : NORMAL_CLOSURE);
  }

  stop(error?: unknown): void {
    if (error !== undefined) {
      logUnexpected(this.context.logger, error, 'interaction stream failed');
      this.failure ??= { error };
    }
    this.hasLastMessage = true;
    this.onLastMessage?.();
  }

  /** A socket that dropped, or may return, leaves the interaction open for the next. */
  private async finish(
    { encounters, encounterId, isRetained, recorder }: Channel,
    mayReturn: boolean,
    shutdown: AbortSignal,
  ): Promise<void> {
    const isOpen = (): boolean => this.socket.readyState === this.socket.OPEN;
    const wasTakenOver = this.failure !== undefined && failureOf(this.failure.error).code === 'wrong_state';
    const isWhole = this.isAskedToEnd || (isOpen() && !mayReturn && !wasTakenOver);
    try {
      await recorder.close({ isWhole, closesEncounter: isWhole });
      while (isWhole && recorder.stored?.transcriptId && isOpen() && (await this.poll())?.isEncounterOpen !== false) {
        shutdown.throwIfAborted();
        await sleep(POLL_MS);
      }
    } finally {
      if (!isRetained) await encounters.remove(encounterId);
    }
  }

  private receive(data: Buffer, isBinary: boolean): void {
    if (this.hasLastMessage) return;
    const message = parseClientMessage(data, isBinary);
    if (this.channel) this.timer.refresh();
    this.inbound.add(() => this.handle(message, data).catch((error: unknown) => this.stop(error)));
    if (message.type !== 'end') return;
    this.isAskedToEnd = true;
    this.stop();
  }

  private async handle(message: ReturnType<typeof parseClientMessage>, data: Buffer): Promise<void> {
    if (!this.channel) {
      if (this.socket.readyState !== this.socket.OPEN) return;
      if (message.type === 'config') return this.configure(message.configuration);
      if (message.type === 'unreadable') return this.refuse('CONFIG_DENIED', MESSAGE_RULE);
      return this.refuse('CONFIG_MISSING', `The first message must be the configuration, not ${message.type}.`);
    }
    const { recorder } = this.channel;
    if (message.type === 'audio') await recorder.add(data);
    else if (message.type === 'flush') this.flushes.push(await recorder.flush());
    else if (message.type === 'config')
      this.send({ type: 'CONFIG_ALREADY_RECEIVED', reason: 'The first configuration stands.' });
    else if (message.type === 'unreadable')
      this.send(errorMessageOf(new ChunkscribeError('bad_request', MESSAGE_RULE)));
  }

  private async configure(configuration: unknown): Promise<void> {
    const { context, interactionId } = this;
    clearTimeout(this.timer);
    let plan;
    try {
      plan = parseStreamConfiguration(configuration, context.queue.requireOpen().recogniser.languages);
    } catch (error) {
      if (failureOf(error).code !== 'bad_option') throw error;
      return this.refuse('CONFIG_DENIED', failureOf(error).message);
    }
    const { transcript, writeTurns, isRetained } = plan;
    const [encounters, encounterId] = isRetained
      ? [context.encounters, interactionId]
      : [context.encounters.unretained, randomUUID()];
    if (!isRetained)
      await encounters.add({ subject: '', kind: INTERACTION_KIND }, { id: encounterId, status: '', details: {} });
    const { maxFileBytes: maxBytes } = context.upload;
    const recorder = encounters.record(
      { encounterId, transcript, maxBytes, tooLarge: mediaTooLarge('The recording', maxBytes) },
      { onFailure: (error): void => this.stop(error) },
    );
    this.channel = {
      encounters,
      encounterId,
      isRetained,
      recorder,
      watch: new TranscriptWatch(encounters),
      writeTurns,
    };
    const idle = new ChunkscribeError(
      'expired',
      `The stream sent nothing for ${this.idleMs / 1000} s (ENGINE_STREAM_IDLE_SECONDS).`,
    );
    this.timer = setTimeout(() => this.stop(idle), this.idleMs);
    this.send({ type: 'CONFIG_ACCEPTED', configuration });
  }

  /** Undefined before the first audio, and while the store is away, which the recorder outwaits. */
  private poll(): Promise<TranscriptNews | undefined> {
    return this.polls(async () => {
      const id = this.channel?.recorder.stored?.transcriptId;
      // Replies would pile up for a client that sends without reading.
      if (this.socket.bufferedAmount > 0) return undefined;
      const progress = id === undefined ? undefined : await this.channel?.watch.next(id);
      const shown = this.channel && { interactionId: this.interactionId, writeTurns: this.channel.writeTurns };
      for (const message of progress && shown ? messagesOf(progress, shown) : []) this.send(message);
      const { failure, flushedBytes = 0, durationMs = this.durationMs } = progress?.transcript ?? {};
      this.durationMs = durationMs;
      for (; this.flushes[0] <= flushedBytes; this.flushes.shift()) {
        this.send({ type: 'flushed' });
        this.send({ type: 'delta_usage', credits: durationMs / MS_PER_CREDIT });
      }
      if (failure) this.stop(new ChunkscribeError('bad_request', failure));
      return progress;
    });
  }

  private refuse(type: string, reason: string): void {
    this.send({ type, reason });
    this.stop();
    this.socket.close(NORMAL_CLOSURE);
  }

  private send(message: object): void {
    if (this.socket.readyState === this.socket.OPEN) this.socket.send(JSON.stringify(message));
  }
}
