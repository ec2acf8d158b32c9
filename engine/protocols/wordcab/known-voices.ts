import type { EnrolledVoices } from '../../pipeline/diarization/known/names.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import { lettersAt } from '../../text/turns.js';
import type { SpeakerMap } from './results.js';

export type LetteredTranscript = Transcript & { names?: SpeakerMap };

/**
 * Wordcab's speakers are letters, and its `speaker_map` has their names. So where a known voice speaks, everyone is
 * lettered anew, in the order in which they first speak.
 */
export async function lettered(
  transcript: Transcript,
  enrolledVoices: EnrolledVoices,
  signal: AbortSignal,
): Promise<LetteredTranscript> {
  const { words, analysis } = transcript;
  const labels = [...new Set(words.flatMap(({ speaker }) => speaker ?? []))];
  if (labels.length === 0) return transcript;
  const known = new Set((await enrolledVoices(signal)).map(({ name }) => name));
  const names = labels.flatMap((label, index) => (known.has(label) ? [[lettersAt(index), label] as const] : []));
  if (names.length === 0) return transcript;
  const withLetter = <Item extends { speaker?: string }>(item: Item): Item =>
    item.speaker === undefined ? item : { ...item, speaker: lettersAt(labels.indexOf(item.speaker)) };
  return {
    ...transcript,
    words: words.map(withLetter),
    analysis: analysis && { ...analysis, clarity: analysis.clarity?.map(withLetter) },
    names: Object.fromEntries(names),
  };
}
