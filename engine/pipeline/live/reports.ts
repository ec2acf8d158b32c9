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

  constructor(
    private readonly reporter: Reporter,
    private readonly wording: LiveWording,
    private readonly signal: AbortSignal,
  ) {}

  get isFinalDue(): boolean {
    const { unreported } = this;
    return unreported.length > 0 && unreported[unreported.length - 1].endMs - unreported[0].startMs >= MAX_FINAL_MS;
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

  async commit(heard: readonly Word[], utteranceId: number): Promise<void> {
    if (heard.length === 0) return;
    this.start({ utteranceId, atMs: heard[0].startMs });
    this.add(await this.wording.add(heard), utteranceId);
  }

  /** Words that the wording must still hold back go into a later final, unless this `isFlush`. */
  async final(utteranceId: number, heardAtMs: number, isFlush: boolean): Promise<void> {
    this.add(await this.wording.endFinal(isFlush), utteranceId);
    const words = this.unreported.splice(0);
    if (words.length > 0) this.listener?.onFinal(words, utteranceId, performance.now() - heardAtMs);
  }

  done(utteranceId: number): void {
    if (this.edges.get(utteranceId)?.isStarted) this.listener?.onUtteranceDone?.(utteranceId);
    this.edges.delete(utteranceId);
  }

  /** `guess` follows the committed words. */
  async interim(guess: readonly Word[], utteranceId: number, signal: AbortSignal): Promise<void> {
    if (!this.reporter.onInterim || guess.length === 0) return;
    const tail = await this.wording.interim(guess);
    const words = [...this.unreported, ...tail];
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
