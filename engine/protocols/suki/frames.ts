import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { strictBase64Of } from '../../base/base64.js';
import { ChunkscribeError } from '../../base/errors.js';
import { parseJson } from '../../server/http/json-body.js';
import { joinWords } from '../../text/join.js';
import type { Word } from '../../text/word.js';

export const EOF_FRAME = { transcript: { transcript: 'EOF' } };
/** A dictation has one voice. */
const SPEAKER = { id: 'S1' };

const audioError = 'must be a string of padded base64';

export const audioSchema = z.string(audioError).transform((base64, context) => {
  const bytes = strictBase64Of(base64);
  if (!bytes) context.addIssue(audioError);
  return bytes ?? z.NEVER;
});

const frameSchema = z.discriminatedUnion(
  'type',
  [
    z.object({ type: z.literal('AUDIO'), audioData: audioSchema }),
    z.object({ type: z.literal('EVENT'), event: z.literal('AUDIO_END', 'must be AUDIO_END') }),
  ],
  { error: ({ code }) => (code === 'invalid_union' ? 'must be AUDIO or EVENT' : 'must be one JSON object') },
);

export function parseFrame(data: Buffer, isBinary: boolean): z.infer<typeof frameSchema> {
  if (isBinary) {
    throw new ChunkscribeError('bad_request', 'A frame must be JSON text, with its audio as base64 in audioData.');
  }
  return parseJson(data.toString(), frameSchema, 'A frame');
}

export function transcriptFrame(words: readonly Word[], kind: 'partial' | 'final'): object {
  return {
    transcript: {
      transcript: joinWords(words),
      words: kind === 'final' ? words.map(({ text }) => ({ word: text, speaker: SPEAKER })) : [],
    },
    is_final: kind === 'final',
    transcript_id: randomUUID(),
  };
}
