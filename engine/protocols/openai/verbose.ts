import { deflateSync } from 'node:zlib';
import { z } from 'zod';
import type { Transcript } from '../../pipeline/recognition/types.js';
import { joinWords } from '../../text/join.js';
import { englishNameOf } from '../../text/languages.js';
import { splitPunctuation } from '../../text/punctuation.js';
import type { AudioRequest } from './form.js';
import { logprobOf } from './logprobs.js';
import { segmentsOf, type ReplySegment } from './segments.js';
import { textOf } from './text.js';

/** Whisper counts `seek` in frames of its spectrogram. */
const SEEK_FRAME_MS = 10;

const span = {
  start: z.number().describe('In seconds.'),
  end: z.number().describe('In seconds.'),
  speaker: z.string().optional().describe('Where speakers were asked for.'),
};
const segmentSchema = z.object({
  id: z.int(),
  seek: z.int().describe('The start, in frames of 10 ms.'),
  ...span,
  text: z.string(),
  tokens: z.array(z.int()).describe('Always empty.'),
  temperature: z.number().describe('Always 0: decoding is never random.'),
  avg_logprob: z.number().describe("The mean natural logarithm of the words' confidences."),
  compression_ratio: z.number().describe("The text's bytes over their number after zlib."),
  no_speech_prob: z.number().describe('Always 0, and not a measurement: what is judged not to be speech is left out.'),
});
export const verboseSchema = z.object({
  task: z.enum(['transcribe', 'translate']),
  language: z
    .string()
    .describe('Its English name in lower case, or `unknown` when nothing was said or the model reports none.'),
  duration: z.number().describe('In seconds.'),
  text: z.string(),
  segments: z.array(segmentSchema).optional(),
  words: z.array(z.object({ word: z.string(), ...span })).optional(),
});

export function toVerbose(
  { language, durationMs, words }: Transcript,
  { options, granularities }: Pick<AudioRequest, 'options' | 'granularities'>,
): z.infer<typeof verboseSchema> {
  const written = options.translate ? 'en' : language;
  return {
    task: options.translate ? 'translate' : 'transcribe',
    language: written === undefined ? 'unknown' : englishNameOf(written),
    duration: durationMs / 1000,
    text: textOf(words),
    ...(granularities.includes('segment') && { segments: segmentsOf(words).map(toSegment) }),
    ...(granularities.includes('word') && {
      words: words
        .flatMap(splitPunctuation)
        .filter(({ kind }) => kind === 'word')
        .map(({ text, startMs, endMs, speaker }) => ({
          word: text,
          start: startMs / 1000,
          end: endMs / 1000,
          speaker,
        })),
    }),
  };
}

function toSegment({ words, leadingSpace }: ReplySegment, id: number): z.infer<typeof segmentSchema> {
  const [{ startMs, speaker }] = words;
  const text = joinWords(words);
  const logSum = words.reduce((sum, word) => sum + logprobOf(word), 0);
  return {
    id,
    seek: Math.floor(startMs / SEEK_FRAME_MS),
    start: startMs / 1000,
    end: words[words.length - 1].endMs / 1000,
    speaker,
    text: leadingSpace + text,
    tokens: [],
    temperature: 0,
    avg_logprob: logSum / words.length,
    compression_ratio: Buffer.byteLength(text) / deflateSync(text).length,
    no_speech_prob: 0,
  };
}
