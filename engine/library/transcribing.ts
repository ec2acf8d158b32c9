import { estimateDurationMs } from '../audio/ffmpeg/duration.js';
import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError } from '../base/errors.js';
import { MAX_SCRIPT_BYTES } from '../pipeline/alignment/limits.js';
import type { OpenRecogniser } from '../pipeline/recognition/recogniser.js';
import { type Progress, workedMsOf } from '../pipeline/recognition/types.js';
import { parsePrompt, parseTaskOptions } from '../service/options/parse.js';
import type { OptionName } from '../service/options/table.js';
import { notesOnUnknownOptions } from '../service/options/unknown.js';
import { joinTurns } from '../text/turns.js';
import type { Call } from './calls.js';
import { requireType } from './options.js';
import { type Source, sourceOf, textOf, withFile } from './sources.js';
import type { TranscribeOptions, Transcript } from './types.js';

const OWN_OPTION_NAMES = ['signal', 'prompt', 'mediaType', 'onProgress', 'onWords'];
/** A header may understate the length, so the share stays below 1 until the end. */
const MAX_UNFINISHED_SHARE = 0.99;

export async function transcribe(
  recogniser: OpenRecogniser,
  source: Source,
  asked: TranscribeOptions,
  { signal, abort }: Call,
): Promise<Transcript> {
  const { prompt, mediaType, onProgress, onWords } = asked;
  requireType('mediaType', mediaType, 'string', 'text, as in "audio/L16; rate=8000"');
  requireType('onProgress', onProgress, 'function', 'a function');
  requireType('onWords', onWords, 'function', 'a function');
  // Does not compile while `TranscribeOptions` lacks a task option.
  const given: Pick<TranscribeOptions, Exclude<OptionName, 'mode'>> = asked;
  const label = { mediaType, fileName: source.name };
  const options = { ...parseTaskOptions([given], recogniser), prompt: parsePrompt(prompt), label };

  const transcript = await withFile(source, { subject: 'media', signal }, async (path) => {
    const lengthMs = onProgress ? await estimateDurationMs(recogniser.ffmpeg, path, signal, label) : 0;
    const reporter = new ProgressReporter(asked, lengthMs);
    function report(progress: Progress): void {
      try {
        if (!signal.aborted) reporter.report(progress);
      } catch (error) {
        abort(error);
      }
    }
    const result = await recogniser.transcribe(path, options, { signal, onProgress: report });
    signal.throwIfAborted();
    reporter.finish(result);
    return result;
  });
  const notes = [...notesOnUnknownOptions(given, { names: OWN_OPTION_NAMES }), ...(transcript.notes ?? [])];
  return { text: joinTurns(transcript.words), ...transcript, ...(notes.length > 0 && { notes }) };
}

/** A string is never opened as a file, since it may be a user's text. One that looks like a file's name is a mistake. */
export function scriptSourceOf(script: unknown): Source {
  if (typeof script !== 'string') return sourceOf(script, 'script');
  if (/^[^\r\n]{1,1000}\.(?:txt|srt|vtt|md)$/i.test(script)) {
    throw new ChunkscribeError(
      'bad_option',
      "A string is the script's own text. For a file, give its URL or its bytes.",
    );
  }
  return sourceOf(Buffer.from(script), 'script');
}

export async function scriptOf(source: Source, signal: AbortSignal): Promise<string> {
  const text = await unlessAborted(textOf(source, MAX_SCRIPT_BYTES, 'The script'), signal);
  // Blank text would count as no option, and give a plain transcript.
  if (text.trim() === '') throw new ChunkscribeError('bad_option', 'The script is empty.');
  return text;
}

/** Calls `onWords` once for each word, and `onProgress` with a share that never falls. */
class ProgressReporter {
  private wordCount: number = 0;
  private share: number = 0;

  constructor(
    private readonly callbacks: Pick<TranscribeOptions, 'onProgress' | 'onWords'>,
    private readonly estimatedLengthMs: number,
  ) {}

  report(progress: Progress): void {
    const { words, doneMs } = progress;
    this.wordCount += words.length;
    if (words.length > 0) this.callbacks.onWords?.(words.map((word) => ({ ...word })));
    const share = Math.min(MAX_UNFINISHED_SHARE, workedMsOf(progress) / Math.max(1, this.estimatedLengthMs));
    this.share = Math.max(this.share, share);
    this.callbacks.onProgress?.({ share: this.share, doneMs });
  }

  finish({ words, durationMs }: Pick<Transcript, 'words' | 'durationMs'>): void {
    if (words.length > this.wordCount) this.callbacks.onWords?.(words.slice(this.wordCount));
    this.callbacks.onProgress?.({ share: 1, doneMs: durationMs });
  }
}
