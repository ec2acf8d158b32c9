import { memoised } from '../../base/memo.js';
import { filterInTicks, forEachInTicks, mapInTicks, runInTicks } from '../../base/ticks.js';
import { lettersOf } from '../word.js';
import { textOf } from './exchanges.js';
import type { Section } from './note.js';
import type { Sorted } from './sections.js';
import { hasNegation, withoutFillers } from './speech-acts.js';

/** Of the talk's words. A short talk keeps all that it has to say. */
const NOTE_LENGTH = { share: 0.3, minWords: 150 };
/** Leaving out one of these does most harm. */
const SECTION_WEIGHTS: Partial<Record<Section, number>> = {
  complaint: 10,
  allergies: 10,
  medications: 3,
  past: 3,
  assessment: 2,
  vitals: 3,
  results: 3,
};
/** "Two days" is made of common words, and is among the first things that a clinician writes down. */
const DURATION = /\b\w+ (?:hours|days|weeks|months|years)\b/g;
const DURATION_WEIGHT = 2;
/** Rare in writing, and empty in talk. */
const CHAT = new Set(
  (
    'okay ok yeah yep alright basically actually literally obviously honestly definitely certainly absolutely essentially ' +
    'generally normally unfortunately hopefully potentially specifically kinda gonna wanna guess sorry thanks bye hello hi ' +
    'stuff whereabouts mentioned noticed suppose wondering anymore anyway maybe pretty excellent lovely mmhmm mm et cetera etc ' +
    'im ive id ill youre youve youd youll thats theres whats its dont doesnt didnt havent hasnt isnt wasnt cant couldnt ' +
    'wouldnt shouldnt wont weve theyre theyve lets hows shes hes itll'
  ).split(' '),
);

/** From 0 for a word such as "the" to 1 for one that a vocabulary of 30,000 lacks. */
export type Rarity = (word: string) => number;

interface Candidate {
  exchange: Sorted;
  /** The weight of each thing that it says. */
  terms: Map<string, number>;
  wordCount: number;
  /** As last reckoned. It can only have fallen since. */
  worth: number;
}

const knownTermsOf = memoised((exchange: Sorted, rarityOf: Rarity) => [...termsOf(exchange, rarityOf).keys()]);

/** Those that say something new, in their order. A later exchange never changes whether an earlier one is kept. */
export function withoutRepeats(exchanges: readonly Sorted[], rarityOf: Rarity): Promise<Sorted[]> {
  const said = new Set<string>();
  return filterInTicks(exchanges, (exchange) => {
    const news = knownTermsOf(exchange, rarityOf).filter((term) => !said.has(term));
    for (const term of news) said.add(term);
    return news.length > 0;
  });
}

/** Takes the exchange that says most that is new for its length, again and again, while there is room. */
export async function mostTelling(
  exchanges: readonly Sorted[],
  talkWordCount: number,
  rarityOf: Rarity,
): Promise<Sorted[]> {
  const waiting = new Set<Candidate>(
    await mapInTicks(exchanges, (exchange) => ({
      exchange,
      worth: Infinity,
      terms: termsOf(exchange, rarityOf),
      wordCount: [...exchange.prompt, ...exchange.reply].flatMap(withoutFillers).length,
    })),
  );
  const mentions = new Map<string, number>();
  await forEachInTicks(waiting, ({ terms }) => {
    for (const term of terms.keys()) mentions.set(term, (mentions.get(term) ?? 0) + 1);
  });
  const worthOf = ({ exchange, terms, wordCount }: Candidate): number => {
    let sum = 0;
    for (const [term, weight] of terms) sum += weight * Math.sqrt(mentions.get(term) ?? 0);
    return ((SECTION_WEIGHTS[exchange.section] ?? 1) * sum) / wordCount;
  };

  const kept = new Set<Sorted>();
  let room = Math.max(NOTE_LENGTH.minWords, NOTE_LENGTH.share * talkWordCount);
  function* pick(): Generator<void> {
    for (;;) {
      let best: Candidate | undefined;
      for (const candidate of waiting) {
        if (best && candidate.worth <= best.worth) continue;
        candidate.worth = candidate.wordCount <= room ? worthOf(candidate) : 0;
        if (candidate.worth === 0) waiting.delete(candidate);
        else if (candidate.worth > (best?.worth ?? 0)) best = candidate;
        yield;
      }
      if (!best) return;
      kept.add(best.exchange);
      room -= best.wordCount;
      for (const term of best.terms.keys()) mentions.delete(term);
    }
  }
  await runInTicks(pick());
  return exchanges.filter((exchange) => kept.has(exchange));
}

/** A word counts anew under a negation, and in the doctor's conclusions, so that neither passes for a repeat. */
function termsOf({ prompt, reply, section }: Sorted, rarityOf: Rarity): Map<string, number> {
  const isDenied = hasNegation(textOf(reply));
  const frame =
    section === 'assessment' || section === 'plan' || section === 'allergies' || section === 'family'
      ? section
      : String(isDenied);
  const words = [...prompt, ...reply].flatMap(withoutFillers).map(lettersOf);
  const weights = words.map((word): [string, number] => [
    `${frame} ${word.replace(/(?<=\w{3})s$/, '')}`,
    CHAT.has(word) ? 0 : Math.sqrt(rarityOf(word)),
  ]);
  const durations = words.join(' ').match(DURATION) ?? [];
  return new Map([
    ...weights.filter(([, weight]) => weight > 0),
    ...durations.map((duration): [string, number] => [duration, DURATION_WEIGHT]),
  ]);
}
