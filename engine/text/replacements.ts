import { type Atom, type Fold, PhraseFinder, type PhraseMatch } from './phrases.js';
import { CAPTION_MARK, endsSentence, partsOf } from './punctuation.js';
import { isRedacted } from './redaction/placeholder.js';
import type { Rewrite } from './rewrite.js';
import { startsSentence, withSentenceCapital } from './sentence-case.js';
import type { Word } from './word.js';

export interface TermReplacement {
  find: string;
  replace: string;
}

interface ReplacerSettings {
  /** The capital of a term that opens a sentence stays too. */
  startsSentences?: boolean;
  fold?: Fold;
  /** How much longer the text may grow. Past that, nothing more is replaced. */
  maxAddedCharacters?: number;
  /** Words that no match may take in. By default, the redacted ones. */
  isExempt?: (word: Word) => boolean;
}

/** A run of whole words that matches touch, from `first` to `last`, and the text that stands for it. */
interface Edit {
  first: number;
  last: number;
  text: string;
  /** Each of its matches is replaced by nothing. */
  isRemoval: boolean;
}

/** What removed words leave to the next one. */
interface Leftover extends Pick<Word, 'breakBefore' | 'captionBreak' | 'startMs' | 'endMs'> {
  opening: string;
  hasCapital: boolean;
}

/** These only set off a word, and go when it does. */
const PAUSE_MARKS = /[,;，、،…—]|\.{2,}/gu;
const PAIRED_MARKS = /^(?:\(\)|\[\]|""|“”|«»|「」|（）)/u;

/** Replaces words and phrases, never in each other's results, and never `REDACTED`. The marks around a term stay. */
export class Replacer implements Rewrite {
  matchCount: number = 0;
  /** How many words were replaced by nothing. */
  private removedCount: number = 0;
  private addedCharacters: number = 0;
  private readonly maxAddedCharacters: number;
  private readonly finder: PhraseFinder<string>;
  /** The tokens of the terms that are replaced by nothing, whose marks go to the words beside them. */
  private readonly removable: Set<string>;
  private readonly startsSentences: boolean;
  private readonly isExempt: (word: Word) => boolean;

  constructor(
    private readonly replacements: readonly TermReplacement[],
    { startsSentences = true, fold, maxAddedCharacters = Infinity, isExempt = isRedacted }: ReplacerSettings = {},
  ) {
    this.maxAddedCharacters = maxAddedCharacters;
    this.startsSentences = startsSentences;
    this.isExempt = isExempt;
    this.finder = new PhraseFinder(
      replacements.map(({ find, replace }) => [find, replace]),
      fold,
    );
    this.removable = new Set(replacements.flatMap(({ find, replace }) => (replace ? [] : this.finder.tokensOf(find))));
  }

  get isOverLimit(): boolean {
    return this.addedCharacters > this.maxAddedCharacters;
  }

  get notes(): string[] {
    const count = this.removedCount;
    return count === 0 ? [] : [`The replacements removed ${count} ${count === 1 ? 'word' : 'words'}.`];
  }

  mayCut(passage: readonly Word[], next: Word): boolean {
    const last = passage[passage.length - 1];
    const mayBeRemoved = ({ text }: Word): boolean =>
      this.removable.size > 0 && this.finder.tokensOf(text).some((token) => this.removable.has(token));
    return !this.finder.mayContinue(last) && !mayBeRemoved(last) && !mayBeRemoved(next);
  }

  /** Like `apply`, for interim words: nothing is counted. */
  preview(words: readonly Word[]): Word[] {
    const { matchCount, removedCount, addedCharacters } = this;
    const written = this.apply(words);
    Object.assign(this, { matchCount, removedCount, addedCharacters });
    return written;
  }

  apply(words: readonly Word[], before: readonly Word[] = []): Word[] {
    if (this.replacements.length === 0) return [...words];
    const atoms = this.finder.atomsOf(words);
    const matches = this.finder.find(words, atoms, this.isExempt);
    for (const { start, end, value } of matches) {
      const foundLength = atoms.slice(start, end).reduce((sum, { text }) => sum + text.length, 0);
      this.addedCharacters += Math.max(0, value.length - foundLength);
    }
    if (this.isOverLimit) return [...words];
    this.matchCount += matches.length;
    this.removedCount += matches.reduce((sum, match) => sum + (match.value ? 0 : wordCountOf(atoms, match)), 0);
    const edits = new Map(editsOf(atoms, matches).map((edit) => [edit.first, edit] as const));
    const written: Word[] = [];
    let left: Leftover | undefined;
    for (let index = 0; index < words.length; index++) {
      const first = words[index];
      const edit = edits.get(index);
      if (!edit && !left) {
        written.push(first);
        continue;
      }
      const { last, text } = edit ?? { last: index, text: first.text };
      const heard = words.slice(index, last + 1);
      const previous = index > 0 ? words[index - 1] : before.at(-1);
      const opensSentence = /^\P{L}*\p{Lu}/u.test(first.text) && startsSentence(first, previous);
      const hasCapital = this.startsSentences && (opensSentence || Boolean(left?.hasCapital));
      const breakBefore = left?.breakBefore ?? first.breakBefore;
      const captionBreak = left?.captionBreak === 'cue' ? 'cue' : (first.captionBreak ?? left?.captionBreak);
      const breaks = { ...(breakBefore && { breakBefore }), ...(captionBreak && { captionBreak }) };
      const whole: string = (left?.opening ?? '') + text;
      index = last;
      // A caption that was read keeps its times when it loses its first or last word.
      const startMs: number =
        left?.captionBreak === 'cue' && first.captionBreak !== 'cue' ? left.startMs : first.startMs;
      if (left && left.captionBreak !== 'cue' && first.captionBreak === 'cue' && written.length > 0) {
        written[written.length - 1] = { ...written[written.length - 1], endMs: left.endMs };
      }

      if (edit?.isRemoval && !/[\p{L}\p{N}]/u.test(text)) {
        const own = CAPTION_MARK.exec(text)?.[0] ?? partsOf(first.text).opening;
        const opening = closeUp(written, (left?.opening ?? '') + own, heard);
        left = { ...breaks, opening, hasCapital, startMs, endMs: words[last].endMs };
      } else {
        const cased = hasCapital ? whole.replace(/^\S+/, withSentenceCapital) : whole;
        written.push(...timedWords(cased, [{ ...first, ...breaks, startMs }, ...heard.slice(1)]));
        left = undefined;
      }
    }
    return written;
  }
}

