import type { WebSocket } from 'ws';
import { ChunkscribeError } from '../../base/errors.js';
import { MS_PER_HOUR } from '../../base/units.js';
import type { LiveAudioFormat, LiveOptions } from '../../pipeline/live/types.js';
import { joinWords } from '../../text/join.js';
import type { Word } from '../../text/word.js';

export type SessionOptions = LiveOptions & { format: Extract<LiveAudioFormat, { type: 'pcm' }> };

export interface SessionLimits {
  /** How long a session is kept with no speech in progress and no call. */
  expiryMs: number;
  /** Over all its sockets. This also bounds the transcript. */
  maxAudioMs: number;
}

/** What a session needs of one socket's audio. */
export interface Speech {
  readonly isConnected: boolean;
  /** Resolves when all its audio is in the session's transcript. It never rejects. */
  run(socket: WebSocket, earlierSpeech: Promise<void>): Promise<void>;
  /** Asks it to finish with what its client has sent so far. */
  wrapUp(): void;
}

export interface Outcome {
  transcript: string;
  durationMs: number;
  /** False when the engine could not transcribe some of the audio. */
  isWhole: boolean;
  endedAt: Date;
}

/** One dictation: the speech of any number of sockets, one after the other. */
export class Session {
  private readonly texts: Pick<Word, 'text'>[] = [];
  private durationMs: number = 0;
  private isWhole: boolean = true;
  /** The latest, for as long as any is unfinished. */
  private speech?: Speech;
  private allSpeech: Promise<void> = Promise.resolve();
  private outcome?: Promise<Outcome>;
  private readonly expiry: NodeJS.Timeout;

  constructor(
    readonly options: SessionOptions,
    private readonly limits: SessionLimits,
    onExpiry: () => void,
  ) {
    this.expiry = setTimeout(() => this.hasSpeech || onExpiry(), limits.expiryMs).unref();
  }

  get isFull(): boolean {
    return this.durationMs >= this.limits.maxAudioMs;
  }

  get hasSpeech(): boolean {
    return this.speech !== undefined;
  }

  /** Nothing more can be added to it, and nothing is in work. */
  get isOver(): boolean {
    return this.outcome !== undefined && !this.hasSpeech;
  }

  /** Throws unless it is READY or IDLE. A dropped socket's audio may still be in work, which the next waits for. */
  requireAccepting(): void {
    if (!this.outcome && !this.speech?.isConnected) return this.requireRoom();
    const state = this.outcome ? 'COMPLETED' : 'RUNNING';
    const message = `FailedPrecondition: transcript session is not accepting new speech sessions. It is ${state}.`;
    throw new ChunkscribeError('wrong_state', message);
  }

  async listenTo(speech: Speech, socket: WebSocket): Promise<void> {
    this.speech = speech;
    this.allSpeech = speech.run(socket, this.allSpeech);
    await this.allSpeech;
    if (this.speech === speech) this.speech = undefined;
    this.expiry.refresh();
  }

  requireRoom(): void {
    if (!this.isFull) return;
    const limit = `${this.limits.maxAudioMs / MS_PER_HOUR} hours of audio (ENGINE_SUKI_MAX_HOURS)`;
    throw new ChunkscribeError('too_long', `The session holds its limit of ${limit}. End it, and create another.`);
  }

  addAudio(durationMs: number): void {
    this.durationMs += durationMs;
  }

  addWords(words: readonly Word[]): void {
    this.texts.push({ text: joinWords(words) });
  }

  markLoss(): void {
    this.isWhole = false;
  }

  /** Every call has the same outcome, so a caller who missed the reply can ask again. */
  end(): Promise<Outcome> {
    this.expiry.refresh();
    return (this.outcome ??= this.conclude());
  }

  discard(): void {
    clearTimeout(this.expiry);
  }

  private async conclude(): Promise<Outcome> {
    this.speech?.wrapUp();
    await this.allSpeech;
    const { durationMs, isWhole } = this;
    return { transcript: joinWords(this.texts.splice(0)), durationMs, isWhole, endedAt: new Date() };
  }
}
