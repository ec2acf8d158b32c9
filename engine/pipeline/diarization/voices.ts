import { readAhead } from '../../base/read-ahead.js';
import { type LocalVoice, SPEAKER_WINDOW_MS, type VoicesRequest } from '../../models/speakers/model.js';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import type { Word } from '../../text/word.js';
import { findVoices, nearestOf, type SpeakerBounds } from './clustering.js';
import { assignVoices } from './turns.js';
import { windowsOver } from './windows.js';

/** The embedding's time follows the speech that it is given, and a print gains little after the first seconds. */
const BUDGET_MS = { eachVoice: Number(process.env.BE ?? 2500), allVoices: Number(process.env.BA ?? 4000) };

export interface VoiceListener {
  hear: (request: VoicesRequest) => Promise<LocalVoice[]>;
  /** How many windows may be in work at once. */
  share: () => number;
}

/** One window's speaker, and where in the transcript its `activeMs` starts. */
export interface Piece extends LocalVoice {
  firstWord: number;
}

export interface Voices {
  /** In the order in which they first speak. */
  prints: Voiceprint[];
  /** For each word, a place in `prints`. All 0 when no speech was long enough for a print. */
  voiceOfWord: number[];
}

export async function hearPieces(
  words: readonly Word[],
  blocks: AsyncIterable<Float32Array>,
  { hear, share }: VoiceListener,
): Promise<Piece[]> {
  const pieces: Piece[] = [];
  const heard = readAhead(windowsOver(words, blocks), share, async ({ firstWord, samples, words: spans }) =>
    (await hear({ samples, words: spans, budgetMs: BUDGET_MS })).map((voice) => ({ ...voice, firstWord })),
  );
  for await (const some of heard) pieces.push(...some);
  return pieces;
}

/** Says who said each word. */
export async function tellVoicesApart(
  words: readonly Word[],
  pieces: readonly Piece[],
  bounds: SpeakerBounds,
): Promise<Voices> {
  if (pieces.length === 0) return { prints: [], voiceOfWord: words.map(() => 0) };
  const found = await findVoices(pieces, bounds);
  const activeMs = words.map(() => found.map(() => 0));
  for (const piece of pieces) {
    const { index: voice } = nearestOf(found, piece);
    piece.activeMs.forEach((ms, offset) => {
      const row = activeMs[piece.firstWord + offset];
      row[voice] = Math.max(row[voice], ms);
    });
  }
  const assigned = assignVoices(words, activeMs);
  const inOrder = [...new Set(assigned)];
  return {
    prints: inOrder.map((voice) => found[voice]),
    voiceOfWord: assigned.map((voice) => inOrder.indexOf(voice)),
  };
}

/** The print of whoever speaks most in the first window of some audio, if anyone does. */
export async function printOfSample(
  blocks: AsyncIterable<Float32Array>,
  { hear }: VoiceListener,
): Promise<Voiceprint | undefined> {
  const budgetMs = { eachVoice: SPEAKER_WINDOW_MS, allVoices: SPEAKER_WINDOW_MS };
  for await (const { samples, words } of windowsOver([{ startMs: 0, endMs: SPEAKER_WINDOW_MS }], blocks)) {
    const voices = await hear({ samples, words, budgetMs });
    return voices.sort((first, second) => second.printedMs - first.printedMs).at(0);
  }
  return undefined;
}
