// Which heard speech each word of a script stands for.
import { endsSentence } from '../../text/punctuation.js';
import { similarity } from '../../text/similarity.js';
import type { Word } from '../../text/word.js';
import { type Link, linksOf, type Side } from './path.js';
import type { ScriptWord } from './script.js';
import type { Token, Tokeniser } from './tokens.js';

/**
 * The cost for script and speech to diverge or rejoin at each kind of boundary. Passages are mostly added or cut as
 * whole sentences or lines, and between pauses. A bracket needs no pause.
 */
const PARTING_COSTS = { aside: -0.75, sentence: 0.75, clause: 2.5, word: 4, withinWord: 6, withoutPause: 1 };
const MIN_PAUSE_MS = 200;
/** Fewer words than this, missed or extra, are more often the recogniser's slip than the speaker's. */
export const MIN_STRETCH_WORDS = 3;
/** A stretch where script and speech diverge still counts as one misheard passage if it is short or sounds alike. */
const MISHEARD = { maxShortLetters: 20, maxFigureLetters: 60, minLengthRatio: 0.4, minLikeness: 0.42, maxTokens: 100 };
/**
 * Up to `maxLinks` matches between long unrelated stretches are chance: any two texts share a phrase such as "that's
 * it".
 */
const CHANCE = { maxLinks: 5, minUnrelatedTokens: 25 };

/** What was heard of one word of the script. */
export interface Match {
  startMs: number;
  endMs: number;
  /** The first heard word that it stands for. */
  heard: Word;
  /** From 0 to 1. Only identical tokens get 1. */
  likeness: number;
}

export interface Matching {
  /** For each word of the script. `marks` have no sound, `missed` is a word that was not heard, and `apart` one of a passage. */
  written: (Match | 'marks' | 'missed' | 'apart')[];
  /** For each heard word, whether a word of the script stands for it. */
  isScripted: boolean[];
}

interface TokenisedSide extends Side {
  /** Each token's word. */
  owners: number[];
}

/** `isExcerpt` says that the speech may start and end anywhere in the script. Yields wherever it may be interrupted. */
export function* matchingOf(
  script: readonly ScriptWord[],
  heard: readonly Word[],
  tokeniser: Tokeniser,
  isExcerpt: boolean,
): Generator<void, Matching> {
  const writtenSide = yield* sideOf(script, tokeniser, writtenPartingCost, PARTING_COSTS.sentence);
  const heardSide = yield* sideOf(heard, tokeniser, heardPartingCost, isExcerpt ? -PARTING_COSTS.word : 0);
  const spans = yield* tokenSpansOf(heard, heardSide);
  const written: Matching['written'] = new Array<'marks'>(script.length).fill('marks');
  const isScripted = new Array<boolean>(heard.length).fill(true);
  for (const owner of heardSide.owners) isScripted[owner] = false;
  const likenessOf = ({ written: [start, end], heard: [from, to] }: Link): number =>
    similarity(soundsIn(writtenSide.tokens.slice(start, end)), soundsIn(heardSide.tokens.slice(from, to)));

  function isMisheard(link: Link): boolean {
    const [own, other] = [link.written[1] - link.written[0], link.heard[1] - link.heard[0]];
    if (own === 0 || other === 0 || Math.max(own, other) > MISHEARD.maxTokens) return false;
    if (link.kind !== 'apart') return true;
    const sides = [writtenSide.tokens.slice(...link.written), heardSide.tokens.slice(...link.heard)];
    const [shorter, longer] = sides.map(lengthOf).sort((first, second) => first - second);
    if (shorter < MISHEARD.minLengthRatio * longer) return false;
    const hasFigure = sides.flat().some(({ isDigit }) => isDigit);
    const isShort = longer <= (hasFigure ? MISHEARD.maxFigureLetters : MISHEARD.maxShortLetters);
    const hasAside = writtenSide.owners.slice(...link.written).some((owner) => script[owner].isAside);
    return (isShort && !hasAside) || likenessOf(link) >= MISHEARD.minLikeness;
  }

  const links = withoutChanceMatches(yield* linksOf(writtenSide, heardSide));
  for (const link of yield* withSplitWordsJoined(links, likenessOf)) {
    const [start, end] = link.written;
    if (!isMisheard(link)) {
      for (let token = start; token < end; token++) {
        const owner = writtenSide.owners[token];
        if (typeof written[owner] === 'string') written[owner] = link.kind === 'apart' ? 'apart' : 'missed';
      }
      continue;
    }
    const likeness = link.kind === 'same' ? 1 : Math.min(likenessOf(link), 1 - Number.EPSILON);
    const shares = sharesOf(writtenSide.tokens.slice(start, end), heardSide.tokens.slice(...link.heard));
    for (const [offset, [from, to]] of shares.entries()) {
      const owner = writtenSide.owners[start + offset];
      const [first, last] = [Math.floor(from), Math.ceil(to) - 1];
      const timeAt = (token: number, share: number): number => {
        const [startMs, endMs] = spans[link.heard[0] + token];
        return Math.round(startMs + share * (endMs - startMs));
      };
      const endMs = timeAt(last, to - last);
      const earlier = written[owner];
      written[owner] =
        typeof earlier === 'string'
          ? {
              startMs: timeAt(first, from - first),
              endMs,
              heard: heard[heardSide.owners[link.heard[0] + first]],
              likeness,
            }
          : { ...earlier, endMs, likeness: Math.min(likeness, earlier.likeness) };
    }
    for (const owner of heardSide.owners.slice(...link.heard)) isScripted[owner] = true;
    yield;
  }
  return { written, isScripted };
}

