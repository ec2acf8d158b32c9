import type { ScriptReport } from '../../text/script-report.js';
import type { Word } from '../../text/word.js';
import type { AionSeries } from './words.js';

/** One transcript from the chunks' own, joined by time with nothing removed. */
export function mergeOutputs(outputs: readonly AionSeries[]): AionSeries & { validationContracts: ['transcript'] } {
  const series = outputs.flatMap((output) =>
    output.series.map((entry) => ({ ...entry, language: entry.language ?? output.language })),
  );
  series.sort((first, second) => first.startTimeMs - second.startTimeMs);
  const { language, vendor } = mergedHeadOf(outputs);
  return { validationContracts: ['transcript'], language, series, ...(vendor && { vendor }) };
}

/** All but the entries. The language is that of most entries. */
export function mergedHeadOf(outputs: readonly AionSeries[]): Omit<AionSeries, 'series'> {
  const counts = new Map<string, number>();
  for (const { language, series } of outputs) {
    if (language !== undefined) counts.set(language, (counts.get(language) ?? 0) + series.length);
  }
  const language = [...counts].sort(([, first], [, second]) => second - first).at(0)?.[0];
  const chunkAnalyses = outputs.flatMap(({ vendor }) => vendor?.analysis ?? []);
  const chunkAlignments = outputs.flatMap(({ vendor }) => vendor?.alignment ?? []);
  const notes = [
    ...new Set(outputs.flatMap(({ vendor }) => vendor?.notes ?? [])),
    ...notesOnScriptGaps(chunkAlignments),
  ];
  const models = [...new Set(outputs.flatMap(({ vendor }) => vendor?.model ?? []))];
  const vendor = {
    ...(models.length > 0 && { model: models.join(', ') }),
    ...(notes.length > 0 && { notes }),
    ...(chunkAnalyses.length > 0 && { chunkAnalyses }),
    ...(chunkAlignments.length > 0 && { chunkAlignments }),
  };
  return { language, ...(Object.keys(vendor).length > 0 && { vendor }) };
}

/** A chunk gives only the part of a script that it hears, so words at a cut may be in neither chunk. */
function notesOnScriptGaps(reports: readonly Partial<ScriptReport>[]): string[] {
  const parts = reports.flatMap(({ wordCount = 0, outside }) => (outside ? { ...outside, wordCount } : []));
  parts.sort((first, second) => first.beforeCount - second.beforeCount);
  let [givenCount, end] = [0, 0];
  for (const { beforeCount, wordCount } of parts.filter((part) => part.wordCount > 0)) {
    givenCount += Math.max(0, beforeCount + wordCount - Math.max(end, beforeCount));
    end = Math.max(end, beforeCount + wordCount);
  }
  const total = parts.length === 0 ? 0 : parts[0].beforeCount + parts[0].wordCount + parts[0].afterCount;
  return total > givenCount
    ? [`Words of the script that no chunk heard, and that are left out: ${total - givenCount}.`]
    : [];
}

/** Whether two chunks that overlap have both heard one word. */
export function isSameUtterance(first: Word, second: Word): boolean {
  const sharedMs = Math.min(first.endMs, second.endMs) - Math.max(first.startMs, second.startMs);
  const shorterMs = Math.min(first.endMs - first.startMs, second.endMs - second.startMs);
  return sharedMs > shorterMs / 2 && alphanumericsOf(first) === alphanumericsOf(second);
}

function alphanumericsOf({ text }: Word): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
