import pLimit, { type LimitFunction } from 'p-limit';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { BYTES_PER_SAMPLE } from '../../audio/time.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { LiveStream, LiveStreams } from '../../pipeline/live/types.js';
import { failureOf, type Failure } from '../../server/http/failure.js';
import { InboundQueue } from '../../server/sockets/inbound-queue.js';
import type { HeldDictation, Speech } from '../../service/dictations/held-dictation.js';
import { logUnexpected } from '../../service/unexpected.js';
import { closeCodeOf, errorBodyOf } from './errors.js';
import { EOF_FRAME, parseFrame, transcriptFrame } from './frames.js';

/** Tells the answer to this ping from the answers to those that look for dead peers. */
const LAST_PING = Buffer.from('end');

export interface SpeechContext {
  live: LiveStreams;
  logger: Logger;
}

/** One socket's audio. However the socket ends, what it brought is transcribed into the session. */
export class SocketSpeech implements Speech {
  private socket!: WebSocket;
  private inbound!: InboundQueue;
  /** Keeps frames in order while a final is being stored. */
  private readonly outbound: LimitFunction = pLimit(1);
  private stream?: LiveStream;
  private isTakingAudio: boolean = true;
  private hasAudioEnded: boolean = false;
  private failure?: Failure;
  private onLastFrame?: () => void;

  /** Throws when the engine has no room. A dropped socket's stream may hold the last place, so that is waited for. */
  constructor(
    private readonly session: HeldDictation,
    private readonly context: SpeechContext,
  ) {
    if (!session.hasSpeech) this.stream = this.openStream();
  }

  get isConnected(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  on(socket: WebSocket): this {
    this.socket = socket;
    this.inbound = new InboundQueue(socket);
    return this;
  }

  async run(earlierSpeech: Promise<void>): Promise<void> {
    const lastFrame = new Promise<void>((resolve) => (this.onLastFrame = resolve));
    this.socket.on('message', (data: Buffer, isBinary) => this.receive(data, isBinary));
    this.socket.on('pong', (data) => data.equals(LAST_PING) && this.stop());
    this.socket.on('close', () => this.stop());
    this.enqueue(async () => {
      await earlierSpeech;
      this.stream ??= this.openStream();
    });

    await lastFrame;
    await this.inbound.drained();
    await this.stream?.end();
    await this.outbound(() => undefined);
  }

  close(error?: unknown): void {
    this.stop(error);
    this.send(this.failure ? { error: errorBodyOf(this.failure) } : EOF_FRAME);
    this.socket.close(closeCodeOf(this.failure), this.failure?.code);
  }

  /** The pong comes behind all that the client has sent, some of which back-pressure may be holding up. */
  wrapUp(): void {
    if (this.isConnected) this.socket.ping(LAST_PING);
  }

  private openStream(): LiveStream {
    return this.context.live.open(this.session.options, {
      onInterim: (words) => void this.outbound(() => this.send(transcriptFrame(words, 'partial'))),
      onFinal: (words) => {
        this.session.addWords(words);
        // A final that the client has seen must survive a crash.
        void this.outbound(() =>
          this.session.save().then(
            () => this.send(transcriptFrame(words, 'final')),
            (error: unknown) => this.stop(error),
          ),
        );
      },
      onError: (error) => {
        // A stream that has been idle too long has finished all its audio.
        if (failureOf(error).code !== 'expired') this.session.markLoss();
        this.stop(error);
      },
    });
  }

  private receive(data: Buffer, isBinary: boolean): void {
    if (!this.isTakingAudio && !this.hasAudioEnded) return;
    try {
      const frame = parseFrame(data, isBinary);
      if (frame.type === 'AUDIO') return this.take(frame.audioData);
      this.hasAudioEnded = true;
      this.stop();
    } catch (error) {
      this.stop(error);
    }
  }

  private take(audio: Buffer): void {
    if (this.hasAudioEnded) throw new ChunkscribeError('bad_request', 'Audio after AUDIO_END needs a new socket.');
    this.enqueue(async () => {
      if (!this.stream || this.session.isFull) this.session.markLoss();
      this.session.requireRoom();
      if (!this.stream) return;
      this.session.addAudio((1000 * audio.length) / BYTES_PER_SAMPLE / this.session.options.format.sampleRateHz);
      await this.stream.write(audio);
    });
  }

  private enqueue(step: () => Promise<void>): void {
    this.inbound.add(() => step().catch((error: unknown) => this.stop(error)));
  }

  private stop(error?: unknown): void {
    if (error !== undefined) {
      logUnexpected(this.context.logger, error, 'dictation failed');
      this.failure ??= failureOf(error);
    }
    this.isTakingAudio = false;
    this.onLastFrame?.();
  }

  private send(frame: object): void {
    if (this.isConnected) this.socket.send(JSON.stringify(frame));
  }
}
