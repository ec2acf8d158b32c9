import { z } from 'zod';
import { MAX_SPEAKERS } from '../../pipeline/diarization/types.js';
import type { RecognitionOptions, Transcript } from '../../pipeline/recognition/types.js';
import { joinWords } from '../../text/join.js';
import { lettersAt } from '../../text/turns.js';
import { segmentsOf } from './segments.js';

export const diarizedSegmentSchema = z.object({
  type: z.literal('transcript.text.segment'),
  id: z.string(),
  start: z.number().describe('In seconds.'),
  end: z.number().describe('In seconds.'),
  speaker: z.string().describe("A known speaker's name, else a label from `speakers`, else `A`, `B` and so on."),
  text: z.string().describe('After the first, it starts with a space if the script has them.'),
});
export const diarizedSchema = z.object({
  task: z.enum(['transcribe', 'translate']),
  duration: z.number().describe('In seconds.'),
  text: z.string().describe("The segments' texts end to end, without labels."),
  segments: z.array(diarizedSegmentSchema),
});
export type Diarized = z.infer<typeof diarizedSchema>;

/** The labels given, and then OpenAI's letters, which go on from `Z` to `AA`. None is a known speaker's name. */
export function letteredLabels(given: readonly string[], knownNames: readonly string[]): string[] {
  const labels = Array.from(
    { length: MAX_SPEAKERS + knownNames.length },
    (_, index) => given[index] ?? lettersAt(index),
  );
  return labels.filter((label) => !knownNames.includes(label));
}

export function toDiarized({ durationMs, words }: Transcript, { translate, speakers }: RecognitionOptions): Diarized {
  const segments = segmentsOf(words).map(({ words: spoken, leadingSpace }, index) => ({
    type: 'transcript.text.segment' as const,
    id: `seg_${index}`,
    start: spoken[0].startMs / 1000,
    end: spoken[spoken.length - 1].endMs / 1000,
    // Clients count on a speaker. When voices could not be told apart, the notes say so.
    speaker: spoken[0].speaker ?? speakers?.[0] ?? lettersAt(0),
    text: (index === 0 ? '' : leadingSpace) + joinWords(spoken),
  }));
  return {
    task: translate ? 'translate' : 'transcribe',
    duration: durationMs / 1000,
    text: segments.map(({ text }) => text).join(''),
    segments,
  };
}
