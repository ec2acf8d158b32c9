import { asSentenceStart, tidyKeywords } from '../../text/keywords.js';
import type { Choice, Stretch, Transducer } from './decoding.js';

/**
 * How much less likely than the model's own choices all of a keyword's tokens together may be, as a natural logarithm.
 * Short keywords are the likeliest to resemble other words. These are not tuned on real weights, and so are far
 * stricter than those that were fitted for Whisper.
 */
const MARGIN = { perCharacter: 0.5, max: 4 };
/** Bounds the work at one word, however many keywords start like it. */
const MAX_TOKENS_TRIED = 32;

const CONTINUES_WORD = /^[\p{L}\p{M}\p{N}]/u;

/** A keyword of which some tokens have been written. */
interface Candidate {
  rest: string;
  margin: number;
}

/**
 * Favours keywords where a word starts, by a search along the trie of their spellings in any pieces. A branch is kept
 * only if it writes a whole keyword, after which the model ends the word. No blank is overruled, so a keyword can
 * replace words but cannot appear where the model heard none.
 */
export function keywordDetour(
  keywords: readonly string[],
  pieces: readonly string[],
  transducer: Transducer,
): (choice: Choice) => Promise<Stretch | undefined> {
  const writings = new Set(tidyKeywords(keywords).flatMap((text) => [text, asSentenceStart(text)]));
  const all = [...writings].map((text): Candidate => ({
    rest: ` ${text}`,
    margin: Math.min(MARGIN.max, MARGIN.perCharacter * text.length),
  }));
  let triesLeft = 0;

  async function search(choice: Choice, candidates: Candidate[]): Promise<Stretch | undefined> {
    for (const { token, cost } of tokensNearBest(choice)) {
      const piece = pieces[token];
      const left = candidates
        .filter(({ rest, margin }) => piece !== '' && cost <= margin && rest.startsWith(piece))
        .map(({ rest, margin }) => ({ rest: rest.slice(piece.length), margin: margin - cost }));
      if (left.length === 0) continue;
      if (triesLeft-- <= 0) return undefined;
      const own = await transducer.write(choice, token);
      const longer = own.next && (await search(own.next, left));
      if (longer) return { tokens: [...own.tokens, ...longer.tokens], next: longer.next };
      const endsWord = !own.next || !CONTINUES_WORD.test(pieces[own.next.best]);
      if (endsWord && left.some(({ rest }) => rest === '')) return own;
    }
    return undefined;
  }

  return (choice) => {
    triesLeft = MAX_TOKENS_TRIED;
    return pieces[choice.best].startsWith(' ') ? search(choice, all) : Promise.resolve(undefined);
  };
}

/** The likeliest first. */
function tokensNearBest({ prediction: { tokenLogits }, best }: Choice): { token: number; cost: number }[] {
  const near: { token: number; cost: number }[] = [];
  tokenLogits.forEach((logit, token) => {
    const cost = tokenLogits[best] - logit;
    if (cost <= MARGIN.max) near.push({ token, cost });
  });
  return near.sort((first, second) => first.cost - second.cost).slice(0, MAX_TOKENS_TRIED);
}
