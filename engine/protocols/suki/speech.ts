import pLimit, { type LimitFunction } from 'p-limit';
import type { WebSocket } from 'ws';
import { BYTES_PER_SAMPLE } from '../../audio/time.js';
import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { LiveStream } from '../../pipeline/live/types.js';
import { failureOf } from '../../server/http/failure.js';
import {
  CLOSE_CODES,
  type Farewell,
  type SocketContext,
  type SocketHandler,
  SocketLoop,
} from '../../server/sockets/loop.js';
import type { HeldDictation, Speech } from '../../service/dictations/held-dictation.js';
import { announce, type Announcement } from '../../service/options/model.js';
import type { StreamRegistry } from '../../service/streams.js';
import type { Word } from '../../text/word.js';
import { farewellAfter } from './errors.js';
import { EOF_FRAME, parseFrame, transcriptFrame } from './frames.js';

export interface SpeechContext extends SocketContext {
  live: StreamRegistry;
}

/** One dictation socket. However it ends, the audio that was read from it is transcribed into the session. */
export class SocketSpeech implements Speech, SocketHandler {
  private loop!: SocketLoop;
  private earlierSpeech?: Promise<void>;
  /** Keeps frames in order while a final is being stored. */
  private readonly outbound: LimitFunction = pLimit(1);
  private stream?: LiveStream;
  /** Set if this engine lacks the session's model, as may be so after a restart or on another replica. */
  private substitution?: Announcement;
  private takenBytes: number = 0;
  private lastWordEndMs: number = 0;
  private hasStreamFailed: boolean = false;
  private hasAudioEnded: boolean = false;

  /**
   * Throws if the engine has no stream slot. If an earlier socket is still being transcribed, it may hold the last
   * slot, so the stream is opened only after it.
   */
  constructor(
    private readonly session: HeldDictation,
    private readonly context: SpeechContext,
    private readonly claimant: Claimant,
  ) {
    if (!session.hasSpeech) this.stream = this.openStream();
  }

  get isConnected(): boolean {
    return this.loop.isOpen;
  }

  serve(socket: WebSocket): void {
    this.loop = new SocketLoop(socket, this.context);
    this.session.listenTo(this, (earlierSpeech) => {
      this.earlierSpeech = earlierSpeech;
      return this.loop.run(this);
    });
  }

  wrapUp(): void {
    this.loop.wrapUp(Infinity);
  }

  async start(): Promise<void> {
    await this.earlierSpeech;
    this.stream ??= this.openStream();
  }

  async receive(data: Buffer, isBinary: boolean): Promise<void> {
    const { session } = this;
    const frame = parseFrame(data, isBinary);
    this.hasAudioEnded = frame.type !== 'AUDIO';
    if (frame.type !== 'AUDIO') return this.loop.end();
    if (session.isFull) session.markLoss();
    session.requireRoom();
    this.takenBytes += frame.audioData.length;
    session.addAudio((1000 * frame.audioData.length) / BYTES_PER_SAMPLE / session.options.format.sampleRateHz);
    await this.stream?.write(frame.audioData);
  }

  receiveLate(data: Buffer, isBinary: boolean): void {
    if (parseFrame(data, isBinary).type === 'AUDIO')
      throw new ChunkscribeError('bad_request', 'Audio after AUDIO_END needs a new socket.');
  }

  async finish(): Promise<void> {
    await this.stream?.end({ isCutOff: !this.hasAudioEnded });
    await this.outbound(() => undefined);
    // Its client was cut off, and may not send the rest again.
    if (!this.stream || failureOf(this.loop.error).code === 'stopping') this.session.markLoss();
    await this.session.leave(this);
  }

  farewell(error?: unknown): Farewell {
    const notes = [...(this.substitution?.notes ?? []), ...(this.stream?.notes ?? [])];
    const eof = { ...EOF_FRAME, ...this.substitution, ...(notes.length > 0 && { notes }) };
    if (!error) return { messages: [eof], code: CLOSE_CODES.normal };
    const samples = this.hasStreamFailed
      ? (this.lastWordEndMs * this.session.options.format.sampleRateHz) / 1000
      : this.takenBytes / BYTES_PER_SAMPLE;
    return farewellAfter(error, Math.floor(samples) * BYTES_PER_SAMPLE);
  }

  private openStream(): LiveStream {
    const onInterim = (words: Word[]): void =>
      void this.outbound(() => this.loop.isBacklogged || this.loop.send(transcriptFrame(words, 'partial')));
    const onFinal = (words: Word[]): void => {
      this.session.addWords(words);
      this.lastWordEndMs = words[words.length - 1].endMs;
      // A final that the client has seen must survive a crash.
      void this.outbound(() =>
        this.session.save().then(
          () => this.loop.send(transcriptFrame(words, 'final')),
          (error: unknown) => this.loop.stop(error),
        ),
      );
    };
    const onError = (error: unknown): void => {
      // An idle timeout loses nothing, since all the audio has been transcribed.
      this.hasStreamFailed = failureOf(error).code !== 'expired';
      if (this.hasStreamFailed) this.session.markLoss();
      this.loop.stop(error);
    };
    const announcement = announce(this.context.live.offer(), this.session.options.model);
    if (announcement.notes) this.substitution = announcement;
    return this.context.live.open(
      { ...this.session.options, claimant: this.claimant },
      { onInterim, onFinal, onError },
    );
  }
}
