import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { ChunkscribeError } from '../../base/errors.js';
import type { LiveStream, LiveStreams } from '../../pipeline/live/types.js';
import { failureOf } from '../../server/http/failure.js';
import { InboundQueue } from '../../server/sockets/inbound-queue.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import { logUnexpected } from '../../service/unexpected.js';
import { withKeywordNames } from '../../text/sentence-case.js';
import type { Word } from '../../text/word.js';
import { parseConfiguration } from './configuration.js';
import {
  CONFIG_TIMEOUT_SECONDS,
  errorMessageOf,
  MESSAGE_RULE,
  MS_PER_CREDIT,
  NORMAL_CLOSURE,
  parseClientMessage,
  type Refusal,
  type ServerMessage,
} from './messages.js';
import { Results } from './results.js';
import { Typesetter } from './typesetter.js';

export interface SessionContext {
  live: LiveStreams;
  queue: Pick<JobQueue, 'requireOpen'>;
  logger: Logger;
}

/** One socket, from its configuration to `ended`. */
export class Session {
  private readonly sessionId: string = randomUUID();
  private readonly configTimer: NodeJS.Timeout;
  private readonly inbound: InboundQueue;
  private stream?: LiveStream;
  private isOver: boolean = false;
  /** Settles when every message sent so far has left the process. */
  private sent: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly socket: WebSocket,
    private readonly context: SessionContext,
  ) {
    this.inbound = new InboundQueue(socket);
    const lateness = `No configuration came within ${CONFIG_TIMEOUT_SECONDS} seconds.`;
    this.configTimer = setTimeout(() => this.refuse('CONFIG_TIMEOUT', lateness), CONFIG_TIMEOUT_SECONDS * 1000);
    socket.on('message', (data: Buffer, isBinary) => this.enqueue(data, isBinary));
    socket.on('close', () => this.release());
  }

  private enqueue(data: Buffer, isBinary: boolean): void {
    if (this.isOver) return;
    this.inbound.add(async () => {
      await this.handle(data, isBinary).catch((error: unknown) => this.fail(error));
      // Replies would pile up for a client that sends without reading.
      await this.sent;
    });
  }

  private async handle(data: Buffer, isBinary: boolean): Promise<void> {
    if (this.isOver) return;
    const { stream, sessionId } = this;
    const message = parseClientMessage(data, isBinary);
    if (!stream) {
      if (message.type === 'config') return this.configure(message.configuration);
      if (message.type === 'unreadable') return this.refuse('CONFIG_DENIED', MESSAGE_RULE);
      return this.refuse('CONFIG_MISSING', `The first message must be the configuration, not ${message.type}.`);
    }

    switch (message.type) {
      case 'audio':
        return stream.write(data);
      case 'config':
        return this.send({ type: 'CONFIG_ALREADY_RECEIVED', sessionId, reason: 'The first configuration stands.' });
      case 'flush':
        await stream.flush();
        this.send({ type: 'flushed' });
        return this.send({ type: 'delta_usage', credits: this.credits });
      case 'end':
        await stream.end();
        return this.end();
      case 'unreadable':
        return this.send(errorMessageOf(new ChunkscribeError('bad_request', MESSAGE_RULE)));
    }
  }

  private async configure(configuration: unknown): Promise<void> {
    clearTimeout(this.configTimer);
    const { live, queue } = this.context;
    const { options, style, commands, interimResults } = parseConfiguration(configuration, live.languages());
    const isName = withKeywordNames(await queue.requireOpen().recogniser.knownNames(), options.keywords);
    const results = new Results(new Typesetter(style, isName), commands);
    await results.commands.prepare(options.language);
    if (this.isOver) return;

    const onInterim = (words: Word[]): void => {
      if (this.socket.bufferedAmount === 0) this.send(results.interim(words));
    };
    this.stream = live.open(options, {
      ...(interimResults && { onInterim }),
      onFinal: (words) => results.final(words).forEach((message) => this.send(message)),
      onError: (error) => this.fail(error),
    });
    this.send({ type: 'CONFIG_ACCEPTED', sessionId: this.sessionId, configuration });
  }

  private get credits(): number {
    return (this.stream?.durationMs ?? 0) / MS_PER_CREDIT;
  }

  private fail(error: unknown): void {
    const { code, message } = failureOf(error);
    logUnexpected(this.context.logger, error, 'dictation failed');
    if (code === 'bad_option' && !this.stream) return this.refuse('CONFIG_DENIED', message);
    this.send(errorMessageOf(error));
    this.end();
  }

  private refuse(type: Refusal, reason: string): void {
    this.send({ type, sessionId: this.sessionId, reason });
    this.close();
  }

  private end(): void {
    this.send({ type: 'usage', credits: this.credits });
    this.send({ type: 'ended' });
    this.close();
  }

  private send(message: ServerMessage): void {
    if (!this.isOver) this.sent = new Promise((resolve) => this.socket.send(JSON.stringify(message), resolve));
  }

  private close(): void {
    this.release();
    // The client's answer to the close has to be read.
    this.socket.resume();
    this.socket.close(NORMAL_CLOSURE);
  }

  private release(): void {
    if (this.isOver) return;
    this.isOver = true;
    clearTimeout(this.configTimer);
    this.stream?.cancel();
  }
}
