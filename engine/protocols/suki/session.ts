import pLimit, { type LimitFunction } from 'p-limit';
import type { WebSocket } from 'ws';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import { ChunkscribeError } from '../../base/errors.js';
import { MS_PER_HOUR } from '../../base/units.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import {
  type Dictation,
  isHeld,
  lockDictation,
  saveDictation,
  updateDictation,
} from '../../service/store/dictations.js';
import type { Store } from '../../service/store/store.js';
import { withoutNul } from '../../service/store/tables.js';
import { joinWords } from '../../text/join.js';
import type { Word } from '../../text/word.js';

/** How often the hold is renewed, which is also how soon an end call that came to another replica is seen. */
const SAVE_INTERVAL_MS = 1000;
/** How long a dead engine's session stays RUNNING. */
const HOLD_MS = 10_000;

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
  close(error?: unknown): void;
}

export function noSuchSession(): ChunkscribeError {
  return new ChunkscribeError('not_found', 'No session has this transcription_session_id. It may have expired.');
}

/** A stored dictation for as long as this engine holds it: the speech of any number of sockets, one after the other. */
export class Session {
  options!: SessionOptions;
  /** Absent while it is not held. */
  private turn?: number;
  private durationMs: number = 0;
  private hasLoss: boolean = false;
  private isEnded: boolean = false;
  private readonly unsaved: { position: number; text: string }[] = [];
  private textCount: number = 0;
  private handshakeCount: number = 0;
  /** The latest, for as long as any is unfinished. */
  private speech?: Speech;
  private allSpeech: Promise<void> = Promise.resolve();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly saving: NodeJS.Timeout;

  constructor(
    private readonly id: string,
    private readonly store: Store,
    private readonly limits: SessionLimits,
    private readonly onLetGo: () => void,
  ) {
    const save = (): unknown => this.serially.activeCount > 0 || this.save().catch(() => undefined);
    this.saving = setInterval(save, SAVE_INTERVAL_MS).unref();
  }

  get isFull(): boolean {
    return this.durationMs >= this.limits.maxAudioMs;
  }

  get hasSpeech(): boolean {
    return this.speech !== undefined;
  }

  /** Holds the dictation during a handshake, and lets go again if no speech comes of it. */
  async holdFor(shakeHands: () => void): Promise<void> {
    this.handshakeCount++;
    try {
      await this.serially(() => (this.turn === undefined ? this.takeHold() : undefined));
      shakeHands();
    } finally {
      this.handshakeCount--;
      if (!this.hasSpeech) await this.save().catch(() => undefined);
    }
  }

  /** Throws unless it is READY or IDLE. A dropped socket's audio may still be in work, which the next waits for. */
  requireAccepting(): void {
    if (this.isEnded || this.speech?.isConnected) throw notAccepting(this.isEnded);
    this.requireRoom();
  }

  /** The socket is closed only once all is stored, so that its client may then turn to any replica. */
  listenTo(speech: Speech, socket: WebSocket): Promise<void> {
    this.speech = speech;
    return (this.allSpeech = speech.run(socket, this.allSpeech).then(() => {
      if (this.speech === speech) this.speech = undefined;
      return this.save().then(
        () => speech.close(),
        (error: unknown) => speech.close(error),
      );
    }));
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
    // PostgreSQL's text cannot hold NUL.
    this.unsaved.push({ position: this.textCount++, text: withoutNul(joinWords(words)) });
  }

  markLoss(): void {
    this.hasLoss = true;
  }

  /** Resolves when all of its speech is stored. */
  async end(): Promise<void> {
    this.wrapUp();
    await this.allSpeech;
    await this.save();
  }

  /** Stores what is new, and lets go when nothing is in work. After a failure, the next save takes it along. */
  save(): Promise<void> {
    return this.serially(async () => {
      const isIdle = (): boolean => !this.hasSpeech && this.handshakeCount === 0;
      if (this.turn !== undefined) await this.write(this.turn, isIdle());
      if (this.turn !== undefined || !isIdle()) return;
      clearInterval(this.saving);
      this.onLetGo();
    });
  }

  private async write(turn: number, letsGo: boolean): Promise<void> {
    const { id, durationMs, hasLoss } = this;
    const texts = [...this.unsaved];
    const hold = letsGo ? { heldUntilMs: null, expiresAtMs: Date.now() + this.limits.expiryMs } : this.newHold();
    const stored = await this.store.write((db) => saveDictation(db, { id, turn, durationMs, hasLoss, texts, ...hold }));
    this.unsaved.splice(0, texts.length);
    if (letsGo) this.turn = undefined;
    else if (stored?.endedAtMs !== null) this.wrapUp();
  }

  private async takeHold(): Promise<void> {
    const stored = await this.store.write(async (db) => {
      const found = await lockDictation(db, this.id);
      if (!found) throw noSuchSession();
      if (found.endedAtMs !== null || isHeld(found)) throw notAccepting(found.endedAtMs !== null);
      await updateDictation(db, this.id, { turn: found.turn + 1, hasLoss: Number(hasLost(found)), ...this.newHold() });
      return found;
    });
    this.options = JSON.parse(stored.options) as SessionOptions;
    this.durationMs = stored.durationMs;
    this.turn = stored.turn + 1;
  }

  private newHold(): { heldUntilMs: number; expiresAtMs: number } {
    const heldUntilMs = Date.now() + HOLD_MS;
    return { heldUntilMs, expiresAtMs: heldUntilMs + this.limits.expiryMs };
  }

  private wrapUp(): void {
    if (!this.isEnded) this.speech?.wrapUp();
    this.isEnded = true;
  }
}

/** Of a dictation that is not held. An engine that died while it held it may have read audio that it never transcribed. */
export function hasLost({ hasLoss, heldUntilMs }: Dictation): boolean {
  return hasLoss === 1 || heldUntilMs !== null;
}

function notAccepting(isEnded: boolean): ChunkscribeError {
  const state = isEnded ? 'COMPLETED' : 'RUNNING';
  const message = `FailedPrecondition: transcript session is not accepting new speech sessions. It is ${state}.`;
  return new ChunkscribeError('wrong_state', message);
}
