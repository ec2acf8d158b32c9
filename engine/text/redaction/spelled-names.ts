import { distance } from 'fastest-levenshtein';
import { partsOf } from '../punctuation.js';
import type { Word } from '../word.js';
import { keyOf, type Match } from './matching.js';

/** Fewer letters than this are initials or an abbreviation, unless they come straight after a name. */
const MIN_LETTERS = 3;
/** Letters are misheard often, and so is the name itself. */
const MAX_WRONG_SHARE = 0.4;
/** Far longer than a full name. It bounds the cost of a comparison. */
const MAX_COMPARED_LETTERS = 64;
/** How far back a cue is looked for: from "surname" across "could you spell that for me, please? Yes, it is". */
const CUE_WORDS = 12;

const CODE_WORDS = new Set(
  `alpha alfa bravo charlie delta echo foxtrot golf hotel india juliet juliett kilo lima mike november oscar papa quebec
  romeo sierra tango uniform victor whiskey whisky xray yankee zulu`.split(/\s+/),
);
/** A recogniser may write a letter as the word that sounds like it. */
const LETTER_NAMES = new Map(
  'oh:o be:b bee:b see:c sea:c dee:d gee:g eye:i jay:j kay:k el:l em:m en:n pee:p cue:q queue:q are:r tea:t tee:t you:u ex:x why:y zed:z zee:z'
    .split(' ')
    .map((pair) => [pair.slice(0, -2), pair.slice(-1)]),
);
const REPEATS = new Map([
  ['double', 2],
  ['triple', 3],
]);
/** Said within a spelling, and no letter. */
const JOINER = /^(?:capital|hyphen|dash|apostrophe|space|then|and|uh|um)$/;
/** All that may stand between a name and its spelling. */
const LEAD_IN = /^(?:that|thats|it|its|is|which|with|a|so|spelled|spelt|written|capital|uh|um)$/;
/** `B`, `B-E-N-N`, `B.E.N.N`, and `B-E-NN`. */
const LETTERS = /^(?:\p{L}|\p{L}(?:[-‐‑.,]\p{L})+|\p{Lu}{1,2}(?:-\p{Lu}{1,2})+)[-.]?$/u;

interface Spelling extends Match {
  letters: string;
}

/** Whether a word goes on with a spelling, so that the mark before it parts two letters and not two names. */
export function continuesSpelling(word: Word): boolean {
  return (
    LETTERS.test(partsOf(word.text).bare) ||
    REPEATS.has(keyOf(word)) ||
    (LETTER_NAMES.has(keyOf(word)) && /[,.]$/.test(word.text))
  );
}

/** The runs of letters that spell a name: those like one that was found, and those that the words before announce. */
export function findSpelledNames(words: readonly Word[], isName: readonly boolean[]): Match[] {
  const keys = words.map(keyOf);
  const spellings = spellingsIn(words, keys);
  const isSpelling = words.map(() => false);
  for (const { first, last } of spellings) isSpelling.fill(true, first, last + 1);
  const isSaidName = (index: number): boolean => isName[index] && !isSpelling[index];
  const names = new Set(
    keys.flatMap((key, index) => (isSaidName(index) ? [key, isSaidName(index + 1) ? key + keys[index + 1] : key] : [])),
  );

  return spellings.filter(({ first, letters }) => {
    const from = Math.max(0, first - CUE_WORDS);
    const cues = keys.slice(from, first);
    const lastName = cues.findLastIndex((_, index) => isSaidName(from + index));
    const followsName = lastName >= 0 && cues.slice(lastName + 1).every((key) => LEAD_IN.test(key));
    // "I, I think" is a stammer.
    if (followsName && /[^ai]/.test(letters)) return true;
    if (letters.length < MIN_LETTERS) return false;
    const isAskedFor = cues.some((key) => /^spel[lt]/.test(key));
    const lastLabel = cues.findLastIndex((key) => /^(?:sur)?names?$/.test(key));
    const followsLabel = lastLabel >= 0 && cues.slice(lastLabel + 1).every((key) => LEAD_IN.test(key));
    if (followsLabel || (isAskedFor && (lastName >= 0 || lastLabel >= 0))) return true;
    return letters.length <= MAX_COMPARED_LETTERS && [...names].some((name) => isLike(letters, name));
  });
}

function isLike(letters: string, name: string): boolean {
  const allowed = MAX_WRONG_SHARE * Math.max(letters.length, name.length);
  if (letters.length === MIN_LETTERS) return name.startsWith(letters);
  return (
    name.includes(letters) || (Math.abs(letters.length - name.length) <= allowed && distance(letters, name) <= allowed)
  );
}

function spellingsIn(words: readonly Word[], keys: readonly string[]): Spelling[] {
  const spellings: Spelling[] = [];
  for (let index = 0; index < words.length; index++) {
    const unit = lettersAt(words, keys, index);
    if (!unit) continue;
    const open = spellings.at(-1);
    const isJoined = open && (open.last === index - 1 || (open.last === index - 2 && JOINER.test(keys[index - 1])));
    if (!isJoined) spellings.push(unit);
    else if (!opensSentence(words, unit))
      Object.assign(open, { last: unit.last, letters: open.letters + unit.letters });
    index = unit.last;
  }
  return spellings.filter(({ letters }) => letters.length > 1);
}

/** The "I" of "T, T. I am calling" and of "T, and I called" is no letter. */
function opensSentence(words: readonly Word[], { first, last }: Match): boolean {
  const next = words.at(last + 1);
  const isLoneWord = first === last && /^[AI]$/.test(words[first].text);
  return (
    isLoneWord && /[.?!]$|^(?:and|then)$/.test(words[first - 1].text) && next !== undefined && !continuesSpelling(next)
  );
}

/** One step of a spelling: "B", "B-E-N", "double N", "B as in Bravo", "I for India" or "Bravo". */
function lettersAt(words: readonly Word[], keys: readonly string[], first: number): Spelling | undefined {
  const written = (index: number): string | undefined => {
    if (index >= words.length) return undefined;
    if (LETTERS.test(partsOf(words[index].text).bare)) return keys[index];
    if (CODE_WORDS.has(keys[index])) return keys[index][0];
    const isBesideLetter = [index - 1, index + 1].some(
      (at) => at in words && /^(?!I\b)\p{Lu}[,.]$/u.test(words[at].text),
    );
    return isBesideLetter && /[,.]$/.test(words[index].text) ? LETTER_NAMES.get(keys[index]) : undefined;
  };
  const exampleAt = (index: number): string | undefined =>
    keys[index] === 'as' && keys[index + 1] === 'in' ? keys.at(index + 2)?.at(0) : undefined;

  const count = REPEATS.get(keys[first]);
  const start = count ? first + 1 : first;
  const own = written(start);
  const unit = (last: number, letters: string): Spelling => ({
    first,
    last,
    letters: letters[0].repeat(count ?? 1) + letters.slice(1),
  });
  // The letter before its example may be written as a word, or lost: "Be as in Bravo, as in Alpha".
  const example = exampleAt(start + 1);
  if (example && (own || (keys[start].length <= 3 && keys[start].includes(example)))) {
    return unit(start + 3, own && own.length > 1 ? own : example);
  }
  const loneExample = exampleAt(start);
  if (loneExample) return unit(start + 2, loneExample);
  if (!own) return undefined;
  const hasExample = /^(?:for|like)$/.test(keys[start + 1] ?? '') && keys.at(start + 2)?.at(0) === own.at(-1);
  return unit(hasExample ? start + 2 : start, own);
}
