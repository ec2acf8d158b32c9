import { readAhead } from '../../base/read-ahead.js';
import { release } from '../../base/release.js';
import { type LocalVoice, type VoicesRequest } from '../../models/speakers/model.js';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import { endsSentence } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';
import { findVoices, type SpeakerBounds } from './clustering.js';
import { assignVoices } from './turns.js';
import { voiceProbabilities } from './voice-odds.js';
import { type SpeakerWindow, windowsOver } from './windows.js';

/**
 * How much speech is embedded in a window, which sets the cost. Clustering needs long, stable voiceprints, but
 * assigning a stretch to a cluster does not. So only the first windows, which may be all there is, get the full budget.
 */
const BUDGET_MS = { full: { eachVoice: 2500, allVoices: 6000 }, lean: { eachVoice: 1200, allVoices: 3200 } };
const FULL_BUDGET_WINDOWS = 4;
/** A voice that wins a single word is more likely a cough or an overlap than a person. */
const MIN_SPEAKER_WORDS = 2;

export interface VoiceListener {
  hear: (request: VoicesRequest) => Promise<LocalVoice[]>;
  /** How many windows may be in work at once. */
  share: () => number;
}

/** One stretch of a voice, and where in the transcript its `activeMs` starts. */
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
  listener: VoiceListener,
): Promise<Piece[]> {
  const pieces: Piece[] = [];
  let windowCount = 0;
  const hear = (window: SpeakerWindow): Promise<Piece[]> => hearWindow(window, windowCount++, words, listener);
  for await (const some of readAhead(windowsOver(words, blocks), listener.share, hear)) pieces.push(...some);
  return pieces;
}

/** `place` is the window's among those of its recording, and `words` are the whole recording's. */
export async function hearWindow(
  { firstWord, samples, words: spans }: SpeakerWindow,
  place: number,
  words: readonly Word[],
  { hear }: VoiceListener,
): Promise<Piece[]> {
  const sentenceEndsMs = spans.filter((_, at) => endsSentence(words[firstWord + at].text)).map(({ endMs }) => endMs);
  const budgetMs = place < FULL_BUDGET_WINDOWS ? BUDGET_MS.full : BUDGET_MS.lean;
  const voices = await hear({ samples, words: spans, sentenceEndsMs, budgetMs });
  release(samples);
  return voices.map((voice) => ({ ...voice, firstWord }));
}

export async function tellVoicesApart(
  words: readonly Word[],
  pieces: readonly Piece[],
  bounds: SpeakerBounds,
): Promise<Voices> {
  if (pieces.length === 0) return { prints: [], voiceOfWord: words.map(() => 0) };
  let found = await findVoices(pieces, bounds);
  let assigned = await voicesOfWords(words, pieces, found);
  const speaking = found.filter((_, voice) => assigned.filter((each) => each === voice).length >= MIN_SPEAKER_WORDS);
  if (speaking.length < found.length && speaking.length >= bounds.min) {
    found = speaking;
    assigned = await voicesOfWords(words, pieces, found);
  }
  const inOrder = [...new Set(assigned)];
  return {
    prints: inOrder.map((voice) => found[voice]),
    voiceOfWord: assigned.map((voice) => inOrder.indexOf(voice)),
  };
}

async function voicesOfWords(
  words: readonly Word[],
  pieces: readonly Piece[],
  voices: readonly Voiceprint[],
): Promise<number[]> {
  const probabilities = await voiceProbabilities(pieces, voices);
  const activeMs = words.map(() => voices.map(() => 0));
  for (const [index, piece] of pieces.entries()) {
    piece.activeMs.forEach((ms, offset) => {
      const row = activeMs[piece.firstWord + offset];
      if (ms > 0) probabilities[index].forEach((probability, voice) => (row[voice] += probability * ms));
    });
  }
  return assignVoices(words, activeMs);
}