/** The words with each match's atoms replaced by its value. All others stay the same objects. */
export function withMatchesReplaced(
  words: readonly Word[],
  atoms: readonly Atom[],
  matches: readonly PhraseMatch<string>[],
): Word[] {
  const edits = editsOf(atoms, matches);
  const ends = [-1, ...edits.map(({ last }) => last)];
  return [
    ...edits.flatMap(({ first, last, text }, index) => [
      ...words.slice(ends[index] + 1, first),
      ...timedWords(text, words.slice(first, last + 1)),
    ]),
    ...words.slice(ends[edits.length] + 1),
  ];
}

function wordCountOf(atoms: readonly Atom[], { start, end }: PhraseMatch<string>): number {
  return atoms[end - 1].wordIndex - atoms[start].wordIndex + 1;
}

/** Matches that share a word, as they may in Chinese, make one edit. */
function editsOf(atoms: readonly Atom[], matches: readonly PhraseMatch<string>[]): Edit[] {
  const edits: Edit[] = [];
  let edit: Edit | undefined;
  let next = 0;
  for (const [index, { start, end, value }] of matches.entries()) {
    if (!edit) {
      edits.push((edit = { first: atoms[start].wordIndex, last: 0, text: '', isRemoval: true }));
      for (next = start; next > 0 && atoms[next - 1].wordIndex === edit.first;) next--;
    }
    for (; next < start; next++) edit.text += atoms[next].text;
    // The dot of "Inc." also ends the sentence.
    edit.text += value.endsWith('.') && atoms.at(end)?.text === '.' ? value.slice(0, -1) : value;
    edit.isRemoval &&= value === '';
    edit.last = atoms[end - 1].wordIndex;
    next = end;
    if (index + 1 < matches.length && atoms[matches[index + 1].start].wordIndex === edit.last) continue;
    for (; atoms.at(next)?.wordIndex === edit.last; next++) edit.text += atoms[next].text;
    edit = undefined;
  }
  return edits;
}

/** Gives the closing marks of removed words to the last one written. Returns the opening marks that are still open. */
function closeUp(written: Word[], opening: string, removed: readonly Word[]): string {
  const closing = partsOf(removed[removed.length - 1].text).closing.replace(PAUSE_MARKS, '');
  if (closing === '') return opening.replace(PAUSE_MARKS, '');
  const kept = opening === '' ? closing : (opening + closing).replace(PAIRED_MARKS, '');
  const previous = written.at(-1);
  // Quotes or brackets around nothing but the removed words go with them.
  if (!previous || kept === '' || kept.length > closing.length) return '';
  const marks = endsSentence(previous.text) ? kept.replace(/\p{Sentence_Terminal}/gu, '') : kept;
  written[written.length - 1] = { ...previous, text: previous.text.replace(/[,;，、،]$/u, '') + marks };
  return '';
}

/** If the text has as many words as were heard, each keeps its times. Otherwise they share the whole span by length. */
function timedWords(text: string, heard: readonly Word[]): Word[] {
  // Only a dictation's standard text has line ends or runs of spaces, and it comes out as it was given.
  const texts = /^\S+(?: \S+)*$/.test(text) ? text.split(/ (?![,.;:!?]+$)/) : [text];
  if (texts.length === heard.length) return heard.map((word, index) => ({ ...word, text: texts[index] }));

  const { breakBefore, captionBreak, ...shared } = heard[0];
  const breaks = { ...(breakBefore && { breakBefore }), ...(captionBreak && { captionBreak }) };
  const confidence = heard.reduce((least, word) => Math.min(least, word.confidence), 1);
  const msPerCharacter = (heard[heard.length - 1].endMs - shared.startMs) / texts.join('').length;
  const timeAt = (characters: number): number => shared.startMs + Math.round(characters * msPerCharacter);
  let done = 0;
  return texts.map((each, index) => ({
    ...shared,
    ...(index === 0 && breaks),
    text: each,
    confidence,
    startMs: timeAt(done),
    endMs: timeAt((done += each.length)),
  }));
}
