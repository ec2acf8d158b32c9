import { inRecordingTime } from '../../../../formats/aion/analysis.js';
import { type AionTranscript, toAion } from '../../../../formats/aion/write.js';
import type { Analysis, Quotation } from '../../../../text/analysis.js';
import { joinWords } from '../../../../text/join.js';
import { type Draft, speakersOf, wordsOf } from './edits.js';

export const STALE_ANALYSIS_NOTE = 'Sentiment and clarity were measured before the transcript was corrected.';

/** A transcript as it came, and its corrected draft. The drafts count time from `offsetMs`, and the AION from 0. */
export interface Correction {
  aion: AionTranscript;
  offsetMs: number;
  original: Draft;
  draft: Draft;
}

/** A script's alignment report counts and quotes the words as they were, so it goes with the first edit. */
export function correctedAionOf(correction: Correction): AionTranscript {
  const { aion, offsetMs, original, draft } = correction;
  if (draft === original) return aion;
  const { model, media } = aion.vendor ?? {};
  const analysis = correctedAnalysisOf(correction);
  const notes = correctedNotesOf(correction);
  const document = {
    words: wordsOf(draft),
    language: aion.language,
    model,
    durationMs: media && media.endMs - offsetMs,
    ...(notes.length > 0 && { notes }),
    ...(analysis && { analysis: inRecordingTime(analysis, -offsetMs) }),
  };
  return toAion(document, offsetMs);
}

export function correctedNotesOf({ aion: { vendor = {} }, original, draft }: Correction): string[] {
  const { notes = [], analysis } = vendor;
  const isStale = draft !== original && (analysis?.sentiment ?? analysis?.clarity) !== undefined;
  return isStale ? [...new Set([...notes, STALE_ANALYSIS_NOTE])] : notes;
}

/** The summary quotes the corrected words, and every part follows renames. No score is measured again. */
export function correctedAnalysisOf(correction: Correction): Analysis | undefined {
  const { aion, original, draft } = correction;
  const analysis = aion.vendor?.analysis;
  if (!analysis || draft === original) return analysis;
  const { summary, audio, sentiment, clarity } = analysis;
  const renamed = <Part extends { speaker?: string }>(parts: readonly Part[]): Part[] =>
    parts.map((part) => (part.speaker ? { ...part, speaker: draft.names.get(part.speaker) ?? part.speaker } : part));
  return {
    ...analysis,
    ...(audio?.speakerCount !== undefined && { audio: { ...audio, speakerCount: speakersOf(draft).length } }),
    ...(sentiment && {
      sentiment: { ...sentiment, speakers: renamed(sentiment.speakers), turns: renamed(sentiment.turns) },
    }),
    ...(clarity && { clarity: renamed(clarity) }),
    ...(summary && { summary: summary.flatMap((quote) => requoted(quote, correction) ?? []) }),
  };
}

/** Undefined when its words are gone, or when a language model wrote it from words that have changed. */
function requoted(quote: Quotation, correction: Correction): Quotation | undefined {
  const [was, is] = [correction.original, correction.draft].map((draft) => saidIn(draft, quote, correction.offsetMs));
  const current = { ...quote, ...(is.speaker !== undefined && { speaker: is.speaker }) };
  if (!quote.sources) return is.text === was.text ? current : is.text ? { ...current, text: is.text } : undefined;
  const sources = quote.sources.flatMap((source) => requoted(source, correction) ?? []);
  const isIntact = quote.sources.every(({ text }, index) => sources.at(index)?.text === text);
  return isIntact ? { ...current, sources } : undefined;
}

/** The words within a quotation's span that were recognised as its speaker's, and who has the first of them now. */
function saidIn({ paragraphs }: Draft, quote: Quotation, offsetMs: number): Pick<Quotation, 'text' | 'speaker'> {
  const [fromMs, toMs] = [quote.startMs - offsetMs, quote.endMs - offsetMs];
  const parts = paragraphs
    .filter(({ words }) => words[0].startMs <= toMs && words[words.length - 1].endMs >= fromMs)
    .map(({ speaker, words }) => ({
      speaker,
      words: words.filter(
        (word) =>
          word.speaker === quote.speaker && word.startMs < toMs && (word.startMs >= fromMs || word.endMs > fromMs),
      ),
    }))
    .filter(({ words }) => words.length > 0);
  return { text: joinWords(parts.flatMap(({ words }) => words)), speaker: parts.at(0)?.speaker };
}
