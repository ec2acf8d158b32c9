import { z } from 'zod';
import type { NamedWord } from '../../../pipeline/encounters/listener.js';
import type { StoredSegment } from '../../../service/encounters/records.js';
import { withDoubtMark } from '../../../text/clinical/note.js';
import { joinWords } from '../../../text/join.js';
import { Replacer } from '../../../text/replacements.js';
import { withSentenceCapitals } from '../../../text/sentence-case.js';
import { spanOf, turnsOf } from '../../../text/turns.js';
import { isDoubtful } from '../../../text/word.js';
import type { ShownOfTranscript } from './interaction.js';

export const turnSchema = z.object({
  channel: z.int(),
  participant: z.int(),
  speakerId: z.int(),
  speakerName: z.string().optional().describe('With `diarize`, for a known voice. Not a field of Corti.'),
  text: z.string(),
  start: z.int(),
  end: z.int(),
});

/** Gives the turns in the order of their starts, in milliseconds. */
export type TurnWriter = (segments: readonly StoredSegment[]) => z.infer<typeof turnSchema>[];

/** Without `diarize` a speaker is -1, even where the engine knows more. The store keeps the words as they were heard. */
export function turnWriterOf({
  diarize,
  replacements = [],
  isUncased,
  addsCapitals,
  marksDoubts,
}: ShownOfTranscript): TurnWriter {
  const replacer = new Replacer(replacements, { startsSentences: !isUncased });
  const lastWords = new Map<number, NamedWord>();
  /** A sentence may run on from the channel's last segment. */
  function capitalised(turn: NamedWord[], channel: number): NamedWord[] {
    const previous = lastWords.get(channel);
    lastWords.set(channel, turn[turn.length - 1]);
    return withSentenceCapitals(turn, previous?.speaker === turn[0].speaker ? previous : undefined);
  }
  return (segments) =>
    segments
      .flatMap(({ channel, words }) =>
        (diarize ? turnsOf(words) : [words]).map((turn: NamedWord[]) => {
          const { startMs, endMs, speaker = 0 } = spanOf(turn);
          const written = replacer.apply(addsCapitals ? capitalised(turn, channel) : turn);
          return {
            channel,
            participant: channel,
            speakerId: diarize ? Number(speaker) : -1,
            speakerName: diarize ? turn[0].speakerName : undefined,
            text: joinWords(written.map((word) => (marksDoubts && isDoubtful(word) ? withDoubtMark(word) : word))),
            start: startMs,
            end: endMs,
          };
        }),
      )
      .sort((first, second) => first.start - second.start);
}