function* sideOf<Item extends { text: string }>(
  words: readonly Item[],
  tokeniser: Tokeniser,
  costBetween: (before: Item, after: Item) => number,
  edgeCost: number,
): Generator<void, TokenisedSide> {
  const [tokens, owners, partingCosts] = [[] as Token[], [] as number[], [] as number[]];
  // The lowest cost since the last token, since a word that is only punctuation has no token of its own.
  let cost = edgeCost;
  for (const [index, word] of words.entries()) {
    if (index > 0) cost = Math.min(cost, costBetween(words[index - 1], word));
    for (const token of tokeniser.tokensOf(word.text)) {
      tokens.push(token);
      owners.push(index);
      partingCosts.push(cost);
      cost = PARTING_COSTS.withinWord;
    }
    yield;
  }
  partingCosts.push(edgeCost);
  return { tokens, owners, partingCosts };
}

function writtenPartingCost(before: ScriptWord, after: ScriptWord): number {
  if (before.isAside !== after.isAside) return PARTING_COSTS.aside;
  if (after.breakBefore || after.captionBreak === 'cue' || endsSentence(before.text)) return PARTING_COSTS.sentence;
  return after.captionBreak || /\p{P}$/u.test(before.text) ? PARTING_COSTS.clause : PARTING_COSTS.word;
}

function heardPartingCost(before: Word, after: Word): number {
  return after.startMs - before.endMs >= MIN_PAUSE_MS || endsSentence(before.text) ? 0 : PARTING_COSTS.withoutPause;
}

/** A heard word's time, divided among its tokens by their lengths. */
function* tokenSpansOf(heard: readonly Word[], { tokens, owners }: TokenisedSide): Generator<void, [number, number][]> {
  const spans: [number, number][] = [];
  for (let start = 0, end = 0; start < tokens.length; start = end) {
    while (owners[end] === owners[start]) end++;
    const { startMs, endMs } = heard[owners[start]];
    const own = tokens.slice(start, end);
    const msPerLetter = (endMs - startMs) / lengthOf(own);
    let atMs = startMs;
    for (const { length } of own) spans.push([atMs, (atMs += length * msPerLetter)]);
    yield;
  }
  return spans;
}

/** A few links with unrelated text to either side of them become part of it. */
function withoutChanceMatches(links: readonly Link[]): Link[] {
  const isUnrelated = ({ kind, written, heard }: Link): boolean =>
    kind === 'apart' && Math.min(written[1] - written[0], heard[1] - heard[0]) >= CHANCE.minUnrelatedTokens;
  const kept: Link[] = [];
  /** Where the last unrelated link is. The start of both texts counts as one. */
  let last: number | undefined;
  for (const [index, link] of links.entries()) {
    kept.push(link);
    if (!isUnrelated(link) && !(last !== undefined && index === links.length - 1)) continue;
    const from = last ?? 0;
    if (kept.length - from <= CHANCE.maxLinks + 2) {
      const [{ written, heard }] = kept.splice(from);
      kept.push({ kind: 'apart', written: [written[0], link.written[1]], heard: [heard[0], link.heard[1]] });
    }
    last = kept.length - 1;
  }
  return kept;
}

/** "Every one" is heard as "everyone": the pair that sounds alike takes in the tokens beside it that make it more so. */
function* withSplitWordsJoined(links: readonly Link[], likenessOf: (link: Link) => number): Generator<void, Link[]> {
  const joined: Link[] = [];
  for (const link of links) {
    const last = joined.at(-1);
    if (last && [last, link].every(({ kind }) => kind === 'alike' || kind === 'other')) {
      const both: Link = {
        kind: 'alike',
        written: [last.written[0], link.written[1]],
        heard: [last.heard[0], link.heard[1]],
      };
      const isSmall = both.written[1] - both.written[0] + both.heard[1] - both.heard[0] <= MISHEARD.maxTokens;
      if (isSmall && likenessOf(both) > Math.max(likenessOf(last), likenessOf(link))) {
        joined[joined.length - 1] = both;
        continue;
      }
    }
    joined.push(link);
    yield;
  }
  return joined;
}

/** For each written token, where it starts and ends among the heard ones, in tokens and their fractions. */
function sharesOf(written: readonly Token[], heard: readonly Token[]): [from: number, to: number][] {
  if (written.length === heard.length) return written.map((_, index) => [index, index + 1]);
  const scale = lengthOf(heard) / lengthOf(written);
  const places = [0];
  let [letters, token] = [0, 0];
  for (const { length } of written.slice(0, -1)) {
    letters += length * scale;
    while (token < heard.length - 1 && letters >= heard[token].length) letters -= heard[token++].length;
    places.push(token + letters / heard[token].length);
  }
  return places.map((from, index) => [from, places.at(index + 1) ?? heard.length]);
}

function lengthOf(tokens: readonly Token[]): number {
  return tokens.reduce((sum, { length }) => sum + length, 0);
}

function soundsIn(tokens: readonly Token[]): string {
  return tokens.map(({ sounds }) => sounds).join('');
}
