// Forced alignment of a script's words for which recognition left room, but wrote nothing like them.
import { forEachInTicks } from '../../base/ticks.js';
import { endsSentence } from '../../text/punctuation.js';
import { characterCountOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { TimedScript } from './timing.js';

/** Neighbours that are aligned too, so that the model knows where the unheard words begin and end. */
const CONTEXT = { words: 3, maxMs: 2000, marginMs: 100 };
const PASSAGE = { maxMs: 25_000, maxWords: 80 };
/** A gap shorter than this is not aligned again: its words are near their places already, or cannot have been said. */
const MIN_ROOM = { ms: 300, msPerCharacter: 25 };
/** How much audio is heard again. A short passage costs as much as `minCostMs`, and the longest runs go first. */
const BUDGET = { shareOfRecording: 0.15, leastMs: 60_000, minCostMs: 5000 };
/** The geometric mean of a stretch's confidences. Clear speech had 0.38 or more, and text that was not said 0.03 at most. */
const MIN_SPOKEN_CONFIDENCE = 0.1;
const MIN_WORD_MS = 20;

export interface Passage {
  startMs: number;
  endMs: number;
  language: string;
  texts: string[];
}

/** For each of some passages in order, its words in the recording's time, or none if they could not be aligned. */
export type AlignPassages = (passages: readonly Passage[]) => Promise<Word[][]>;

interface Doubt {
  passage: Passage;
  /** The unheard words, their index among all, and how many of the passage's come before them. */
  words: Word[];
  index: number;
  leadCount: number;
}

/** Changes the words and the report in place. No heard word moves. */
export async function rehear(timed: TimedScript, durationMs: number, align: AlignPassages): Promise<void> {
  const doubts = withinBudget(await doubtsIn(timed.words, durationMs), durationMs);
  if (doubts.length === 0) return;
  const results = await align(doubts.map(({ passage }) => passage));
  await forEachInTicks(doubts, (doubt, place) => {
    const spoken = doubt.words.filter(hasSound);
    const forced = results[place].slice(doubt.leadCount, doubt.leadCount + spoken.length);
    if (forced.length < spoken.length) return;
    const confidence = Math.exp(forced.reduce((sum, word) => sum + Math.log(word.confidence), 0) / forced.length);
    const { isUnspoken = false } = doubt.words[0];
    const isSpoken = !isUnspoken || confidence >= MIN_SPOKEN_CONFIDENCE;
    if (!isSpoken && !isWithinSentence(doubt, timed.words)) return;

    // From the neighbours as they are now, since the previous doubt may have moved one.
    const room = roomOf(timed.words, doubt.index, doubt.index + doubt.words.length, durationMs);
    const leastMs = Math.min(MIN_WORD_MS, Math.floor((room[1] - room[0]) / doubt.words.length));
    let [doneMs] = room;
    for (const [offset, word] of doubt.words.entries()) {
      const { startMs = 0, endMs = 0 } = forced[spoken.indexOf(word)] ?? {};
      const latestMs = room[1] - (doubt.words.length - 1 - offset) * leastMs;
      word.startMs = Math.min(Math.max(startMs, doneMs), latestMs - leastMs);
      word.endMs = doneMs = Math.min(Math.max(endMs, word.startMs + leastMs), latestMs);
    }
    if (isUnspoken && isSpoken) markSpoken(doubt, timed);
  });
}

/** A heading or a direction stands apart. Words in mid-sentence, in a pause, were more likely mumbled or talked over. */
function isWithinSentence({ words, index }: Doubt, all: readonly Word[]): boolean {
  const [{ text, startMs, endMs, breakBefore, captionBreak }] = words;
  const standsApart = (breakBefore ?? captionBreak) !== undefined || /^\p{Ps}/u.test(text);
  return index > 0 && endMs > startMs && !standsApart && !endsSentence(all[index - 1].text);
}

function roomOf(all: readonly Word[], start: number, end: number, durationMs: number): [fromMs: number, toMs: number] {
  return [start > 0 ? all[start - 1].endMs : 0, all.at(end)?.startMs ?? durationMs];
}

function markSpoken({ words, index }: Doubt, { report }: TimedScript): void {
  for (const word of words) delete word.isUnspoken;
  report.estimatedCount += words.length;
  const wordIndex = index + (report.outside?.beforeCount ?? 0);
  report.unspoken = report.unspoken.filter((stretch) => stretch.wordIndex !== wordIndex);
  // What was heard there was these words, misheard, if they cover most of it.
  const [fromMs, toMs] = [words[0].startMs, words[words.length - 1].endMs];
  report.unscripted = report.unscripted.filter(
    ({ startMs, endMs }) => 2 * (Math.min(endMs, toMs) - Math.max(startMs, fromMs)) <= endMs - startMs,
  );
}

async function doubtsIn(all: readonly Word[], durationMs: number): Promise<Doubt[]> {
  const doubts: Doubt[] = [];
  let index = 0;
  await forEachInTicks(all, (word, end) => {
    const isAlike = (other?: Word): boolean => !!other && isUnheard(other) && other.isUnspoken === word.isUnspoken;
    if (!isAlike(all[end - 1])) index = end;
    if (!isUnheard(word) || isAlike(all[end + 1]) || end - index >= PASSAGE.maxWords) return;
    const words = all.slice(index, end + 1);
    const room = roomOf(all, index, end + 1, durationMs);
    const characterCount = characterCountOf(words);
    if (room[1] - room[0] < Math.max(MIN_ROOM.ms, characterCount * MIN_ROOM.msPerCharacter)) return;

    const isContext = (other: Word): boolean =>
      hasSound(other) &&
      !isUnheard(other) &&
      other.startMs >= room[0] - CONTEXT.maxMs &&
      other.endMs <= room[1] + CONTEXT.maxMs;
    const before = all.slice(Math.max(0, index - CONTEXT.words), index).filter(isContext);
    const after = all.slice(end + 1, end + 1 + CONTEXT.words).filter(isContext);
    const passage = {
      startMs: Math.max(0, (before.at(0)?.startMs ?? room[0]) - CONTEXT.marginMs),
      endMs: Math.min(durationMs, (after.at(-1)?.endMs ?? room[1]) + CONTEXT.marginMs),
      language: word.language,
      texts: [...before, ...words.filter(hasSound), ...after].map(({ text }) => text),
    };
    if (passage.endMs - passage.startMs <= PASSAGE.maxMs && words.some(hasSound)) {
      doubts.push({ passage, words, index, leadCount: before.length });
    }
  });
  return doubts;
}

function withinBudget(doubts: readonly Doubt[], durationMs: number): Doubt[] {
  let leftMs = Math.max(BUDGET.leastMs, BUDGET.shareOfRecording * durationMs);
  return doubts
    .toSorted((first, second) => second.words.length - first.words.length)
    .filter(({ passage }) => (leftMs -= Math.max(BUDGET.minCostMs, passage.endMs - passage.startMs)) >= 0)
    .sort((first, second) => first.passage.startMs - second.passage.startMs);
}

function isUnheard({ confidence }: Word): boolean {
  return confidence === 0;
}

function hasSound({ text }: Word): boolean {
  return /[\p{L}\p{N}]/u.test(text);
}
