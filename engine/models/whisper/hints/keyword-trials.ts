import type { WindowDecoder } from '../decoder/batch.js';
import type { Hypothesis } from '../decoder/hypothesis.js';
import type { TokenInput } from '../decoder/step-tensors.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { KeywordMatch } from './keyword-matches.js';

/** Bounds the work and the memory of one decoding, however many keywords sound like its words. */
const MAX_TRIAL_TOKENS = 64;
/** How like a keyword some words must sound to be worth a trial. The surer the model is of them, the closer. */
export const TRIAL_LIKENESS = { whenSure: 0.8, whenLost: 0.4 };

/**
 * The terms of a rare keyword's margin, in nats. Whisper underrates each token of a word that it does not know, so the
 * first `freePerToken` nats of each do not count. The other terms are rounded from a logistic regression on the
 * benchmark's tuning names and on real speech.
 */
const RARE = { freePerToken: 3, base: -3.5, perLikeness: 7, perSound: 1.3, maxSounds: 9, perConfidence: -10 };
/** The fit is for lists of this length. In a longer one each keyword is less likely to be said, and more fit by chance. */
const LONG_LIST = { keywords: 100, natsPerLogLength: 1.5 };
/** The next word is often misheard along with a rare keyword, so it can count only this many nats against one. */
const MAX_NEXT_TOKEN_LOSS = 4;
/**
 * How many nats less likely than the model's own words the other keywords may be. Words that it knows need little help.
 * Other scripts take far more tokens for a sound than the Latin letters of the fit.
 */
const MARGIN = { known: 2, otherScripts: { whenSure: 4, whenLost: 7 } };

/** A keyword's tokens, fed from one place in the hypothesis. Matches that start at one word share it. */
interface Branch {
  before: TokenInput;
  tokens: number[];
  trials: Trial[];
}

/** In nats. A trial passes if the cost of its tokens and the loss on the token after them are within the margin. */
interface Allowance {
  margin: number;
  freePerToken: number;
  maxNextTokenLoss: number;
}

interface Trial extends Allowance {
  match: KeywordMatch;
  /** The hypothesis's token after the match, which shows whether the keyword ends where those words do. */
  next: { token: number; logProbability: number };
}

/** A match, and the hypothesis's tokens from `first` up to `end` that its keyword would replace. */
interface Place {
  match: KeywordMatch;
  first: number;
  end: number;
  logProbability: number;
  /** The match's likeness, less the least that is worth a trial. */
  promise: number;
}

export interface TrialContext {
  words: SpelledWord[];
  hypothesis: Hypothesis;
  decoder: WindowDecoder;
  vocabulary: Vocabulary;
  keywordCount: number;
}

/**
 * Makes the decoder write each match's keyword in the place of its words, on side branches that are all fed in one step.
 * Returns the matches that the audio bears out, the best first.
 */
export async function borneOut(matches: KeywordMatch[], context: TrialContext): Promise<KeywordMatch[]> {
  const branches = branchesFor(matches, context);
  if (branches.length === 0) return [];
  const predictions = await context.decoder.feed(
    branches.flatMap(({ before, tokens }) => [
      { token: before.token, after: before.after },
      ...tokens.map((token) => ({ token })),
    ]),
  );
  const passed = branches
    .flatMap(({ tokens, trials }) => {
      const own = predictions.splice(0, tokens.length + 1);
      const costs = tokens.map((token, index) => -own[index].logProbabilities[token]);
      return trials.map(({ match, next, margin, freePerToken, maxNextTokenLoss }) => {
        const cost = costs.reduce((sum, each) => sum + Math.max(0, each - freePerToken), 0);
        const nextTokenLoss = next.logProbability - own[tokens.length].logProbabilities[next.token];
        const surplus = margin - cost - Math.min(nextTokenLoss, maxNextTokenLoss);
        return { match, surplus, fitsNext: nextTokenLoss < MAX_NEXT_TOKEN_LOSS };
      });
    })
    .filter(({ surplus }) => surplus > 0)
    .sort((first, second) => second.surplus - first.surplus);
  return passed
    .map(({ match }) => match)
    .filter((match) => !passed.some((inner) => inner.fitsNext && swallowsNeighbour(match, inner.match)));
}

