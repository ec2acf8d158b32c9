import { z } from 'zod';
import { optionsOf } from '../../../service/encounters/records.js';
import type { Talk, TalkWord } from '../../../service/encounters/talk.js';
import { joinWords } from '../../../text/join.js';
import { sentencesOf, spanOf, utterancesOf } from '../../../text/turns.js';

const offsetSchema = z.object({ hours: z.int(), minutes: z.int(), seconds: z.int(), nanos: z.int() });
export const transcriptSchema = z.object({
  final_transcript: z.array(
    z.object({
      transcript: z.string(),
      transcript_id: z.string(),
      recording_id: z.string().describe('One for each socket.'),
      speaker: z
        .string()
        .optional()
        .describe('`doctor`, `patient` or `other`. Absent where the talk does not show it.'),
      speaker_is_guessed: z.boolean().optional(),
      voice: z.int().describe('From 1, in the order in which they first speak.'),
      speaker_name: z.string().optional().describe('For a known voice.'),
      lang_id: z.string(),
      model: z.string().optional().describe('The model that heard it.'),
      start_time: z.iso.datetime(),
      end_time: z.iso.datetime(),
      start_offset: offsetSchema.describe("From the start of the session's audio, without its breaks."),
      end_offset: offsetSchema,
    }),
  ),
});

/** Suki's own data on a socket's transcript. This is a stored format. */
export interface ShownOfSocket {
  startedAtMs: number;
}

export function finalTranscriptOf({ parts, voices }: Talk): z.infer<typeof transcriptSchema> {
  const entries = parts.flatMap(({ transcript, startMs: partStartMs, words }) => {
    const { shown, answeredBy } = optionsOf(transcript);
    const { startedAtMs } = shown as ShownOfSocket;
    const dateAt = (timeMs: number): string => new Date(startedAtMs + timeMs - partStartMs).toISOString();
    const utterances = utterancesOf(sentencesOf(words)).flatMap((sentences) =>
      splitByVoice(sentences.flat() as TalkWord[]),
    );
    return utterances.map((spoken) => {
      const { startMs, endMs, speaker } = spanOf(spoken);
      return {
        transcript: joinWords(spoken),
        transcript_id: `${transcript.id}-${startMs - partStartMs}`,
        recording_id: transcript.recordingId,
        speaker,
        speaker_is_guessed: speaker ? voices[spoken[0].voice - 1].isGuessed : undefined,
        voice: spoken[0].voice,
        speaker_name: spoken[0].speakerName,
        lang_id: spoken[0].language,
        model: answeredBy,
        start_time: dateAt(startMs),
        end_time: dateAt(endMs),
        start_offset: offsetOf(startMs),
        end_offset: offsetOf(endMs),
      };
    });
  });
  return { final_transcript: entries };
}

/** Several people may share a role, or have none. */
function splitByVoice(words: readonly TalkWord[]): TalkWord[][] {
  const runs: TalkWord[][] = [];
  for (const [index, word] of words.entries()) {
    const previous = words[index - 1];
    if (index === 0 || word.voice !== previous.voice || word.speakerName !== previous.speakerName) runs.push([]);
    runs[runs.length - 1].push(word);
  }
  return runs;
}

function offsetOf(ms: number): z.infer<typeof offsetSchema> {
  const seconds = Math.floor(ms / 1000);
  return {
    hours: Math.floor(seconds / 3600),
    minutes: Math.floor(seconds / 60) % 60,
    seconds: seconds % 60,
    nanos: (ms % 1000) * 1e6,
  };
}
