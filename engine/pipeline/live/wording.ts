import { ProfanityMask } from '../../text/profanity/masking.js';
import { Replacer } from '../../text/replacements.js';
import { RewriteStream } from '../../text/rewrite.js';
import type { Word } from '../../text/word.js';
import type { LiveOptions } from './types.js';

/** A stream's replacements and masks. Each final is rewritten alone, since the speaker is waiting to see it. */
export class LiveWording {
  private readonly replacer: Replacer;
  private readonly stream: RewriteStream;
  private opening?: Promise<ProfanityMask>;
  private mask?: ProfanityMask;

  constructor(private readonly options: Pick<LiveOptions, 'replacements' | 'profanity'>) {
    this.replacer = new Replacer(options.replacements ?? []);
    this.stream = new RewriteStream(options.replacements?.length ? [this.replacer] : []);
  }

  get notes(): string[] {
    return [...this.replacer.notes, ...(this.mask?.notes ?? [])];
  }

  /** Takes committed words, and gives those that no later word can change. */
  add(words: readonly Word[]): Promise<Word[]> {
    return this.masked(this.stream.push(words));
  }

  /** Gives the words that are still held. */
  endFinal(_isFlush: boolean): Promise<Word[]> {
    return this.masked(this.stream.push([], Infinity));
  }

  /** What the held words and a guess at those after them would become. */
  interim(words: readonly Word[]): Promise<Word[]> {
    return this.masked(this.replacer.preview(words));
  }

  private async masked(words: Word[]): Promise<Word[]> {
    if (this.options.profanity !== 'masked') return words;
    this.mask = await (this.opening ??= ProfanityMask.open());
    return this.mask.apply(words);
  }
}
