import { formatTranscript } from '../../text/formats.js';
import { turnsOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

export function textOf(words: readonly Word[]): string {
  return formatTranscript(words, 'text').trimEnd();
}

/** A transcript's text, written piece by piece. */
export class GrowingText {
  text: string = '';
  private lastWords: Word[] = [];

  /** Gives back what the words add, with the space or speaker's label that leads to them. */
  add(words: readonly Word[]): string {
    const joined = [...this.lastWords, ...words];
    const delta = textOf(joined).slice(textOf(this.lastWords).length);
    this.lastWords = turnsOf(joined).flat().slice(-1);
    this.text += delta;
    return delta;
  }
}
