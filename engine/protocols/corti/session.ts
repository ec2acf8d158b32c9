import { randomUUID } from 'node:crypto';
import type { Claimant } from '../../base/claimant.js';
import { ownTick } from '../../base/ticks.js';
import type { LiveStream } from '../../pipeline/live/types.js';
import { chosenOf } from '../../pipeline/recognition/model-choice.js';
import { CLOSE_CODES, type Farewell, type SocketHandler, type SocketLoop } from '../../server/sockets/loop.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import { announce } from '../../service/options/model.js';
import { requireUsableFormat, type StreamRegistry } from '../../service/streams.js';
import { withKeywordNames } from '../../text/sentence-case.js';
import type { Word } from '../../text/word.js';
import { parseConfiguration } from './configuration.js';
import {
  ALREADY_CONFIGURED,
  type ClientMessage,
  ConfigRefusal,
  errorMessageOf,
  expectConfiguration,
  MS_PER_CREDIT,
  parseClientMessage,
  readConfiguration,
  type ServerMessage,
  UNREADABLE,
} from './messages.js';
import { Results } from './results.js';
import { Typesetter } from './typesetter.js';

export interface DictationContext {
  live: StreamRegistry;
  queue: Pick<JobQueue, 'requireOpen'>;
}

/** One dictation socket, from its configuration to `ended`. */
export class DictationSocket implements SocketHandler {
  private readonly sessionId: string = randomUUID();
  private stream?: LiveStream;

  constructor(
    private readonly loop: SocketLoop,
    private readonly context: DictationContext,
    private readonly claimant: Claimant,
  ) {}

  start(): void {
    expectConfiguration(this.loop, 'CONFIG_TIMEOUT');
  }

  async receive(data: Buffer, isBinary: boolean): Promise<void> {
    const { stream, sessionId } = this;
    const message = parseClientMessage(data, isBinary);
    if (!stream) return this.configure(message);
    switch (message.type) {
      case 'audio':
        return stream.write(data);
      case 'flush':
        await stream.flush();
        if (this.loop.error) return;
        this.send({ type: 'flushed' });
        return this.send({ type: 'delta_usage', credits: this.credits });
      case 'end':
        return this.loop.end();
      case 'config':
        return this.send({ ...ALREADY_CONFIGURED, sessionId });
      case 'unreadable':
        return this.send(UNREADABLE);
    }
  }

  onClose(): void {
    this.stream?.cancel();
  }

  async finish(): Promise<void> {
    await this.stream?.end({ isCutOff: this.loop.error !== undefined });
  }

  /**
   * Always closes with 1000. After any other code, Corti's client reconnects and resumes in the middle of its
   * container.
   */
  farewell(error?: unknown): Farewell {
    const ending: ServerMessage[] = [{ type: 'usage', credits: this.credits }, { type: 'ended' }];
    const messages: ServerMessage[] =
      error instanceof ConfigRefusal
        ? [{ type: error.type, sessionId: this.sessionId, reason: error.message }]
        : [...(error ? [errorMessageOf(error)] : []), ...ending];
    return { messages, code: CLOSE_CODES.normal };
  }

  private async configure(message: ClientMessage): Promise<void> {
    const { loop } = this;
    const { live, queue } = this.context;
    // Each step may take tens of milliseconds for the largest configuration.
    await ownTick();
    const { configuration, plan } = readConfiguration(message, (sent) => {
      const parsed = parseConfiguration(sent, live.offer());
      requireUsableFormat(parsed.options);
      return parsed;
    });
    const { options, style, commands, interimResults } = plan;
    await ownTick();
    const { recogniser } = queue.requireOpen();
    const isName = withKeywordNames(await chosenOf(recogniser, options.model).knownNames(), options.keywords);
    await ownTick();
    const results = new Results(new Typesetter(style, isName), commands);
    await results.commands.prepare(options.language);
    if (!loop.isOpen) return loop.end();

    const onInterim = (words: Word[]): unknown => loop.isBacklogged || this.send(results.interim(words));
    const listener = {
      ...(interimResults && { onInterim }),
      onFinal: (words: Word[]): void => results.final(words).forEach((result) => this.send(result)),
      onError: (error: unknown): void => loop.stop(error),
    };
    this.stream = live.open({ ...options, claimant: this.claimant }, listener);
    // From here on the stream watches for idleness itself.
    loop.expectWithin(Infinity);
    this.send({
      type: 'CONFIG_ACCEPTED',
      sessionId: this.sessionId,
      configuration,
      ...announce(recogniser, options.model),
    });
  }

  private get credits(): number {
    return (this.stream?.durationMs ?? 0) / MS_PER_CREDIT;
  }

  private send(message: ServerMessage): void {
    this.loop.send(message);
  }
}
