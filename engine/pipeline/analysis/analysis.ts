import { downmix } from '../../audio/channels/downmix.js';
import { levelsDbOf } from '../../audio/levels.js';
import { ChunkscribeError } from '../../base/errors.js';
import { type Analysis, type Sentiment, SUMMARY_LENGTHS } from '../../text/analysis.js';
import type { Word } from '../../text/word.js';
import type { WithJob } from '../diarization/diarization.js';
import type { Recogniser, RecognitionOptions, Transcript } from '../recognition/types.js';
import { classifyAudio } from './audio-classes.js';
import { clarityOf } from './clarity.js';
import { sentimentOf } from './sentiment.js';
import { type Summaries, summariesOf } from './summary.js';
import type { TextModels } from './text-models.js';

/** The text models pass over a foreign phrase without harm. */
const MIN_ENGLISH_SHARE = 0.8;

type Transcribe = Recogniser['transcribe'];

/** What can be told from words alone. Each rejects with a `ChunkscribeError` when it cannot be. */
export class TextAnalyst {
  constructor(private readonly models: TextModels) {}

  async sentimentOf(words: readonly Word[], signal?: AbortSignal): Promise<Sentiment> {
    requireEnglish(words);
    return sentimentOf(words, await this.models.sentiment(), signal);
  }

  async summariesOf(words: readonly Word[], signal?: AbortSignal): Promise<Summaries> {
    requireEnglish(words);
    return summariesOf(words, await this.models.sentences(), signal);
  }
}

export function asksForAnalysis(options: RecognitionOptions): boolean {
  return asksBySpeaker(options) || summaryLengthOf(options) !== undefined;
}

export function withImpliedSpeakers(options: RecognitionOptions): RecognitionOptions {
  return asksBySpeaker(options) ? { ...options, diarise: options.diarise ?? true } : options;
}

/** Works on the finished words, so that it never sees or quotes what was redacted. */
export function withAnalysis(transcribe: Transcribe, analyst: TextAnalyst, withJob: WithJob): Transcribe {
  return async (mediaPath, asked = {}, control = {}): Promise<Transcript> => {
    if (!asksForAnalysis(asked)) return transcribe(mediaPath, asked, control);
    const options = withImpliedSpeakers(asked);
    const transcript = await transcribe(mediaPath, options, control);
    const { words, notes = [] } = transcript;
    const { signal } = control;
    const analysis: Analysis = {};

    async function attempt(subject: string, work: () => Promise<unknown>): Promise<void> {
      await work().catch((error: unknown) => {
        signal?.throwIfAborted();
        if (!(error instanceof ChunkscribeError)) throw error;
        notes.push(`${subject} is missing. ${error.message}`);
      });
    }
    if (options.classifyAudio || options.clarityScores) {
      const levelsDb = await withJob(control, ({ decode }) => levelsDbOf(downmix(decode(mediaPath, options))));
      if (options.classifyAudio) analysis.audio = classifyAudio(transcript, levelsDb);
      if (options.clarityScores) analysis.clarity = clarityOf(words, levelsDb);
    }
    if (options.sentimentAnalysis) {
      await attempt('The sentiment', async () => (analysis.sentiment = await analyst.sentimentOf(words, signal)));
    }
    const length = summaryLengthOf(options);
    if (length !== undefined) {
      await attempt('The summary', async () => (analysis.summary = (await analyst.summariesOf(words, signal))(length)));
    }
    return { ...transcript, analysis, ...(notes.length > 0 && { notes }) };
  };
}

function asksBySpeaker({ classifyAudio, sentimentAnalysis, clarityScores }: RecognitionOptions): boolean {
  return Boolean(classifyAudio || sentimentAnalysis || clarityScores);
}

function summaryLengthOf({ summarise, summaryLength }: RecognitionOptions): number | undefined {
  return summarise === false ? undefined : (summaryLength ?? (summarise && SUMMARY_LENGTHS.usual));
}

function requireEnglish(words: readonly Word[]): void {
  if (words.filter(({ language }) => language === 'en').length >= MIN_ENGLISH_SHARE * words.length) return;
  throw new ChunkscribeError('bad_option', 'Its model reads English only. Have the speech translated.');
}