/** Whether a match only adds words to a closer one. The model's doubt about such a word would count for the keyword. */
function swallowsNeighbour(outer: KeywordMatch, inner: KeywordMatch): boolean {
  const holdsInner = outer.keyword === inner.keyword && outer.start <= inner.start && inner.end <= outer.end;
  return holdsInner && inner.likeness > outer.likeness;
}

/** Where there are more than `MAX_TRIAL_TOKENS` allows, the most promising matches are tried. */
function branchesFor(matches: KeywordMatch[], context: TrialContext): Branch[] {
  const { hypothesis, vocabulary } = context;
  const places = matches
    .map((match) => placeOf(match, context))
    .filter(({ first, end, promise }) => end > first && promise >= 0)
    .sort((first, second) => second.promise - first.promise);
  const branches = new Map<string, Branch>();
  let room = Math.min(MAX_TRIAL_TOKENS, context.decoder.room());
  for (const place of places) {
    const { match, first, end } = place;
    const before = first === 0 ? hypothesis.lastTaskToken : hypothesis.tokens[first - 1];
    const next = hypothesis.tokens.at(end) ?? { token: vocabulary.special.endOfText, logProbability: 0 };
    for (const tokens of writingsAt(place, context)) {
      const allowance = allowanceFor(place, tokens, context.keywordCount);
      const key = [first, ...tokens].join();
      const newTokens = branches.has(key) ? 0 : tokens.length + 1;
      if (allowance.margin <= 0 || newTokens > room) continue;
      room -= newTokens;
      const branch: Branch = branches.get(key) ?? { before, tokens, trials: [] };
      branch.trials.push({ match, next, ...allowance });
      branches.set(key, branch);
    }
  }
  return [...branches.values()];
}

function placeOf(match: KeywordMatch, { words, hypothesis, vocabulary }: TrialContext): Place {
  const first = Math.floor(words[match.start].firstToken);
  const last = Math.ceil(words[match.end - 1].endToken) - 1;
  const keepsPossessive =
    /['’]s\p{P}?$/u.test(match.text) &&
    !/['’]s$/u.test(match.keyword.text) &&
    vocabulary.decode([hypothesis.tokens[last].token]) === "'s";
  const end = keepsPossessive ? last : last + 1;
  const logProbability = hypothesis.tokens.slice(first, end).reduce((sum, token) => sum + token.logProbability, 0);
  const promise = match.likeness - byConfidence(TRIAL_LIKENESS, Math.exp(logProbability));
  return { match, first, end, logProbability, promise };
}

/** The keyword as given, and those of its other writings that start in the same case as the model's own word. */
function writingsAt({ match, first }: Place, { hypothesis, vocabulary }: TrialContext): number[][] {
  const isLowerCase = (token: number): boolean => /^ ?\p{Ll}/u.test(vocabulary.decode([token]));
  return match.keyword.writings
    .filter(([token], index) => index === 0 || isLowerCase(token) === isLowerCase(hypothesis.tokens[first].token))
    .filter((tokens) => first + tokens.length < hypothesis.maxTokens);
}

function allowanceFor({ match, logProbability }: Place, tokens: number[], keywordCount: number): Allowance {
  const confidence = Math.exp(logProbability);
  const isKnown = match.keyword.isCommon || tokens.length === 1;
  if (isKnown || /(?!\p{Script=Latin})\p{L}/u.test(match.keyword.text)) {
    const margin = isKnown ? MARGIN.known : byConfidence(MARGIN.otherScripts, confidence);
    return { margin: margin - logProbability, freePerToken: 0, maxNextTokenLoss: Infinity };
  }
  const margin =
    RARE.base +
    RARE.perLikeness * match.likeness +
    RARE.perSound * Math.min(RARE.maxSounds, match.weight) +
    RARE.perConfidence * confidence -
    LONG_LIST.natsPerLogLength * Math.max(0, Math.log(keywordCount / LONG_LIST.keywords));
  return { margin, freePerToken: RARE.freePerToken, maxNextTokenLoss: MAX_NEXT_TOKEN_LOSS };
}

function byConfidence({ whenSure, whenLost }: { whenSure: number; whenLost: number }, confidence: number): number {
  return whenLost + confidence * (whenSure - whenLost);
}
