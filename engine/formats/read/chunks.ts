import { ChunkscribeError } from '../../base/errors.js';
import { partitionPoint } from '../../base/maths.js';
import { clockTimeOf } from '../../text/clock.js';
import { languageCodeOf } from '../../text/languages.js';
import type { Word } from '../../text/word.js';
import { analysisSchema } from '../aion/analysis-schema.js';
import { isSameUtterance, mergedHeadOf } from '../aion/merge.js';
import type { AionChunk, SpeakerSpan } from './aion.js';
import type { ReadDocument } from './document.js';

/**
 * Tells two recordings from two chunks of one. Chunks overlap by half at most, and agree on most words there. Separate
 * recordings both start near 0, and agree on none.
 */
const FOREIGN = { minSharedTime: 0.75, maxRepeatedWords: 0.25 };
/** A shorter gap between chunks is rounding or an encoder's padding, and gets no note. */
const MIN_GAP_MS = 1000;
/** How many neighbours in time are searched for a word's double, or for its speaker's span. */
const NEIGHBOURS = 8;

type Span = Pick<Word, 'startMs' | 'endMs'>;

/** One transcript from a task's chunks, in any order. A word that two of them heard is kept once. */
export function joinChunks(chunks: readonly AionChunk[]): ReadDocument {
  const spoken = chunks.filter(({ words }) => words.length > 0);
  spoken.sort((first, second) => first.words[0].startMs - second.words[0].startMs);
  let repeatedCount = 0;
  const kept = spoken.flatMap((chunk, index) => {
    const words = index === 0 ? chunk.words : withoutRepeats(chunk, spoken[index - 1]);
    repeatedCount += chunk.words.length - words.length;
    return words;
  });
  kept.sort(byStart);
  const spans = chunks.flatMap(({ speakerSpans }) => speakerSpans).sort(byStart);
  if (kept.length === 0 && spans.length > 0) {
    throw new ChunkscribeError('bad_request', 'It has speakers, but no words. Join it with their transcript.');
  }
  const words = spans.length === 0 ? kept : kept.map((word) => ({ speaker: speakerAt(word, spans), ...word }));

  const { language, vendor: { model, notes } = {} } = mergedHeadOf(chunks.map(({ aion }) => aion));
  const analyses = chunks.flatMap(({ aion }) => aion.vendor?.analysis ?? []);
  const analysis = spoken.length <= 1 && analyses.length === 1 ? analysisSchema.safeParse(analyses[0]).data : undefined;
  const heard = chunks.flatMap(({ aion }) => aion.vendor?.media ?? []).sort(byStart);
  const endMs = endOf(heard);
  const readingNotes = [
    ...(repeatedCount > 0 ? [`Chunks overlap. Words that two of them have were kept once: ${repeatedCount}.`] : []),
    ...(chunks.some(({ wasShifted }) => wasShifted) ? ["Times before a chunk's start were counted from there."] : []),
    ...(analyses.length > 0 && !analysis ? ["The analysis is left out: it is a chunk's, or another engine's."] : []),
    ...(heard.length === chunks.length ? notesOnGaps(heard) : []),
  ];
  return {
    words,
    ...(endMs > 0 && endMs >= (words.at(-1)?.startMs ?? 0) && { durationMs: endMs }),
    ...(language !== undefined && { language: languageCodeOf(language) }),
    ...(model && { model }),
    ...(notes && { notes }),
    // As it was written, since the schema would reorder its keys.
    ...(analysis && { analysis: analyses[0] }),
    readingNotes,
  };
}

function withoutRepeats(chunk: AionChunk, earlier: AionChunk): Word[] {
  const [startMs, earlierEndMs] = [chunk.words[0].startMs, endOf(earlier.words)];
  const speakers = new Set(earlier.words.map(({ speaker }) => speaker));
  // Files with wholly different speakers are the sides of a call, transcribed apart, and repeat nothing.
  const areOthers = !speakers.has(undefined) && chunk.words.every(({ speaker }) => speaker && !speakers.has(speaker));
  if (startMs > earlierEndMs || areOthers) return chunk.words;

  const isRepeat = (word: Word): boolean =>
    neighboursOf(word.startMs, earlier.words).some(
      (other) =>
        isSameUtterance(word, other) ||
        (word.text === other.text && word.startMs === other.startMs && word.endMs === other.endMs),
    );
  const words = chunk.words.filter((word) => !isRepeat(word));
  const endMs = endOf(chunk.words);
  const shorterMs = Math.min(endMs - startMs, earlierEndMs - earlier.words[0].startMs);
  const sharedCount = chunk.words.filter((word) => word.startMs < earlierEndMs).length;
  if (
    Math.min(endMs, earlierEndMs) - startMs > FOREIGN.minSharedTime * shorterMs &&
    chunk.words.length - words.length < FOREIGN.maxRepeatedWords * sharedCount
  ) {
    const fault = `Both ${earlier.name} and ${chunk.name} have speech from ${clockTimeOf(startMs)}, in other words.`;
    throw new ChunkscribeError('bad_request', `${fault} Only the chunks of one recording can be joined.`);
  }
  return words;
}

/** The speaker whose span shares most of the word's time, or else is nearest. */
function speakerAt(word: Word, spans: readonly SpeakerSpan[]): string {
  const sharedMsWith = (span: Span): number => Math.min(span.endMs, word.endMs) - Math.max(span.startMs, word.startMs);
  return neighboursOf(word.startMs, spans).reduce((best, span) =>
    sharedMsWith(span) > sharedMsWith(best) ? span : best,
  ).speaker;
}

function notesOnGaps(heard: readonly Span[]): string[] {
  let coveredMs = heard[0].endMs;
  const gaps = heard.flatMap(({ startMs, endMs }) => {
    const gap = startMs - coveredMs >= MIN_GAP_MS ? [`${clockTimeOf(coveredMs)} to ${clockTimeOf(startMs)}`] : [];
    coveredMs = Math.max(coveredMs, endMs);
    return gap;
  });
  const others = gaps.length > 1 ? `, nor ${gaps.length - 1} more` : '';
  return gaps.length === 0 ? [] : [`No chunk covers ${gaps[0]}${others}.`];
}

function neighboursOf<Item extends Span>(ms: number, sorted: readonly Item[]): Item[] {
  const next = partitionPoint(sorted, ({ startMs }) => startMs < ms);
  return sorted.slice(Math.max(0, next - NEIGHBOURS), next + NEIGHBOURS);
}

function endOf(spans: readonly Span[]): number {
  return spans.reduce((latest, { endMs }) => Math.max(latest, endMs), 0);
}

function byStart(first: Span, second: Span): number {
  return first.startMs - second.startMs;
}
