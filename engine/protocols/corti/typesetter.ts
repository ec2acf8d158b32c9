import { formatEnglish } from '../../text/dictation/formatting.js';
import type { FormattingStyle } from '../../text/dictation/rule.js';
import { BREAKS, joinWords } from '../../text/join.js';
import { partsOf } from '../../text/punctuation.js';
import { Replacer, type TermReplacement } from '../../text/replacements.js';
import { CONTEXT_WORDS } from '../../text/rewrite.js';
import type { NameTest } from '../../text/sentence-case.js';
import { type Casing, withSpokenPunctuation } from '../../text/spoken-punctuation.js';
import { withoutPunctuation } from '../../text/unpunctuated.js';
import type { Word } from '../../text/word.js';

/** The capital and the comma of `May 3, 2025` are part of its format. */
const DATE = /^(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]* \d\d?, \d{4}/;

export interface TextStyle {
  /** Where punctuation comes from: dictated marks, the model's own, or nowhere. */
  punctuation: 'spoken' | 'automatic' | 'none';
  /** With spoken marks, whether sentences start in lower case. */
  isUncased?: boolean;
  replacements?: readonly TermReplacement[];
  /** Absent unless the language is English. */
  formatting?: FormattingStyle;
}

/** Formats a dictation one passage at a time. It holds no word back, since the speaker is waiting to see it. */
export class Typesetter {
  /** The last words, whose spoken marks may bear on the next passage. */
  private before: readonly Word[] = [];
  private lastHeard?: Word;
  /** The line ends that closed the last passage. */
  private writtenBreak: string = '';

  constructor(
    private readonly style: TextStyle,
    private readonly isName: NameTest,
    private readonly replacer: Replacer = new Replacer(style.replacements ?? [], {
      startsSentences: style.punctuation === 'automatic' || (style.punctuation === 'spoken' && !style.isUncased),
    }),
  ) {}

  /** The text that `write` would give, without changing any state. */
  preview(words: readonly Word[]): string {
    return Object.assign(new Typesetter(this.style, this.isName, this.replacer), this).write(words);
  }

  write(heard: readonly Word[]): string {
    const { formatting, punctuation } = this.style;
    // Formatting is first, while the model's marks still keep "twenty, five" apart.
    const formatted = formatting ? formatEnglish(heard, formatting) : heard;
    const plain = (): Word[] => formatted.flatMap((_, index) => this.unpunctuated(formatted, index) ?? []);
    const text =
      punctuation === 'spoken' && formatted.length > 0
        ? this.withMarks(formatted)
        : this.textOf(punctuation === 'automatic' ? formatted : plain());
    this.lastHeard = heard.at(-1) ?? this.lastHeard;
    return text;
  }

  /** Replacements are last, so that their text comes out as it was given. */
  private textOf(words: readonly Word[]): string {
    return joinWords(this.replacer.apply(words));
  }

  private unpunctuated(words: readonly Word[], index: number): Word | undefined {
    const startsDate = (at: number): boolean => at >= 0 && DATE.test(joinWords(words.slice(at, at + 3)));
    // A passage opens with a sentence's capital, but not after "Dr.".
    const abbreviation = partsOf(this.lastHeard?.text ?? '').bare.endsWith('.') ? this.lastHeard : undefined;
    if (startsDate(index) || startsDate(index - 1)) return words[index];
    return withoutPunctuation([words[index]], this.isName, words[index - 1] ?? abbreviation).at(0);
  }

  private withMarks(words: readonly Word[]): string {
    const casing: Casing = {
      isName: this.isName,
      startsSentences: !this.style.isUncased,
      unpunctuated: (all, index) => this.unpunctuated(all, index),
    };
    const typed = withSpokenPunctuation(words, casing, this.before);
    // The model opens every passage with a capital, as if the last had ended in a stop.
    const last = words[words.length - 1];
    const closed = { ...last, text: last.text.replace(/(?<!\p{P})\p{P}*$/u, '.') };
    this.before = [...this.before, ...words.slice(0, -1), closed].slice(-CONTEXT_WORDS);
    // A line break is stored on the word after it, which has not been said yet. A dummy word shows which break it would
    // get.
    const [next] = withSpokenPunctuation([{ ...words[0], text: 'word' }], casing, this.before);

    const unwrittenBreak = breakBefore(typed.at(0) ?? next).slice(this.writtenBreak.length);
    this.writtenBreak = breakBefore(next);
    return typed.length === 0 ? unwrittenBreak : unwrittenBreak + this.textOf(typed) + this.writtenBreak;
  }
}

function breakBefore(word: Word): string {
  return word.breakBefore ? BREAKS[word.breakBefore] : '';
}
