import { setImmediate as nextTick } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { FRAME_MS, samplesToMs } from '../../audio/time.js';
import type { Reading } from '../../models/speech-model.js';
import { Commits } from './commits.js';
import { ExcerptRecogniser } from './excerpt-recogniser.js';
import { Pace } from './pace.js';
import { type Reporter, Reports } from './reports.js';
import type { Pass } from './seam.js';
import type { LiveOptions, LiveRecogniser } from './types.js';
import {
  type Cut,
  type Excerpt,
  hasLeftContext,
  isLastOfUtterance,
  UNDECIDED_MS,
  UtteranceCutter,
  withoutLeftContext,
} from './utterances.js';
import { LiveWording } from './wording.js';

/** With this many passes unreported, the sender waits. It bounds memory, and still keeps several workers busy. */
const MAX_PENDING_PASSES = 4;
/** About a word or two. With less new audio, another interim would say the same. */
const INTERIM_STEP_MS = 500;
/** A rest after each interim leaves the workers to other streams. */
const INTERIM_REST_MS = 200;
/**
 * Redaction waits this long for the rest of a secret: time to find one's place on a card. The cutter is sure of a quiet
 * `UNDECIDED_MS` after it.
 */
export const MAX_HOLD_MS = 5000;

export interface TranscriberControl extends Reporter {
  signal: AbortSignal;
  onFailure: (error: unknown) => void;
  /** Whether much more audio has arrived than has been given to `hear`. */
  hasBacklog?: () => boolean;
}

/** The way from arriving samples to interim and final words. It decides when the model runs. */
export class LiveTranscriber {
  readonly wording: LiveWording;
  private readonly cutter: UtteranceCutter;
  private readonly pace: Pace = new Pace();
  private readonly commits: Commits = new Commits();
  private readonly reports: Reports;
  private excerpts: ExcerptRecogniser;
  /** The options whose spellings `commits` keeps. They change between passes, so that the load plays no part. */
  private spelledBy?: LiveOptions;
  /** The end of the last utterance, for as long as the next could still go on with its number. */
  private continuableMs?: number;
  /** The utterance whose final waits to see whether its number goes on. */
  private heldId?: number;
  /** For each unreported pass, in order, a promise of its report. None rejects. */
  private readonly pending: Promise<void>[] = [];
  private headStart?: { excerpt: Excerpt; reading: Promise<Reading | undefined>; canceller: AbortController };
  private interim?: AbortController;
  private nextInterimAtMs: number = INTERIM_STEP_MS;
  private sampleCount: number = 0;

  constructor(
    private readonly recogniser: LiveRecogniser,
    private options: LiveOptions,
    private readonly control: TranscriberControl,
  ) {
    this.cutter = new UtteranceCutter(options);
    this.excerpts = this.recogniserFor(options);
    this.wording = new LiveWording(options);
    this.reports = new Reports(control, this.wording, control.signal);
    control.signal.addEventListener('abort', () => {
      this.interim?.abort();
      this.dropHeadStart();
    });
  }

  get durationMs(): number {
    return samplesToMs(this.sampleCount);
  }

  /** Resolves when there is room for more. */
  async hear(samples: Float32Array): Promise<void> {
    this.control.signal.throwIfAborted();
    this.sampleCount += samples.length;
    this.pace.add(samplesToMs(samples.length));
    for (const cut of this.cutter.push(samples)) this.take(cut);
    if (this.cutter.openStartMs > (this.continuableMs ?? Infinity)) {
      this.continuableMs = undefined;
      this.inOrder((heardAtMs) => this.releaseHeld(heardAtMs));
    }
    this.releaseIfIdle();
    if (this.cutter.candidate) this.startAhead(this.cutter.candidate);
    else {
      this.dropHeadStart();
      this.startInterim();
    }
    while (this.pending.length >= MAX_PENDING_PASSES) await this.pending[0];
    // Hours of silence never wait for a worker, and must not hold up the other callers.
    await nextTick();
  }

  /** Resolves when all that was heard has been reported. */
  async flush(): Promise<void> {
    for (const cut of this.cutter.flush()) this.take(cut, 'flush');
    await this.caughtUp();
  }

