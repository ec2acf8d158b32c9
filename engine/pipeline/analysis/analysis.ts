import { downmix } from '../../audio/channels/downmix.js';
import { levelsDbOf } from '../../audio/levels.js';
import { ChunkscribeError } from '../../base/errors.js';
import { type Analysis, type Quotation, type Sentiment, SUMMARY_LENGTHS } from '../../text/analysis.js';
import { joinWords } from '../../text/join.js';
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import { spanOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import type { WithJob } from '../diarization/job.js';
import type { RecognitionOptions, Transcript, Transcribe } from '../recognition/types.js';
import { classifyAudio } from './audio-classes.js';
import type { CitedStatement, CitedWriter } from './cited-writing.js';
import { clarityOf } from './clarity.js';
import { sentimentOf } from './sentiment.js';
import { type Summaries, summariesOf } from './summary.js';
import { isEnglish, type TextModels } from './text-models.js';

const SUMMARY = { task: 'You summarise a recorded talk.', sections: ['summary'] };

/** The analyses that need only the words. Each rejects with a `ChunkscribeError` when it cannot be made. */
export class TextAnalyst {
  constructor(
    private readonly models: TextModels,
    private readonly writer?: CitedWriter,
  ) {}

  async sentimentOf(words: readonly Word[], signal?: AbortSignal): Promise<Sentiment> {
    requireEnglish(words);
    return sentimentOf(words, await this.models.sentiment(), signal);
  }

  async summariesOf(words: readonly Word[], signal?: AbortSignal): Promise<Summaries> {
    requireEnglish(words);
    return summariesOf(words, await this.models.sentences(), signal);
  }

  /** One for each length: by the language model where there is one and it answers, else quoted. */
  async summarise(
    words: readonly Word[],
    lengths: readonly number[],
    signal?: AbortSignal,
  ): Promise<{ summaries: Quotation[][]; notes: string[] }> {
    const quoted = lengths.map(await this.summariesOf(words, signal));
    if (!this.writer || words.length === 0) return { summaries: quoted, notes: [] };
    const [summaries, notes] = [[] as Quotation[][], [] as string[]];
    try {
      for (const { length } of quoted) {
        const maxStatements = (share: number): number => Math.ceil(share * length);
        const { statements, remarks } = await this.writer.write(words, { ...SUMMARY, maxStatements }, signal);
        summaries.push(statements.map(writtenItemOf));
        notes.push(...remarks);
      }
      return { summaries, notes };
    } catch (error) {
      signal?.throwIfAborted();
      if (!(error instanceof ChunkscribeError)) throw error;
      return { summaries: quoted, notes: [`${error.message} The summary quotes the talk instead.`] };
    }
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
      if (options.classifyAudio) analysis.audio = await classifyAudio(transcript, levelsDb);
      if (options.clarityScores) analysis.clarity = await clarityOf(words, levelsDb);
    }
    if (options.sentimentAnalysis) {
      await attempt('The sentiment', async () => (analysis.sentiment = await analyst.sentimentOf(words, signal)));
    }
    const length = summaryLengthOf(options);
    if (length !== undefined) {
      await attempt('The summary', async () => {
        const made = await analyst.summarise(words, [length], signal);
        [analysis.summary] = made.summaries;
        notes.push(...made.notes);
      });
    }
    return { ...transcript, analysis, ...(notes.length > 0 && { notes }) };
  };
}

function writtenItemOf({ text, turns }: CitedStatement<string>): Quotation {
  const sources = turns.map((turn) => ({ ...spanOf(turn), text: joinWords(turn) }));
  return { text, startMs: sources[0].startMs, endMs: Math.max(...sources.map(({ endMs }) => endMs)), sources };
}

function asksBySpeaker({ classifyAudio, sentimentAnalysis, clarityScores }: RecognitionOptions): boolean {
  return Boolean(classifyAudio || sentimentAnalysis || clarityScores);
}

function summaryLengthOf({ summarise, summaryLength }: RecognitionOptions): number | undefined {
  return summarise === false ? undefined : (summaryLength ?? (summarise && SUMMARY_LENGTHS.usual));
}

function requireEnglish(words: readonly Word[]): void {
  if (isEnglish(words)) return;
  const isUnlabelled = words.some(({ language }) => language === UNDETERMINED_LANGUAGE);
  const remedy = isUnlabelled ? 'Set language to "en" if the speech is English.' : 'Have the speech translated.';
  throw new ChunkscribeError('bad_option', `Its model reads English only. ${remedy}`);
}
