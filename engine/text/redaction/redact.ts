import { CAPTION_MARK, partsOf, splitPunctuation } from '../punctuation.js';
import type { Rewrite } from '../rewrite.js';
import type { Word } from '../word.js';
import { findEmails, mayContinueEmail } from './emails.js';
import type { PatternKind } from './kinds.js';
import type { Match } from './matching.js';
import { mayContinueNumber } from './number-chains.js';
import { findNumbers } from './numbers.js';
import { REDACTED } from './placeholder.js';
import { continuesSpelling } from './spelled-names.js';
import { TermFinder } from './terms.js';

/** Time enough to go and fetch a card in the middle of its number. */
const MAX_PAUSE_MS = 60_000;
/** Words that are further apart are replaced one by one, which leaves the sound between them. */
const MAX_PAUSE_IN_NAME_MS = 1000;

/** Tells the words of names, organisations and places. */
export type EntityTest = (word: Word) => boolean;

/** Replaces each match with one word that has its time span, and the punctuation at its ends. */
export function redaction(
  kinds: readonly PatternKind[],
  terms: readonly string[],
  isEntity: EntityTest = (): boolean => false,
): Rewrite {
  const termFinder = terms.length > 0 ? new TermFinder(terms) : undefined;
  const hasEmails = kinds.includes('email');
  const hasNumbers = kinds.some((kind) => kind !== 'email');
  const continuesEntity = (previous: Word | undefined, word: Word): boolean =>
    previous !== undefined &&
    isEntity(previous) &&
    isEntity(word) &&
    (partsOf(previous.text).closing === '' || continuesSpelling(word)) &&
    word.startMs - previous.endMs < MAX_PAUSE_IN_NAME_MS;
  const findEntities = (words: readonly Word[]): Match[] =>
    words.flatMap((word, last) =>
      isEntity(word) ? [{ first: continuesEntity(words[last - 1], word) ? last - 1 : last, last }] : [],
    );
  return {
    maxPauseMs: MAX_PAUSE_MS,
    mayCut: (passage, next) =>
      !(hasNumbers && mayContinueNumber(passage)) &&
      !(hasEmails && mayContinueEmail(passage, next)) &&
      !continuesEntity(passage.at(-1), next) &&
      !termFinder?.mayContinue(passage),
    apply: (passage, before, overheard = []) =>
      replaceMatches(passage, [
        ...(hasNumbers ? findNumbers(passage, { before, overheard }, kinds) : []),
        ...(hasEmails ? findEmails(passage) : []),
        ...(termFinder?.find(passage) ?? []),
        ...findEntities(passage),
      ]),
  };
}

export function replaceMatches(words: readonly Word[], matches: Match[]): Word[] {
  const merged: Match[] = [];
  for (const match of matches.sort((one, other) => one.first - other.first)) {
    const previous = merged.at(-1);
    if (previous && match.first <= previous.last) previous.last = Math.max(previous.last, match.last);
    else merged.push({ ...match });
  }
  const ends = [-1, ...merged.map(({ last }) => last)];
  return [
    ...merged.flatMap(({ first, last }, index) => [
      ...words.slice(ends[index] + 1, first),
      placeholderFor(words.slice(first, last + 1)),
    ]),
    ...words.slice(ends[merged.length] + 1),
  ];
}

function placeholderFor(words: readonly Word[]): Word {
  const pieces = words.flatMap(splitPunctuation);
  const texts = pieces.map(({ text }) => text);
  const first = pieces.findIndex(({ kind }) => kind === 'word');
  const last = pieces.findLastIndex(({ kind }) => kind === 'word');
  // The dot after the last letter of a spelling is read as an initial's, but ends the sentence.
  const isSpelling = words.length > 2 && words.slice(-2).every(continuesSpelling);
  const stop = isSpelling && /^\p{Lu}\.$/u.test(texts[last] ?? '') && last === texts.length - 1 ? '.' : '';
  const closing = stop + texts.slice(last + 1).join('');
  // The bracket of "(555) 010-0199" closes within the match.
  const opening = texts
    .slice(0, first)
    .filter((mark) => mark !== '(' || !texts.slice(first, last).join('').includes(')'));
  return {
    ...words[0],
    text: (CAPTION_MARK.exec(words[0].text)?.[0] ?? '') + opening.join('') + REDACTED + closing,
    endMs: words[words.length - 1].endMs,
    confidence: words.reduce((least, { confidence }) => Math.min(least, confidence), 1),
  };
}