  /** Like `flush`, without the open utterance's uncommitted words. */
  async clear(): Promise<void> {
    for (const cut of this.cutter.clear()) this.take(cut, 'clear');
    await this.caughtUp();
  }

  /** Reports at once the words that are committed, or that redaction holds. */
  release(speechBreak: 'interruption' | 'end'): void {
    this.reports.release(speechBreak);
  }

  update(options: LiveOptions): void {
    const hintsOf = ({ language, keywords, prompt }: LiveOptions): unknown => [language, keywords, prompt];
    const keepsSession = isDeepStrictEqual(hintsOf(options), hintsOf(this.options));
    this.cutter.options = this.options = options;
    // A session remembers the language that it has detected.
    if (keepsSession) return;
    this.dropHeadStart();
    this.excerpts = this.recogniserFor(options);
  }

  /** Resolves when the passes that have begun are through. */
  async caughtUp(): Promise<void> {
    await this.pending.at(-1);
  }

  private recogniserFor(options: LiveOptions): ExcerptRecogniser {
    // A recording that is sent at once has nobody waiting for its words.
    const isLive = (): boolean => this.pace.isLive && !this.control.hasBacklog?.();
    return new ExcerptRecogniser(this.recogniser, options, () => (isLive() ? 'interactive' : 'batch'));
  }

  private take(cut: Cut, forced?: 'flush' | 'clear'): void {
    if (cut.type !== 'excerpt') return this.reports[cut.type]({ utteranceId: cut.utteranceId, atMs: cut.atMs });
    const { excerpt } = cut;
    const { excerpts, control, options } = this;
    this.interim?.abort();
    if (this.headStart?.excerpt !== excerpt) this.dropHeadStart();
    const reading = this.headStart?.reading ?? excerpts.read(excerpt, control.signal);
    this.headStart = undefined;
    // Its failure is met in its turn.
    reading.catch(() => undefined);
    const mayGoOn = !forced && options.endpointing?.pauseMs === undefined;
    const isContinuation = excerpt.startMs === this.continuableMs;
    this.continuableMs = mayGoOn && isLastOfUtterance(excerpt) ? excerpt.endMs : undefined;
    this.inOrder(async (heardAtMs) => {
      this.releaseAfterQuiet(excerpt.startMs);
      if (this.spelledBy !== options) this.commits.names.setUserTexts(userTextsOf(options));
      this.spelledBy = options;
      const first = await reading;
      let pass = first && (await excerpts.settle(excerpt, first, control.signal));
      if (this.heldId !== undefined && isContinuation && pass && this.commits.isContinuedBy(pass)) {
        pass = this.commits.fromTentative(pass);
        this.reports.finalIfDue(this.heldId, heardAtMs, pass.startMs);
        this.reports.done(this.heldId);
        this.heldId = undefined;
      }
      await this.releaseHeld(heardAtMs);
      if (forced === 'clear') this.commits.tentative = [];
      if (!isLastOfUtterance(excerpt)) return pass && this.advance(excerpt, pass, heardAtMs);
      const last = pass && (await this.withOwnWords(pass, excerpt, excerpts));
      const words = last ? this.commits.finish(last, mayGoOn) : this.commits.release();
      await this.reports.commit(words, excerpt.utteranceId);
      this.heldId = excerpt.utteranceId;
      if (this.commits.tentative.length === 0) await this.releaseHeld(heardAtMs, forced !== undefined);
    });
  }

  private async advance({ utteranceId, settledMs }: Excerpt, pass: Pass, heardAtMs: number): Promise<void> {
    const { reports, commits, control } = this;
    await reports.commit(commits.advance(pass, settledMs), utteranceId);
    reports.finalIfDue(utteranceId, heardAtMs, settledMs);
    await reports.interim(commits.tentative, utteranceId, control.signal);
  }

