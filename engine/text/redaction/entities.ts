import { mapInTicks } from '../../base/ticks.js';
import { partsOf } from '../punctuation.js';
import type { Word } from '../word.js';
import type { EntityKind } from './kinds.js';
import { tokensOf } from './matching.js';
import { findSpelledNames } from './spelled-names.js';

/**
 * A low threshold: the model's outputs are mostly near 0 or 1, so this much is real doubt, and a doubtful word is
 * redacted.
 */
const MIN_PROBABILITY = 0.1;
/**
 * An unknown word that is this likely an organisation or a place is also taken for a name. Below, it is more often a
 * drug or a product.
 */
const MIN_STRANGE_PROBABILITY = 0.5;
/** An everyday word such as "Will" must be this surely a name once, to be taken for one where it opens a sentence. */
const SURE_PROBABILITY = 0.9;
/** What follows these is a name, however it is written. */
const SHORT_TITLES = new Set(['mr', 'mrs', 'dr']);
/** These are words in their own right too, so what follows must look like a name. */
const TITLES = new Set(['mister', 'missus', 'miss', 'ms', 'doctor', 'professor', 'prof']);
const GREETINGS = new Set(['hi', 'hey', 'hello', 'dear', 'thanks', 'bye', 'goodbye']);
/** As `Brown`, `O'Neil` and `OKAFOR` are, and `I'm` and `NHS` are not. */
const CAPITALISED = /^\p{Lu}\p{M}*(?:(?:['’]\p{Lu})?\p{Ll}|\p{L}{4})/u;

/** How the model's vocabulary has a word: whole in lower case, whole only as it is written, or in pieces. */
export type Familiarity = 'everyday' | 'known' | 'unknown';

export interface TaggedWord {
  word: Word;
  opensSentence: boolean;
  familiarity: Familiarity;
  probabilities: Record<EntityKind, number>;
}

/** The words to redact, given all of a transcript's in the order for reading. */
export async function entityWordsOf(words: readonly TaggedWord[], kinds: readonly EntityKind[]): Promise<Word[]> {
  const keys = await mapInTicks(words, ({ word }) => tokensOf(word.text.replace(/['’]s\b/u, '')).join(''));
  const found = await mapInTicks(kinds, (kind) => {
    const marks = words.map(({ probabilities }) => probabilities[kind] >= MIN_PROBABILITY);
    if (kind === 'name') markLikelyNames(words, keys, marks);
    return withRecurrences(words, keys, marks, kind);
  });
  // Last, since the "as in Bravo" of a spelling must not recur.
  const names = kinds.includes('name') ? found[kinds.indexOf('name')] : undefined;
  if (names) {
    const spelled = findSpelledNames(
      words.map(({ word }) => word),
      names,
    );
    for (const { first, last } of spelled) names.fill(true, first, last + 1);
  }
  return words.filter((_, index) => found.some((marks) => marks[index])).map(({ word }) => word);
}

/**
 * The model learnt from news, and takes a name that it has never seen, or that was misheard, for a company or a place.
 * With these rules, 103 of 112 spoken names went instead of 98.
 */
function markLikelyNames(words: readonly TaggedWord[], keys: readonly string[], marks: boolean[]): void {
  const looksLikeName = ({ word, opensSentence, familiarity }: TaggedWord): boolean =>
    isCapitalised(word) && !(opensSentence && familiarity === 'everyday');
  const isTitle = (index: number): boolean => TITLES.has(keys[index]) || SHORT_TITLES.has(keys[index]);
  for (const [index, each] of words.entries()) {
    const { word, familiarity, probabilities } = each;
    const isStrange =
      familiarity === 'unknown' &&
      isCapitalised(word) &&
      probabilities.organization + probabilities.location >= MIN_STRANGE_PROBABILITY;
    const isIntroduced = keys[index - 2] === 'name' && keys[index - 1] === 'is';
    const isAnnounced =
      (isIntroduced && familiarity === 'unknown') ||
      ((isIntroduced || TITLES.has(keys[index - 1])) && looksLikeName(each)) ||
      (GREETINGS.has(keys[index - 1]) && isCapitalised(word) && familiarity === 'unknown');
    marks[index] = !isTitle(index) && (marks[index] || isStrange || isAnnounced || SHORT_TITLES.has(keys[index - 1]));
  }
  const spread = (from: number, to: number): void => {
    if (!marks[from] || isTitle(to)) return;
    const isJoined =
      partsOf(words[Math.min(from, to)].word.text).closing === '' && !words[Math.max(from, to)].opensSentence;
    if (!isJoined) return;
    // Where the recogniser wrote no capitals, only its rarity tells a family name.
    marks[to] ||= isCapitalised(words[from].word) ? looksLikeName(words[to]) : words[to].familiarity === 'unknown';
  };
  for (let index = 1; index < words.length; index++) spread(index - 1, index);
  for (let index = words.length - 1; index > 0; index--) spread(index, index - 1);
}

/**
 * Also marks each found mention wherever it recurs, in any case, and each of its words alone. An everyday word needs
 * its capital for that.
 */
function withRecurrences(
  words: readonly TaggedWord[],
  keys: readonly string[],
  marks: readonly boolean[],
  kind: EntityKind,
): boolean[] {
  const phrases = new Map<string, Map<string, string[]>>();
  const [singles, sure] = [new Set<string>(), new Set<string>()];
  for (let start = 0, end = 1; start < words.length; start = end++) {
    if (!marks[start]) continue;
    while (marks[end] && !words[end].opensSentence && partsOf(words[end - 1].word.text).closing === '') end++;
    const phrase = keys.slice(start, end);
    if (phrase.length > 1)
      phrases.set(phrase[0], (phrases.get(phrase[0]) ?? new Map<string, string[]>()).set(phrase.join(' '), phrase));
    for (let index = start; index < end; index++) {
      const { familiarity, probabilities } = words[index];
      // The "Bank" of a bank's name does not name it.
      if (keys[index].length < 2 || (familiarity === 'everyday' && kind !== 'name' && phrase.length > 1)) continue;
      singles.add(keys[index]);
      if (probabilities[kind] >= SURE_PROBABILITY) sure.add(keys[index]);
    }
  }

  const all = words.map(({ word, familiarity, opensSentence }, index) => {
    const hasCapital = /^\p{P}*\p{Lu}/u.test(word.text) && (!opensSentence || sure.has(keys[index]));
    return marks[index] || (singles.has(keys[index]) && (familiarity !== 'everyday' || hasCapital));
  });
  for (const [start, key] of keys.entries()) {
    for (const phrase of phrases.get(key)?.values() ?? []) {
      if (phrase.every((part, place) => keys[start + place] === part)) all.fill(true, start, start + phrase.length);
    }
  }
  return all;
}

function isCapitalised({ text }: Word): boolean {
  return CAPITALISED.test(partsOf(text).bare);
}
