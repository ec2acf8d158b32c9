import { joinWords } from '../join.js';
import { isDoubtful, type Word } from '../word.js';
import { isAmount, isEmptyWord, isRare, type Rarity } from './content.js';
import { evidenceOf } from './exchanges.js';
import { DOUBT_MARK, quotationOf, type Statement, withDoubtMark } from './note.js';
import { isAmbiguousYes, type Passage } from './passages.js';
import { hasNegation, opensWithYes } from './speech-acts.js';
import { sentencesToQuote, tidied } from './tidying.js';

/** A misheard drug, amount, yes or no does most harm, so these are marked on less doubt than other words. */
const MIN_CRITICAL_CONFIDENCE = 0.7;
const AMBIGUOUS_YES = '(unclear which is meant)';

export function statementOf({ section, exchanges }: Passage, rarityOf: Rarity): Statement {
  const write = (run: Word[][]): string =>
    joinWords(run.flatMap((sentence) => tidied(sentence).map((word) => withMark(word, rarityOf))));
  const parts = exchanges.map(({ prompt, reply }) => [...prompt, ...reply]);
  const quotation = quotationOf(evidenceOf(exchanges.flatMap(sentencesToQuote), write));
  const isUnsettled = isAmbiguousYes(exchanges[exchanges.length - 1]);
  return {
    section,
    text: isUnsettled ? `${quotation} ${AMBIGUOUS_YES}` : quotation,
    // Each exchange has its own times, since a correction may come minutes later.
    evidence: parts.flatMap((sentences) => evidenceOf(sentences)),
  };
}

/** Every word of the sentences, with marks of doubt. It needs no model, so it cannot tell a drug by its rarity. */
export function wholeQuotationOf(sentences: readonly Word[][]): string {
  return quotationOf(evidenceOf(sentences, (run) => joinWords(run.flat().map((word) => withMark(word, () => 0)))));
}

/** For a statement in other words than the talk's: adds those that it rests on and that may have been misheard. */
export function withDoubtsOf(text: string, source: readonly Word[]): string {
  const doubts = source.filter((word) => isDoubtful(word) && (!isEmptyWord(word) || isYesOrNo(word)));
  const marked = new Set(doubts.map((word) => `${word.text.replace(/\p{P}$/u, '')}${DOUBT_MARK}`));
  return marked.size > 0 ? `${text} Heard as: ${[...marked].join(', ')}` : text;
}

function isYesOrNo(word: Word): boolean {
  return hasNegation(word.text) || opensWithYes([word]);
}

function withMark(word: Word, rarityOf: Rarity): Word {
  if (word.confidence >= MIN_CRITICAL_CONFIDENCE) return word;
  const isCritical = isYesOrNo(word) || isAmount(word) || (!isEmptyWord(word) && isRare(word, rarityOf));
  const isMarked = isCritical || word.confidence === 0 || (isDoubtful(word) && !isEmptyWord(word));
  return isMarked ? withDoubtMark(word) : word;
}