  /** The model can lose count where an utterance repeats its left context, as a command may. It is then read alone. */
  private async withOwnWords(pass: Pass, excerpt: Excerpt, excerpts: ExcerptRecogniser): Promise<Pass | undefined> {
    const { commits, control } = this;
    const own = commits.peek(pass).length > 0 ? pass : undefined;
    if (!hasLeftContext(excerpt) || (own && !commits.isRepeatedBy(own))) return own;
    const alone = await excerpts.guess(withoutLeftContext(excerpt), control.signal);
    return alone && commits.peek(alone).length > 0 ? alone : own;
  }

  private async releaseHeld(heardAtMs: number, isFlush = false): Promise<void> {
    const { heldId, reports } = this;
    if (heldId === undefined) return;
    this.heldId = undefined;
    await reports.commit(this.commits.release(), heldId);
    reports.final(heldId, heardAtMs, isFlush ? 'flush' : 'pause');
    reports.done(heldId);
  }

  /** Every word that was said before `heardUntilMs` must be committed or tentative. */
  private releaseAfterQuiet(heardUntilMs: number): void {
    const quietMs = heardUntilMs - (this.reports.heldUntilMs ?? Infinity);
    if (quietMs >= MAX_HOLD_MS - UNDECIDED_MS && this.commits.tentative.length === 0) this.release('interruption');
  }

  private releaseIfIdle(): void {
    if (this.pending.length === 0) this.releaseAfterQuiet(this.cutter.openStartMs);
  }

  /** Runs `report` once all before it has been reported. A final that was only held is not lost to a later failure. */
  private inOrder(report: (heardAtMs: number) => Promise<void>): void {
    const heardAtMs = performance.now();
    const reported = Promise.resolve(this.pending.at(-1))
      .then(() => report(heardAtMs))
      .catch(async (error: unknown) => {
        await this.releaseHeld(heardAtMs);
        throw error;
      })
      .catch(this.control.onFailure)
      .finally(() => void this.pending.shift())
      .then(() => this.releaseIfIdle())
      .catch(this.control.onFailure);
    this.pending.push(reported);
  }

  /** Decodes while the pause is still too short to tell, so that waiting and decoding overlap. */
  private startAhead(excerpt: Excerpt): void {
    if (this.headStart?.excerpt === excerpt) return;
    this.dropHeadStart();
    if (this.recogniser.pool.idleWorkerCount === 0) return;
    // Cancel the interim: this decode covers more audio, and can use the freed core.
    this.interim?.abort();
    const canceller = new AbortController();
    const reading = this.excerpts.read(excerpt, canceller.signal);
    // Its failure matters only if it becomes the final.
    reading.catch(() => undefined);
    this.headStart = { excerpt, reading, canceller };
  }

  private dropHeadStart(): void {
    this.headStart?.canceller.abort();
    this.headStart = undefined;
  }

  private startInterim(): void {
    const { onInterim, onFailure } = this.control;
    if (!onInterim || this.interim || this.pending.length > 0 || this.durationMs < this.nextInterimAtMs) return;
    // Encoding cannot be interrupted, so where there are several workers, one stays free for a final.
    if (this.recogniser.pool.idleWorkerCount < Math.min(2, this.recogniser.workerCount)) return;
    const excerpt = withoutLeftContext(this.cutter.soFar());
    const firstSound = excerpt.frames.find((frame) => frame.mayBeSpeech);
    if (!firstSound || excerpt.endMs - firstSound.sourceFrame * FRAME_MS < INTERIM_STEP_MS) return;

    const { signal } = (this.interim = new AbortController());
    this.excerpts
      .guess(excerpt, signal)
      .catch(() => undefined)
      .then((pass) => {
        this.interim = undefined;
        this.nextInterimAtMs = Math.max(excerpt.endMs + INTERIM_STEP_MS, this.durationMs + INTERIM_REST_MS);
        const guess = pass && !signal.aborted ? this.commits.peek(pass) : [];
        const held = this.heldId !== undefined && guess.length > 0 ? this.commits.tentative : [];
        return this.reports.interim([...held, ...guess], excerpt.utteranceId, signal);
      })
      .catch(onFailure);
  }
}

/** A term that is respelled would escape redaction. */
function userTextsOf({ keywords = [], redactTerms = [], prompt = '' }: LiveOptions): string[] {
  return [...keywords, ...redactTerms, prompt];
}
