import { mapSlicesInTicks } from '../../base/ticks.js';
import { formatTranscript } from '../../formats/plain.js';
import { turnsOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

export function textOf(words: readonly Word[]): string {
  return formatTranscript(words, 'text').trimEnd();
}

export interface WrittenWord {
  word: Word;
  /** With the space or speaker's label that leads to it. */
  text: string;
}

/** A transcript's text, written piece by piece. */
export class GrowingText {
  readonly words: WrittenWord[] = [];

  get text(): string {
    return joinWritten(this.words);
  }

  /** Gives back what the words add, in the order for reading. */
  add(words: readonly Word[]): WrittenWord[] {
    return this.inReadingOrder(words).map((word) => this.write(word));
  }

  /** Like `add`, but yields to the event loop: with diarization, a whole recording's words come at once. */
  addInTicks(words: readonly Word[]): Promise<WrittenWord[]> {
    return mapSlicesInTicks(this.inReadingOrder(words), (slice) => slice.map((word) => this.write(word)));
  }

  private inReadingOrder(words: readonly Word[]): Word[] {
    const context = this.latest();
    return turnsOf([...context, ...words])
      .flat()
      .slice(context.length);
  }

  private write(word: Word): WrittenWord {
    const context = this.latest();
    const written = { word, text: textOf([...context, word]).slice(textOf(context).length) };
    this.words.push(written);
    return written;
  }

  private latest(): Word[] {
    return this.words.slice(-1).map(({ word }) => word);
  }
}

export function joinWritten(words: readonly WrittenWord[]): string {
  return words.map(({ text }) => text).join('');
}
