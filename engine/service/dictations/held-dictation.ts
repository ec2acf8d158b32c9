import pLimit, { type LimitFunction } from 'p-limit';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import { ChunkscribeError } from '../../base/errors.js';
import { MS_PER_HOUR } from '../../base/units.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import { joinWords } from '../../text/join.js';
import type { Word } from '../../text/word.js';
import { Lease, leaseStatesOf } from '../store/queue.js';
import type { Store } from '../store/store.js';
import { withoutNul } from '../store/tables.js';
import { lockDictation, saveDictation, updateDictation } from './records.js';

/** Each save also notices an end call that went to another replica. */
const SAVE_INTERVAL_MS = 1000;
/** After an engine dies, its dictation refuses new sockets for this long. */
const LEASE_MS = 10_000;

export type DictationOptions = LiveOptions & { format: Extract<LiveAudioFormat, { type: 'pcm' }> };

/** `chineseScript` is stored as `script`, the name that earlier releases read. */
export function jsonOfOptions({ chineseScript, ...options }: DictationOptions): string {
  return JSON.stringify({ ...options, script: chineseScript });
}

export function optionsOfJson(json: string): DictationOptions {
  const { script, ...options } = JSON.parse(json) as DictationOptions & { script?: DictationOptions['chineseScript'] };
  return { ...options, ...(script && { chineseScript: script }) };
}

export interface DictationLimits {
  /** How long a dictation is kept with no speech in progress and no call. */
  expiryMs: number;
  /** Over all its sockets. This also bounds the transcript. */
  maxAudioMs: number;
}

/** One socket's audio, as its dictation sees it. */
export interface Speech {
  readonly isConnected: boolean;
  /** Asks it to finish with what its client has sent so far. */
  wrapUp(): void;
}

/** The errors for calls that a dictation's state rules out, worded by the protocol. */
export interface DictationRefusals {
  unknown(): ChunkscribeError;
  taken(): ChunkscribeError;
  /** The dictation has ended, or already has a socket. */
  notAccepting(isEnded: boolean): ChunkscribeError;
}

/** A dictation whose lease this engine holds. It collects the text of successive sockets, and saves it. */
export class HeldDictation {
  options!: DictationOptions;
  private lease?: Lease;
  private epoch: number = 0;
  private durationMs: number = 0;
  private hasLoss: boolean = false;
  private isEnded: boolean = false;
  private readonly unsaved: { position: number; text: string }[] = [];
  private textCount: number = 0;
  private handshakeCount: number = 0;
  /** The latest socket's speech. Undefined when all are finished. */
  private speech?: Speech;
  private allSpeech: Promise<void> = Promise.resolve();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly saving: NodeJS.Timeout;

  constructor(
    private readonly ids: { id: string; owner: string },
    private readonly store: Store,
    private readonly limits: DictationLimits,
    private readonly refusals: DictationRefusals,
    private readonly onReleased: () => void,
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

  /** Takes the lease for a handshake, and releases it if no socket opens. */
  async holdFor(shakeHands: () => void): Promise<void> {
    this.handshakeCount++;
    try {
      await this.serially(() => (this.lease ? undefined : this.takeLease()));
      shakeHands();
    } finally {
      this.handshakeCount--;
      if (!this.hasSpeech) await this.save().catch(() => undefined);
    }
  }

  /**
   * Throws if the dictation has ended or has an open socket. A dropped socket's audio may still be in work, and the
   * next socket then waits for it.
   */
  requireAccepting(): void {
    if (this.isEnded || this.speech?.isConnected) throw this.refusals.notAccepting(this.isEnded);
    this.requireRoom();
  }

  /** `run` must wait for the earlier speech before it adds anything, call `leave` at its end, and never reject. */
  listenTo(speech: Speech, run: (earlierSpeech: Promise<void>) => Promise<void>): void {
    this.speech = speech;
    this.allSpeech = run(this.allSpeech);
  }

  /** Resolves when the text is stored, after which the client may connect to any replica. */
  leave(speech: Speech): Promise<void> {
    if (this.speech === speech) this.speech = undefined;
    return this.save();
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

  /** Saves new text, and releases the lease when idle. Text that fails to save is retried by the next call. */
  save(): Promise<void> {
    return this.serially(async () => {
      const isIdle = (): boolean => !this.hasSpeech && this.handshakeCount === 0;
      if (this.lease) await this.write(this.lease, isIdle());
      if (this.lease || !isIdle()) return;
      clearInterval(this.saving);
      this.onReleased();
    });
  }

  private async write(lease: Lease, isLast: boolean): Promise<void> {
    const { epoch, durationMs, hasLoss } = this;
    const texts = [...this.unsaved];
    const expiresAtMs = Date.now() + this.limits.expiryMs + (isLast ? 0 : LEASE_MS);
    const changes = { id: this.ids.id, epoch, durationMs, hasLoss, texts, expiresAtMs };
    const stored = await this.store.write((db) => saveDictation(db, changes));
    // The end call has been answered without this text, so the client must not get it as finals either.
    if (stored === 'concluded' && texts.length > 0 && !isLast) throw this.refusals.notAccepting(true);
    this.unsaved.splice(0, texts.length);
    if (isLast) {
      await lease.release();
      this.lease = undefined;
    } else if (stored === 'concluded' || stored?.endedAtMs !== null || lease.signal.aborted) this.wrapUp();
  }

  private async takeLease(): Promise<void> {
    const { id, owner } = this.ids;
    this.lease = await Lease.claim(this.store, { queue: 'dictations', subjectId: id, owner }, LEASE_MS, async (db) => {
      const stored = await lockDictation(db, id);
      if (!stored) throw this.refusals.unknown();
      const earlier = (await leaseStatesOf(db, 'dictations')).get(id);
      if (stored.endedAtMs !== null || earlier === 'held') throw this.refusals.notAccepting(stored.endedAtMs !== null);
      this.options = optionsOfJson(stored.options);
      this.durationMs = stored.durationMs;
      this.epoch = stored.epoch + 1;
      await updateDictation(db, id, {
        epoch: this.epoch,
        // An engine that died may have read audio that it never transcribed.
        hasLoss: Number(stored.hasLoss === 1 || earlier === 'lapsed'),
        expiresAtMs: Math.round(Date.now() + this.limits.expiryMs + LEASE_MS),
      });
    });
  }

  private wrapUp(): void {
    if (!this.isEnded) this.speech?.wrapUp();
    this.isEnded = true;
  }
}
