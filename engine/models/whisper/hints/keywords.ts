import type { WindowDecoder } from '../decoder/batch.js';
import type { Hypothesis } from '../decoder/hypothesis.js';
import type { WrittenToken } from '../decoder/search.js';
import type { TokenInput } from '../decoder/step-tensors.js';
import type { Keyword } from '../model.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import { isHomophoneOfName } from './homophones.js';
import { type KeywordMatch, matchKeywords, overlap, respell, withoutOverlaps } from './keyword-matches.js';

/** Bounds the work and the memory of one decoding, however many keywords sound like its words. */
const MAX_TRIAL_TOKENS = 48;
/** How like a keyword some words must be to be worth a trial. The surer the model is of them, the closer. */
const TRIAL_SIMILARITY = { whenSure: 0.8, whenLost: 0.55 };
/**
 * How much less likely than the hypothesis a keyword may be, as a natural logarithm. Whisper underrates a word that it
 * has to piece together, and the more when it made no other sense of the sound. Words that it knows need little help.
 * On read English, nearly every keyword within these margins was spoken, and most beyond them were not.
 */
const MARGIN = { known: 2, whenSure: 4, whenLost: 7 };

/** A keyword put in the place of some of the hypothesis's tokens. */
interface Trial {
  match: KeywordMatch;
  /** The hypothesis's token before the place. */
  before: TokenInput;
  /** The keyword's tokens, and the hypothesis's next. */
  tokens: number[];
  /** Of the hypothesis's own tokens, from the place to that same next one. */
  ownLogProbability: number;
  margin: number;
}

/**
 * Writes the keywords into a hypothesis's words. Words with a keyword's letters, and names with its very sound, are
 * simply respelled. For words that only sound like it, or that are everyday words, the decoder tries the keyword on a
 * side branch, and has to find it nearly as likely. The hypothesis itself never sees a keyword, so none can appear
 * where nothing like it was heard.
 */
export async function withKeywords(
  words: SpelledWord[],
  hypothesis: Hypothesis,
  keywords: Keyword[],
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
): Promise<SpelledWord[]> {
  const matches = matchKeywords(words, keywords, TRIAL_SIMILARITY.whenLost);
  const isEverydayWord = (lowerCase: string): boolean => vocabulary.tokenOf(` ${lowerCase}`) !== undefined;
  const isHomophone = (match: KeywordMatch): boolean =>
    !match.keyword.isCommon && match.similarity < 1 && isHomophoneOfName(match, words, isEverydayWord);
  const certain = withoutOverlaps(matches.filter((match) => isCertain(match, words) || isHomophone(match)));
  // A longer keyword may hold a certain one, as a full name holds a surname.
  const open = matches.filter((match) => certain.every((other) => !overlap(match, other) || holds(match, other)));

  const trials: Trial[] = [];
  let room = Math.min(MAX_TRIAL_TOKENS, decoder.room());
  for (const trial of open.flatMap((match) => trialsOf(match, words, hypothesis, vocabulary))) {
    if (trial.tokens.length > room) continue;
    trials.push(trial);
    room -= trial.tokens.length;
  }
  const passed = (await surplusesOf(trials, decoder))
    .map((surplus, index) => ({ surplus, match: trials[index].match }))
    .filter(({ surplus }) => surplus > 0)
    .sort((first, second) => second.surplus - first.surplus);
  return respell(words, withoutOverlaps([...passed.map(({ match }) => match), ...certain]));
}

function isCertain({ keyword, start, end, similarity, text }: KeywordMatch, words: SpelledWord[]): boolean {
  const own = words.slice(start, end);
  if (own.map((word) => word.text).join(' ') === text) return true;
  if (similarity < 1) return false;
  const isEveryday = own.every((word) => word.endToken - word.firstToken <= 1);
  // `Redhat` can only be `Red Hat`, but `red hat` and `will` are as likely to mean themselves.
  if (keyword.isCommon) return !isEveryday && own.length < keyword.text.split(' ').length;
  // An accent alone can make another word, as in `resume` and `résumé`.
  return !(isEveryday && own.length === 1 && /^\p{Ll}/u.test(own[0].text) && /^\p{L}+$/u.test(keyword.text));
}

function holds(outer: KeywordMatch, inner: KeywordMatch): boolean {
  const isLonger = outer.end - outer.start > inner.end - inner.start;
  return isLonger && outer.keyword !== inner.keyword && outer.keyword.text.includes(inner.keyword.text);
}

function trialsOf(match: KeywordMatch, words: SpelledWord[], hypothesis: Hypothesis, vocabulary: Vocabulary): Trial[] {
  const { keyword } = match;
  const first = Math.floor(words[match.start].firstToken);
  const last = Math.ceil(words[match.end - 1].endToken) - 1;
  const keepsPossessive = vocabulary.decode([hypothesis.tokens[last].token]) === "'s" && !/['’]s$/u.test(keyword.text);
  const end = keepsPossessive ? last : last + 1;
  const confidence = Math.exp(logProbabilityOf(hypothesis.tokens.slice(first, end)));
  if (end === first || match.similarity < byConfidence(TRIAL_SIMILARITY, confidence)) return [];
  const next = hypothesis.tokens.slice(end, end + 1);
  const own = [...hypothesis.tokens.slice(first, end), ...next];
  // Besides the given writing, only one that begins in the hypothesis's case stands a chance.
  const isLowerCase = (tokens: number[]): boolean => /^ ?\p{Ll}/u.test(vocabulary.decode(tokens));
  return keyword.writings
    .filter((tokens, index) => index === 0 || isLowerCase(tokens) === isLowerCase([own[0].token]))
    .filter((tokens) => first + tokens.length <= hypothesis.maxTokens)
    .map((tokens) => ({
      match,
      before: first === 0 ? hypothesis.lastTaskToken : hypothesis.tokens[first - 1],
      tokens: [...tokens, ...next.map(({ token }) => token)],
      ownLogProbability: logProbabilityOf(own),
      margin: keyword.isCommon || tokens.length === 1 ? MARGIN.known : byConfidence(MARGIN, confidence),
    }));
}

/** By how much each trial clears its margin. All are fed in one step. */
async function surplusesOf(trials: Trial[], decoder: WindowDecoder): Promise<number[]> {
  if (trials.length === 0) return [];
  const predictions = await decoder.feed(
    trials.flatMap(({ before, tokens }) => [
      { token: before.token, after: before.after },
      ...tokens.slice(0, -1).map((token) => ({ token })),
    ]),
  );
  return trials.map((trial) => {
    const own = predictions.splice(0, trial.tokens.length);
    const logProbability = own.reduce((sum, { logProbabilities }, at) => sum + logProbabilities[trial.tokens[at]], 0);
    return logProbability - trial.ownLogProbability + trial.margin;
  });
}

function byConfidence({ whenSure, whenLost }: { whenSure: number; whenLost: number }, confidence: number): number {
  return whenLost + confidence * (whenSure - whenLost);
}

function logProbabilityOf(tokens: WrittenToken[]): number {
  return tokens.reduce((sum, token) => sum + token.logProbability, 0);
}
