import type { SpeechBreak } from '../../text/redaction/live.js';
import type { Word } from '../../text/word.js';
import type { LiveListener, SpeechEdge } from './types.js';
import type { LiveWording } from './wording.js';

/** Speech without a pause still gets a final about this often. */
const MAX_FINAL_MS = 18_000;

export interface Reporter extends Omit<LiveListener, 'onFinal' | 'onError'> {
  /** With the time since the audio of its last pass was heard. */
  onFinal: (words: Word[], utteranceId: number, delayMs: number) => void;
}

/** Tells a listener of a stream's utterances and words, in the order that `LiveListener` promises. */
export class Reports {
  /** Committed since the last final, and worded. */
  private unreported: Word[] = [];
  /** The utterances that have started or ended, and are not done. */
  private readonly edges: Map<number, { isStarted: boolean; end?: SpeechEdge }> = new Map();
  /** The latest utterance with committed words. It `isWaiting` if it would be done, were none of them held. */
  private latest?: { utteranceId: number; endMs: number; isWaiting?: true };

  constructor(
    private readonly reporter: Reporter,
    private readonly wording: LiveWording,
    private readonly signal: AbortSignal,
  ) {}

  /** Where the speech ended whose last words the wording holds, if it does. */
  get heldUntilMs(): number | undefined {
    return this.latest?.isWaiting && this.latest.endMs;
  }

  start(edge: SpeechEdge): void {
    const { isStarted, end } = this.edges.get(edge.utteranceId) ?? {};
    if (isStarted) return;
    this.edges.set(edge.utteranceId, { isStarted: true, end });
    this.listener?.onSpeechStart?.(edge);
    if (end) this.listener?.onSpeechEnd?.(end);
  }

  end(end: SpeechEdge): void {
    const isStarted = this.edges.get(end.utteranceId)?.isStarted ?? false;
    this.edges.set(end.utteranceId, { isStarted, end });
    if (isStarted) this.listener?.onSpeechEnd?.(end);
  }

  async commit(heard: Word[], utteranceId: number): Promise<void> {
    if (heard.length === 0) return;
    await this.wording.open();
    const earlier = this.latest;
    this.latest = { utteranceId, endMs: heard[heard.length - 1].endMs };
    // Its held words become this utterance's.
    if (earlier?.isWaiting) this.done(earlier.utteranceId);
    this.start({ utteranceId, atMs: heard[0].startMs });
    this.add(this.wording.add(heard), utteranceId);
  }

  /** Words that the wording must still hold back go into a later final. Without a break, the speech goes on. */
  final(ownId: number, heardAtMs: number, speechBreak?: SpeechBreak): void {
    const { latest, wording } = this;
    const utteranceId = latest?.isWaiting ? latest.utteranceId : ownId;
    if (speechBreak) this.add(wording.add([], speechBreak), utteranceId);
    const words = this.unreported.splice(0);
    if (words.length > 0) this.listener?.onFinal(words, utteranceId, performance.now() - heardAtMs);
    if (latest?.isWaiting) this.done(utteranceId);
  }

  /** For an utterance that goes on past `settledMs`, perhaps as a sound without words. */
  finalIfDue(utteranceId: number, heardAtMs: number, settledMs: number): void {
    const { unreported } = this;
    if (unreported.length === 0) return;
    const endMs = Math.max(settledMs, unreported[unreported.length - 1].endMs);
    if (endMs - unreported[0].startMs >= MAX_FINAL_MS) this.final(utteranceId, heardAtMs);
  }

  /** Reports what is committed or held, if anything, as a final. */
  release(speechBreak: 'interruption' | 'end'): void {
    const hasWords = this.wording.isHolding || this.unreported.length > 0;
    if (this.latest && hasWords) this.final(this.latest.utteranceId, performance.now(), speechBreak);
  }

  done(utteranceId: number): void {
    if (this.latest?.utteranceId === utteranceId) {
      this.latest = this.wording.isHolding ? { ...this.latest, isWaiting: true } : undefined;
      if (this.latest) return;
    }
    if (this.edges.get(utteranceId)?.isStarted) this.listener?.onUtteranceDone?.(utteranceId);
    this.edges.delete(utteranceId);
  }

  /** `guess` follows the committed words. */
  async interim(guess: Word[], utteranceId: number, signal: AbortSignal): Promise<void> {
    if (!this.reporter.onInterim || guess.length === 0) return;
    await this.wording.open();
    const words = [...this.unreported, ...this.wording.interim(guess)];
    if (words.length > 0 && !signal.aborted) this.listener?.onInterim?.(words, utteranceId);
  }

  private get listener(): Reporter | undefined {
    return this.signal.aborted ? undefined : this.reporter;
  }

  private add(words: Word[], utteranceId: number): void {
    if (words.length === 0) return;
    this.start({ utteranceId, atMs: words[0].startMs });
    this.unreported.push(...words);
    this.listener?.onCommit?.(words, utteranceId);
  }
}
