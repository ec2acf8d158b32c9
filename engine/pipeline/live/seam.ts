// Every pass hears again some speech whose words are committed. One alignment finds where the new words begin.
import type { TimeMap } from '../../audio/time-map.js';
import { align } from '../../text/align.js';
import { endsSentence, isLinkingAbbreviation } from '../../text/punctuation.js';
import { type NameTest, withoutSentenceCapital, withSentenceCapital } from '../../text/sentence-case.js';
import { lettersOf, type Word } from '../../text/word.js';
import { inOrder, middleMsOf } from '../recognition/stitching.js';

/** How far apart two passes can time one word, with the pauses closed up. */
const MAX_SLIP_MS = 500;

/** What a pass heard. */
export interface Pass {
  /** In the window's own time. */
  words: readonly Word[];
  timeMap: TimeMap;
  /** The utterance's own audio, in the stream's time. */
  startMs: number;
  endMs: number;
  isName: NameTest;
}

/** The indexes of one word among the known ones and in a pass, and how far apart the two time it. */
interface Match {
  said: number;
  heard: number;
  slipMs: number;
}

/** The words of a pass that follow the `known` ones, in the stream's time. */
export function wordsAfter(known: readonly Word[], pass: Pass): Word[] {
  const { words, timeMap, startMs, endMs } = pass;
  const seam = seamIn(pass, known);
  const last = known.at(-1);
  const fresh = words.slice(seam).map((word, index) => ({
    ...word,
    ...timeMap.span(word),
    text: index === 0 && last ? casedAfter(last, word, pass, seam) : word.text,
  }));
  return inOrder(fresh, Math.max(last?.endMs ?? 0, startMs - MAX_SLIP_MS), endMs);
}

function seamIn({ words, timeMap, startMs }: Pass, known: readonly Word[]): number {
  const again = known
    .filter(({ endMs }) => endMs > timeMap.at(0))
    .map((word) => ({ ...word, startMs: timeMap.windowMsAt(word.startMs), endMs: timeMap.windowMsAt(word.endMs) }));
  const knownEndMs = again.at(-1)?.endMs ?? 0;
  const near = words.filter((word) => word.startMs < knownEndMs + MAX_SLIP_MS);
  // The pass may or may not hear a word that its start cuts. Where words repeat, the wrong guess shifts every match.
  const cutCount = known.filter((word) => word.startMs < timeMap.at(0) && word.endMs > timeMap.at(0)).length;
  const { said = -1, heard = -1 } =
    [...new Set([0, cutCount])]
      .flatMap((from) => lastMatchOf(again, from, near) ?? [])
      .toSorted((first, second) => second.said - first.said || first.slipMs - second.slipMs)
      .at(0) ?? {};
  // Past the last match, time tells another reading of a known word from a new word. Context that once gave no words is left so.
  const fromMs = Math.max(said === again.length - 1 ? 0 : knownEndMs, timeMap.windowMsAt(startMs) - MAX_SLIP_MS);
  const seam = words.findIndex((word, index) => index > heard && middleMsOf(word) >= fromMs);
  return seam < 0 ? words.length : seam;
}

/** Aligns the known words from the index `from` on. */
function lastMatchOf(known: readonly Word[], from: number, words: readonly Word[]): Match | undefined {
  return align(known.slice(from).map(lettersOf), words.map(lettersOf))
    .filter(({ isMatch }) => isMatch)
    .map(({ said = 0, heard = 0 }) => ({
      said: from + said,
      heard,
      slipMs: Math.abs(middleMsOf(known[from + said]) - middleMsOf(words[heard])),
    }))
    .findLast(({ slipMs }) => slipMs <= 2 * MAX_SLIP_MS);
}

/** The two passes may differ on whether a sentence ends at the seam. The committed one is right by now. */
function casedAfter(last: Word, word: Word, { words, startMs, isName }: Pass, seam: number): string {
  if (endsSentence(last.text)) return withSentenceCapital(word.text);
  const opensSentence = seam === 0 || /[.?!]$/.test(words[seam - 1].text);
  const runsOn = isLinkingAbbreviation(last.text) || (last.endMs > startMs && !last.text.endsWith('.'));
  // One letter is more likely a label, as in "A vs. B".
  if (!opensSentence || !runsOn || lettersOf(word).length < 2) return word.text;
  const head = word.text.replace(/\.$/, '');
  return withoutSentenceCapital(head, word.language, isName) + word.text.slice(head.length);
}
