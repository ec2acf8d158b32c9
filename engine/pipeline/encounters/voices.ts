import { type KnownVoice, namesOf } from '../diarization/known/names.js';
import { tellVoicesApart } from '../diarization/voices.js';
import type { Segment } from './listener.js';

/** Up to five speakers: a doctor, a patient, and those who came with either. */
const BOUNDS = { min: 1, max: 5, certainSimilarity: Infinity };

/**
 * Gives each word of one channel's segments the number of its voice, from 0, as its speaker. They are clustered afresh,
 * and each voice keeps the number that most of its words had before. The words of a known voice get its name too.
 */
export async function withVoices<Heard extends Segment>(
  segments: readonly Heard[],
  known: readonly KnownVoice[],
): Promise<Heard[]> {
  const words = segments.flatMap((segment) => segment.words);
  let wordCount = 0;
  const pieces = segments.flatMap((segment) => {
    const own = segment.pieces?.map((piece) => ({ ...piece, firstWord: piece.firstWord + wordCount })) ?? [];
    wordCount += segment.words.length;
    return own;
  });
  const { prints, voiceOfWord } = await tellVoicesApart(words, pieces, BOUNDS);
  const names = namesOf(prints, known);

  const votes = new Map<string, { voice: number; label: string; count: number }>();
  for (const [index, { speaker: label }] of words.entries()) {
    const voice = voiceOfWord[index];
    const key = `${voice} ${label}`;
    if (label !== undefined) votes.set(key, { voice, label, count: (votes.get(key)?.count ?? 0) + 1 });
  }
  const labels = new Map<number, string>();
  const isFree = (label: string): boolean => ![...labels.values()].includes(label);
  for (const { voice, label } of [...votes.values()].sort((first, second) => second.count - first.count)) {
    if (!labels.has(voice) && isFree(label)) labels.set(voice, label);
  }
  for (const voice of new Set(voiceOfWord)) {
    for (let number = 0; !labels.has(voice); number++) if (isFree(String(number))) labels.set(voice, String(number));
  }

  let index = 0;
  return segments.map((segment) => ({
    ...segment,
    words: segment.words.map((word) => {
      const voice = voiceOfWord[index++];
      return { ...word, speaker: labels.get(voice), speakerName: names[voice] };
    }),
  }));
}
