import { endsSentence, splitPunctuation } from './punctuation.js';
import type { Rewrite } from './rewrite.js';
import { startsSentence, withoutSentenceCapital, withSentenceCapital, type NameTest } from './sentence-case.js';
import { findSpokenMarks, LOOKAHEAD_WORDS, mayNameMark, type SpokenMark } from './spoken-marks.js';
import type { Word } from './word.js';

export interface Casing {
  isName: NameTest;
  /** Whether a word gets a capital after a spoken sentence end or break, and at the very start. */
  startsSentences: boolean;
  /** Takes the model's marks off the word at `index`, once they have helped to tell a spoken mark from a noun. */
  unpunctuated?: (words: readonly Word[], index: number, previous: Word | undefined) => Word | undefined;
}

const STOP = /^[,.;:!?…—]+$/u;

/** Turns the names of marks into the marks. `before` holds earlier words, whose last may have asked for a break. */
export function withSpokenPunctuation(words: readonly Word[], casing: Casing, before: readonly Word[] = []): Word[] {
  const punctuator = new Punctuator(casing);
  punctuator.punctuate(before, []);
  return punctuator.punctuate(words, before);
}

export function spokenPunctuation(casing: Casing): Rewrite {
  return {
    mayCut: (passage, next) => !mayNameMark(next) && !passage.slice(-LOOKAHEAD_WORDS).some(mayNameMark),
    apply: (passage, before) => withSpokenPunctuation(passage, casing, before),
  };
}

class Punctuator {
  private output: Word[] = [];
  /** The marks at the end of the last word that are the model's, and give way to a spoken one. */
  private automaticMarks: string = '';
  /** What the marks since the last word ask of the next. */
  private pending?: {
    opening: string;
    isSentenceStart: boolean;
    isJoined?: boolean;
    breakBefore?: Word['breakBefore'];
  } = { opening: '', isSentenceStart: true };

  constructor(private readonly casing: Casing) {}

  punctuate(words: readonly Word[], before: readonly Word[]): Word[] {
    this.output = [];
    this.automaticMarks = '';
    const { unpunctuated } = this.casing;
    const marks = findSpokenMarks(words, before, unpunctuated !== undefined);
    for (let index = 0; index < words.length; index++) {
      const spoken = marks.at(index);
      index += (spoken?.wordCount ?? 1) - 1;
      const previous = index === 0 ? before.at(-1) : words[index - 1];
      const word = unpunctuated ? unpunctuated(words, index, previous) : words[index];
      if (word && spoken) this.addMark(spoken.mark, word);
      else if (word) this.addWord(word, previous);
    }
    return this.output;
  }

  private addWord(word: Word, previous: Word | undefined): void {
    const { opening = '', isSentenceStart, isJoined, breakBefore } = this.pending ?? {};
    let { text } = word;
    if (isSentenceStart && this.casing.startsSentences) text = withSentenceCapital(text);
    else if (this.pending && previous && startsSentence(word, previous)) {
      text =
        withoutSentenceCapital(text.replace(/\.$/, ''), word.language, this.casing.isName) +
        (text.endsWith('.') ? '.' : '');
    }
    if (opening !== '') text = opening + text.replace(/^["“(]+/u, '');
    const head = isJoined && !breakBefore ? this.output.pop() : undefined;
    if (head) this.output.push({ ...head, text: head.text + text, endMs: word.endMs });
    else this.output.push({ ...word, text, ...(breakBefore && { breakBefore }) });
    this.automaticMarks = closingStopsOf(word);
    this.pending = undefined;
  }

  private addMark(mark: SpokenMark, name: Word): void {
    const last = this.output.at(-1);
    const pending = (this.pending ??= { opening: '', isSentenceStart: endsSentence(this.automaticMarks) });
    pending.isJoined = mark.role === 'join';
    if (mark.role === 'open') {
      pending.opening += mark.text;
    } else if (mark.role === 'break') {
      if (this.automaticMarks === ',') this.append('', name);
      this.automaticMarks = '';
      pending.breakBefore = pending.breakBefore === undefined ? mark.text : 'paragraph';
      pending.isSentenceStart = true;
    } else if (mark.role === 'stop' || mark.role === 'join') {
      this.append(mark.text, name);
      pending.isSentenceStart = endsSentence(mark.text);
    } else {
      // The sentence may end with the quotation, which the model shows after the mark's name.
      const hasSpokenStop = this.automaticMarks === '' && STOP.test(last?.text.at(-1) ?? '');
      const stops = hasSpokenStop ? '' : closingStopsOf(name);
      this.append(mark.text, name);
      this.append(stops, name);
      this.automaticMarks = stops;
      if (!hasSpokenStop) pending.isSentenceStart = endsSentence(stops);
    }
  }

  /** In place of the model's marks. With no word to cling to, a mark stands alone. */
  private append(mark: string, name: Word): void {
    const last = this.output.pop() ?? { ...name, text: '' };
    const kept = last.text.slice(0, last.text.length - this.automaticMarks.length);
    this.output.push({ ...last, text: kept.replace(/”$/u, '"').endsWith(mark) ? kept : kept + mark });
    this.automaticMarks = '';
  }
}

function closingStopsOf(word: Word): string {
  const pieces = splitPunctuation(word);
  const lastOther = pieces.findLastIndex(({ kind, text }) => kind === 'word' || !STOP.test(text));
  return pieces
    .slice(lastOther + 1)
    .map(({ text }) => text)
    .join('');
}
