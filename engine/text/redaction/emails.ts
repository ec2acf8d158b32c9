import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import { keyOf, type Match } from './matching.js';
import { isNumeric } from './number-runs.js';

const AT = /^(?:at|arroba|arobase)$/;
const DOT = /^(?:dot|point|punto|ponto|punkt)$/;
const JOINER = /^(?:underscore|under|score|dash|hyphen|plus)$/;
const USUAL_ENDING = /^(?:com|org|net|edu|gov)$/;
const DOMAIN = /[\p{L}\d]\.\p{L}{2,}$/u;
/** The model may run an address together, and lose its "at": `johnsmithatexample.com`, `john.smith.gmail.com`. */
const RUN_TOGETHER = /^(?!www)(.+)\.(?:com|org|net|edu|gov|co\.uk)$/;
const NAME_AND_HOST = /.{4}at.{3}|.\..|.gmail$/;
/** Said without their ending as often as with it. */
const PROVIDER = /^(?:gmail|hotmail|yahoo|outlook|icloud|aol|protonmail)$/;
/** What comes before an address or a web site, and is no part of one. */
const STOP_WORDS = new Set(
  `is its was to at and or email address me us them it look looking online website site available more out work
   works`.split(/\s+/),
);
/** The longest domain that is looked for, which is room to spell one out. */
const MAX_DOMAIN_WORDS = 40;
/** From an address's last mark to where the audio breaks off: the mark, and a name or domain of two words. */
const MAX_WORDS_TO_BREAK = 3;

/** Addresses as they are written, said, or a mixture: `john.smith at example dot com`. */
export function findEmails(words: readonly Word[]): Match[] {
  return words.flatMap((word, at) => {
    if (!isAt(word)) return isRunTogether(word) ? { first: startOfName(words, at), last: at } : [];
    const [name, host] = word.text.includes('@') ? bareOf(word).split('@') : ['', ''];
    const last = endOfDomain(words, at, host) ?? (name !== '' && host !== '' ? at : undefined);
    if (last === undefined || (name === '' && at === 0)) return [];
    const first = startOfName(words, name === '' ? at - 1 : at);
    const isWebSite = !word.text.includes('@') && first === at - 1 && STOP_WORDS.has(keyOf(words[first]));
    return isWebSite ? [] : { first, last };
  });
}

/** What the last words would be of an address that is broken off: a name with a spoken mark, or one with its "at". */
export function findEmailStarts(words: readonly Word[]): Match[] {
  const last = words.length - 1;
  const isMark = (word: Word): boolean => isAt(word) || DOT.test(keyOf(word)) || JOINER.test(keyOf(word));
  const from = Math.max(1, words.length - MAX_WORDS_TO_BREAK);
  return words.slice(from).flatMap((word, offset) => {
    const mark = from + offset;
    if (!isMark(word) || STOP_WORDS.has(keyOf(words[mark - 1]))) return [];
    return { first: startOfName(words, mark - 1), last };
  });
}

/** Whether an address could run from the end of `passage` into `next`. */
export function mayContinueEmail(passage: readonly Word[], next: Word): boolean {
  return [...passage.slice(-2), next].some(isAt) || areJoined(passage[passage.length - 1], next);
}

function startOfName(words: readonly Word[], last: number): number {
  let first = last;
  while (first > 0 && areJoined(words[first - 1], words[first])) first--;
  return first;
}

function endOfDomain(words: readonly Word[], at: number, host: string): number | undefined {
  let domain = host;
  let end = DOMAIN.test(domain) ? at : undefined;
  for (let index = at + 1; index < Math.min(words.length, at + MAX_DOMAIN_WORDS); index++) {
    const [previous, word] = [words[index - 1], words[index]];
    const key = keyOf(word);
    const isEnding = endsDomain(previous, word);
    // A domain's name may be said as two words, but a whole domain goes on only after a dot.
    const goesOn =
      end === index - 1
        ? DOT.test(key) || isEnding || (key.length === 1 && keyOf(previous).length === 1)
        : index <= at + 2 || areJoined(previous, word);
    if (!goesOn) break;
    domain += DOT.test(key) ? '.' : (isEnding ? '.' : '') + bareOf(word);
    if (domain.startsWith('www') || /^(?:the|a|this|that|some|one)\./.test(domain)) return undefined;
    if (DOMAIN.test(domain) || PROVIDER.test(domain)) end = index;
  }
  return end;
}

/** Whether two neighbours read as parts of one name. */
function areJoined(left: Word, right: Word): boolean {
  const [leftKey, rightKey] = [keyOf(left), keyOf(right)];
  if ([leftKey, rightKey].some((key) => DOT.test(key) || JOINER.test(key)) || endsDomain(left, right)) return true;
  if (STOP_WORDS.has(leftKey)) return false;
  if (leftKey.length === 1) return rightKey.length === 1 || !/^[ai]$/.test(leftKey);
  if (isNumeric(left) && isNumeric(right)) return true;
  const isUnbroken = !/\p{P}$/u.test(left.text);
  const areNames = [left, right].every(({ text }) => /^\p{Lu}/u.test(text));
  return isUnbroken && (areNames || isNumeric(right) || (rightKey.length === 1 && !/^[ai]$/.test(rightKey)));
}

/** The model may put a space on either side of a domain's dot. */
function endsDomain(left: Word, right: Word): boolean {
  return /^\.\p{L}/u.test(right.text) || (left.text.endsWith('.') && USUAL_ENDING.test(keyOf(right)));
}

function isRunTogether(word: Word): boolean {
  return NAME_AND_HOST.test(RUN_TOGETHER.exec(bareOf(word))?.[1] ?? '');
}

function isAt(word: Word): boolean {
  return word.text.includes('@') || AT.test(keyOf(word));
}

function bareOf({ text }: Word): string {
  return fold(text).replace(/^[^\p{L}\d@]+|(?:'s)?(?<![^\p{L}\d@])[^\p{L}\d@]*$/gu, '');
}
