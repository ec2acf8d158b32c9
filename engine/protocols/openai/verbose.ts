import { deflateSync } from 'node:zlib';
import { z } from 'zod';
import { whisperNameOf } from '../../models/whisper/abilities.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import { isSpaced, joinWords } from '../../text/join.js';
import { endsSentence, splitPunctuation } from '../../text/punctuation.js';
import { turnsOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { AudioRequest } from './form.js';
import { textOf } from './text.js';

/** Whisper's own segments never outgrow its window. */
const MAX_SEGMENT_MS = 30_000;
/** Tools show segments as captions, which should not span a silence. */
const SEGMENT_PAUSE_MS = 1500;
/** Whisper counts `seek` in frames of its spectrogram. */
const SEEK_FRAME_MS = 10;
/** Keeps a logarithm finite, which JSON needs. */
const MIN_CONFIDENCE = 1e-6;

const span = {
  start: z.number().describe('In seconds.'),
  end: z.number().describe('In seconds.'),
  speaker: z.string().optional().describe('Where channels were recognised separately.'),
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
  language: z.string().describe('Its English name in lower case, or `unknown` when nothing was said.'),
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
    language: written === undefined ? 'unknown' : whisperNameOf(written),
    duration: durationMs / 1000,
    text: textOf(words),
    ...(granularities.includes('segment') && { segments: sentencesOf(words).map(toSegment) }),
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

function sentencesOf(words: readonly Word[]): Word[][] {
  const sentences: Word[][] = [];
  for (const word of turnsOf(words).flat()) {
    const sentence = sentences.at(-1);
    if (sentence && hasRoomFor(sentence, word)) sentence.push(word);
    else sentences.push([word]);
  }
  return sentences.sort(([first], [second]) => first.startMs - second.startMs);
}

function hasRoomFor(sentence: Word[], next: Word): boolean {
  const last = sentence[sentence.length - 1];
  return (
    last.speaker === next.speaker &&
    !endsSentence(last.text) &&
    next.startMs - last.endMs < SEGMENT_PAUSE_MS &&
    next.endMs - sentence[0].startMs <= MAX_SEGMENT_MS
  );
}

function toSegment(words: Word[], id: number, sentences: Word[][]): z.infer<typeof segmentSchema> {
  const [{ startMs, speaker, text: firstText }] = words;
  const text = joinWords(words);
  const previousText = id === 0 ? firstText : sentences[id - 1][sentences[id - 1].length - 1].text;
  const logSum = words.reduce((sum, { confidence }) => sum + Math.log(Math.max(confidence, MIN_CONFIDENCE)), 0);
  return {
    id,
    seek: Math.floor(startMs / SEEK_FRAME_MS),
    start: startMs / 1000,
    end: words[words.length - 1].endMs / 1000,
    speaker,
    // Clients put Whisper's segments end to end, and count on each to bring its own space.
    text: isSpaced(previousText, firstText) ? ` ${text}` : text,
    tokens: [],
    temperature: 0,
    avg_logprob: logSum / words.length,
    compression_ratio: Buffer.byteLength(text) / deflateSync(text).length,
    no_speech_prob: 0,
  };
}
