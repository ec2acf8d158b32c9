import { bareLetters, likeness, soundOf } from '../text/likeness.js';
import type { Keyword } from './hints.js';
import type { SpelledWord } from './spelling.js';

/** An unknown name is often written as two or three known words. */
const MAX_EXTRA_WORDS = 2;

const EDGES = /^(?<opening>[\p{Ps}\p{Pi}"'¿¡]*).*?(?<closing>(?:['’]s)?(?:(?!#)\p{P})*)$/su;
const INFLECTION = /^e?[sd]$/;
const BREAK = /[.,;:!?。、，！？]$/u;

/** Words of a draft that could be a keyword. */
export interface KeywordMatch {
  keyword: Keyword;
  /** From word `start` up to, but without, `end`. */
  start: number;
  end: number;
  /** The mean of that in letters and in sound. 1 when they differ at most in case, accents, spacing and punctuation. */
  likeness: number;
  /** The keyword with the punctuation and the possessive that the words had. */
  text: string;
}

/** The closest first. Where one keyword fits overlapping words, only its closest fit is there. */
export function matchKeywords(words: SpelledWord[], keywords: Keyword[], minLikeness: number): KeywordMatch[] {
  const longest = Math.max(...keywords.map(({ text }) => text.split(' ').length));
  const phrases = phrasesOf(words, longest + MAX_EXTRA_WORDS);
  return keywords
    .flatMap((keyword) => {
      const letters = bareLetters(keyword.text.replace(/['’]s$/u, ''));
      const sound = soundOf(letters);
      const matches: KeywordMatch[] = [];
      for (const phrase of phrases) {
        const ratio = letters.length / phrase.letters.length;
        if (Math.min(ratio, 1 / ratio) < minLikeness || !phrase.breaks.every((mark) => keyword.text.includes(mark)))
          continue;
        const mean = (likeness(letters, phrase.letters) + likeness(sound, phrase.sound)) / 2;
        if (mean < minLikeness || (mean < 1 && isOtherThing(letters, phrase.letters))) continue;
        matches.push({ keyword, start: phrase.start, end: phrase.end, likeness: mean, text: framed(keyword, phrase) });
      }
      return withoutOverlaps(matches.sort(closestFirst));
    })
    .sort(closestFirst);
}

/** Of matches that share a word, keeps the first. */
export function withoutOverlaps(matches: KeywordMatch[]): KeywordMatch[] {
  const kept: KeywordMatch[] = [];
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
      const { opening = '', closing = '' } = EDGES.exec(text)?.groups ?? {};
      const letters = bareLetters(text.slice(0, text.length - closing.length));
      const breaks = texts.slice(0, -1).flatMap((inner) => BREAK.exec(inner) ?? []);
      return { start, end: start + texts.length, opening, closing, breaks, letters, sound: soundOf(letters) };
    }),
  );
}

/** Another form of the same word, or a different number, is no mishearing. */
function isOtherThing(keyword: string, heard: string): boolean {
  const [wanted, found] = [keyword, heard].map((letters) => letters.replace(/\D/g, ''));
  const [shorter, longer] = heard.length < keyword.length ? [heard, keyword] : [keyword, heard];
  return (
    (longer.startsWith(shorter) && INFLECTION.test(longer.slice(shorter.length))) || (found !== '' && found !== wanted)
  );
}

/** A mark or possessive that the keyword has too is written once. */
function framed({ text }: Keyword, { opening, closing }: Phrase): string {
  const own = EDGES.exec(text)?.groups ?? {};
  const rest = closing.replace('’', "'").startsWith(own.closing.replace('’', "'")) ? own.closing.length : 0;
  return (opening === own.opening ? '' : opening) + text + closing.slice(rest);
}

function closestFirst(first: KeywordMatch, second: KeywordMatch): number {
  return second.likeness - first.likeness || second.keyword.text.length - first.keyword.text.length;
}
