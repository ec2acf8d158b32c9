import type { WindowDecoder } from '../decoder/batch.js';
import type { Hypothesis } from '../decoder/hypothesis.js';
import type { Keyword } from '../model.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import { isHomophoneOfName } from './homophones.js';
import { type KeywordMatch, matchKeywords, overlap, respell, withoutOverlaps } from './keyword-matches.js';
import { borneOut, TRIAL_LIKENESS } from './keyword-trials.js';

const AFTER_INNER_HYPHEN = /(?<=[\p{L}\p{N}]-)(?=[\p{L}\p{N}])/u;

/**
 * Writes the keywords into a hypothesis's words. Words with a keyword's letters, and names with its very sound, are
 * simply respelled. Words that sound only somewhat like it, or that are everyday words, must pass a trial against the
 * audio. The hypothesis itself never sees a keyword, so none can appear where nothing like it was heard.
 */
export async function withKeywords(
  wholeWords: SpelledWord[],
  hypothesis: Hypothesis,
  keywords: Keyword[],
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
): Promise<SpelledWord[]> {
  const parts = wholeWords.map((word) => splitAtHyphens(word, hypothesis, vocabulary));
  const words = parts.flat();
  const matches = matchKeywords(words, keywords, TRIAL_LIKENESS.whenLost);
  const isEverydayWord = (lowerCase: string): boolean => vocabulary.tokenOf(` ${lowerCase}`) !== undefined;
  const isHomophone = (match: KeywordMatch): boolean =>
    !match.keyword.isCommon && !match.hasSameLetters && isHomophoneOfName(match, words, isEverydayWord);
  const certain = withoutOverlaps(matches.filter((match) => isCertain(match, words) || isHomophone(match)));
  // A longer keyword may hold a certain one, as a full name holds a surname.
  const open = matches.filter((match) => certain.every((other) => !overlap(match, other) || holds(match, other)));
  const passed = await borneOut(open, { words, hypothesis, decoder, vocabulary, keywordCount: keywords.length });
  const joints = new Set(parts.flatMap((own) => own.slice(1).map(({ firstToken }) => firstToken)));
  return rejoined(respell(words, withoutOverlaps([...passed, ...certain])), joints);
}

function isCertain({ keyword, start, end, hasSameLetters, text }: KeywordMatch, words: SpelledWord[]): boolean {
  if (!hasSameLetters) return false;
  const own = words.slice(start, end);
  if (phraseOf(own) === text) return true;
  const isEveryday = own.every((word) => word.endToken - word.firstToken <= 1);
  // `Redhat` can only be `Red Hat`, but `red hat` and `will` are as likely to mean themselves.
  if (keyword.isCommon) return !isEveryday && own.length < keyword.text.split(' ').length;
  // An accent alone can make another word, as in `resume` and `résumé`.
  return !(isEveryday && own.length === 1 && /^\p{Ll}/u.test(own[0].text) && /^\p{L}+$/u.test(keyword.text));
}

function phraseOf(words: SpelledWord[]): string {
  return words.reduce((phrase, { text }) => (phrase === '' || phrase.endsWith('-') ? phrase : `${phrase} `) + text, '');
}

function holds(outer: KeywordMatch, inner: KeywordMatch): boolean {
  const isLonger = outer.end - outer.start > inner.end - inner.start;
  return isLonger && outer.keyword !== inner.keyword && outer.keyword.text.includes(inner.keyword.text);
}

/** So that a keyword is found in a compound such as `Kubernetes-based`. Each hyphen stays on the part before it. */
function splitAtHyphens(word: SpelledWord, { tokens }: Hypothesis, vocabulary: Vocabulary): SpelledWord[] {
  const texts = word.text.split(AFTER_INNER_HYPHEN);
  if (texts.length === 1) return [word];
  const hyphens = [...tokens.keys()].filter(
    (place) => place > word.firstToken && place + 1 < word.endToken && vocabulary.decode([tokens[place].token]) === '-',
  );
  if (hyphens.length !== texts.length - 1) return [word];
  return texts.map((text, index) => ({
    ...word,
    text,
    firstToken: index === 0 ? word.firstToken : hyphens[index - 1] + 1,
    endToken: hyphens.at(index) ?? word.endToken,
  }));
}

/** `joints` are the first tokens of the parts that followed a hyphen. */
function rejoined(parts: SpelledWord[], joints: Set<number>): SpelledWord[] {
  const words: SpelledWord[] = [];
  for (const part of parts) {
    const last = words.at(-1);
    if (last?.text.endsWith('-') && joints.has(part.firstToken))
      words[words.length - 1] = { ...last, text: last.text + part.text, endToken: part.endToken };
    else words.push(part);
  }
  return words;
}
