import { bareLetters, phoneticKeyOf, similarity } from '../../../text/similarity.js';
import type { Keyword } from '../model.js';
import type { SpelledWord } from '../tokenizer/spelling.js';

/** An unknown name is often written as two or three known words. */
const MAX_EXTRA_WORDS = 2;

const OPENING = /^[\p{Ps}\p{Pi}"'¿¡]*/u;
/** The marks at the end, with a possessive before them. The `#` of `C#` is part of the word. */
const CLOSING = /(?:['’]s)?(?<!(?!#)\p{P})(?:(?!#)\p{P})*$/u;
const INFLECTION = /^e?[sd]$/;
const BREAK = /[.,;:!?。、，！？]$/u;

/** Words of a hypothesis that could be a keyword. */
export interface KeywordMatch {
  keyword: Keyword;
  /** From word `start` up to, but without, `end`. */
  start: number;
  end: number;
  /** The mean of that in letters and in sound. 1 when they differ at most in case, accents, spacing and punctuation. */
  similarity: number;
  /** The keyword with the punctuation and the possessive that the words had. */
  text: string;
}

/** The closest first. Where one keyword fits overlapping words, only its closest fit is there. */
export function matchKeywords(words: SpelledWord[], keywords: Keyword[], minSimilarity: number): KeywordMatch[] {
  const longest = Math.max(...keywords.map(({ text }) => text.split(' ').length));
  const phrases = phrasesOf(words, longest + MAX_EXTRA_WORDS);
  return keywords.flatMap((keyword) => matchesOf(keyword, phrases, minSimilarity)).sort(closestFirst);
}

function matchesOf(keyword: Keyword, phrases: Phrase[], minSimilarity: number): KeywordMatch[] {
  const letters = bareLetters(keyword.text);
  const sound = phoneticKeyOf(letters);
  const isPossessive = /['’]s$/u.test(keyword.text);
  const matches: (KeywordMatch & { heard: string })[] = [];
  for (const phrase of phrases) {
    const ending = isPossessive && /^['’]s/u.test(phrase.closing) ? 's' : '';
    const heard = phrase.letters + ending;
    if (Math.min(letters.length, heard.length) < minSimilarity * Math.max(letters.length, heard.length)) continue;
    const mean = heard === letters ? 1 : (similarity(letters, heard) + similarity(sound, phrase.sound + ending)) / 2;
    if (mean < minSimilarity || !phrase.breaks.every((mark) => keyword.text.includes(mark))) continue;
    const { start, end } = phrase;
    matches.push({ keyword, start, end, similarity: mean, text: framed(keyword, phrase), heard });
  }
  return withoutOverlaps(matches.sort(closestFirst)).filter(({ heard }) => !isOtherThing(keyword, heard));
}

/** Of matches that share a word, keeps the first. */
export function withoutOverlaps<Match extends KeywordMatch>(matches: Match[]): Match[] {
  const kept: Match[] = [];
  for (const match of matches) if (!kept.some((other) => overlap(match, other))) kept.push(match);
  return kept;
}

export function overlap(first: KeywordMatch, second: KeywordMatch): boolean {
  return first.start < second.end && second.start < first.end;
}

/** Writes each match as its keyword. The new words share the old ones' tokens, and so their time. */
export function respell(words: SpelledWord[], matches: KeywordMatch[]): SpelledWord[] {
  const respelled = [...words];
  for (const { start, end, text } of matches.toSorted((first, second) => second.start - first.start)) {
    const parts = text.split(' ');
    const [from, to] = [words[start].firstToken, words[end - 1].endToken];
    const edge = (count: number): number =>
      count === parts.length
        ? to
        : from + ((to - from) * parts.slice(0, count).join('').length) / parts.join('').length;
    const fresh = parts.map((part, index) =>
      parts.length === end - start
        ? { ...words[start + index], text: part }
        : { text: part, firstToken: edge(index), endToken: edge(index + 1) },
    );
    respelled.splice(start, end - start, ...fresh);
  }
  return respelled;
}

interface Phrase {
  start: number;
  end: number;
  opening: string;
  closing: string;
  /** The marks between its words. */
  breaks: string[];
  letters: string;
  sound: string;
}

function phrasesOf(words: SpelledWord[], maxWords: number): Phrase[] {
  return words.flatMap((_, start) =>
    words.slice(start, start + maxWords).map((_last, extra) => {
      const texts = words.slice(start, start + extra + 1).map(({ text }) => text);
      const text = texts.join(' ');
      const { opening, closing } = edgesOf(text);
      const letters = bareLetters(text.slice(0, text.length - closing.length));
      const breaks = texts.slice(0, -1).flatMap((inner) => BREAK.exec(inner) ?? []);
      return { start, end: start + texts.length, opening, closing, breaks, letters, sound: phoneticKeyOf(letters) };
    }),
  );
}

/** Another form of the word, a different number, or a name without its first or last word, is no mishearing. */
function isOtherThing({ text }: Keyword, heard: string): boolean {
  const parts = text.split(' ').map(bareLetters);
  const wanted = parts.join('');
  if (heard === wanted) return false;
  const [shorter, longer] = heard.length < wanted.length ? [heard, wanted] : [wanted, heard];
  const digitsOf = (letters: string): string => letters.replace(/\D/g, '');
  return (
    (longer.startsWith(shorter) && INFLECTION.test(longer.slice(shorter.length))) ||
    (digitsOf(heard) !== '' && digitsOf(heard) !== digitsOf(wanted)) ||
    [parts.slice(1), parts.slice(0, -1)].some((rest) => rest.join('') === heard)
  );
}

/** A mark or possessive that the keyword has too is written once. */
function framed({ text }: Keyword, { opening, closing }: Phrase): string {
  const own = edgesOf(text);
  const rest = closing.replace('’', "'").startsWith(own.closing.replace('’', "'")) ? own.closing.length : 0;
  return (opening === own.opening ? '' : opening) + text + closing.slice(rest);
}

function edgesOf(text: string): Pick<Phrase, 'opening' | 'closing'> {
  const opening = OPENING.exec(text)?.[0] ?? '';
  return { opening, closing: CLOSING.exec(text.slice(opening.length))?.[0] ?? '' };
}

function closestFirst(first: KeywordMatch, second: KeywordMatch): number {
  return second.similarity - first.similarity || second.keyword.text.length - first.keyword.text.length;
}
