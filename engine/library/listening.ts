import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError } from '../base/errors.js';
import { requireRedactable, Stream } from '../pipeline/live/stream.js';
import type { Endpointing, LiveOptions } from '../pipeline/live/types.js';
import { chosenOf, notesOnChoice } from '../pipeline/recognition/model-choice.js';
import type { OpenRecogniser } from '../pipeline/recognition/recogniser.js';
import { parsePrompt, parseTaskOptions } from '../service/options/parse.js';
import { liveKindsOf } from '../service/options/wording-fields.js';
import { requireUsableFormat } from '../service/streams.js';
import { joinWords } from '../text/join.js';
import type { Word } from '../text/word.js';
import type { Call } from './calls.js';
import { requireKnownOptions, requireType } from './options.js';
import { piecesOf, type Source } from './sources.js';
import type { ListenOptions, LiveResult } from './types.js';

const OPTION_NAMES = [
  ...['model', 'language', 'keywords', 'prompt', 'redact', 'redactTerms', 'replacements', 'profanity'],
  ...['pcm', 'interims', 'endpointing', 'onSpeechStart', 'onSpeechEnd', 'signal'],
];
/** Pauses are looked for every 100 ms, and no speech stands much further above its background. */
const ENDPOINTING_RANGES = { pauseMs: { min: 100, max: 5000 }, thresholdDb: { min: 1, max: 40 } };

/** Yields a stream's results. After a failure, the finals so far are yielded before the error is thrown. */
export async function* listen(
  recogniser: OpenRecogniser,
  source: Source,
  options: ListenOptions,
  { signal, end }: Call,
): AsyncGenerator<LiveResult> {
  const unread = new UnreadResults();
  let stream: Stream | undefined;
  try {
    if ('path' in source)
      throw new ChunkscribeError('bad_request', 'listen takes a stream. Give a file to transcribe.');
    const live = liveOptionsOf(options, recogniser);
    signal.throwIfAborted();
    const chosen = chosenOf(recogniser, live.model);
    requireRedactable(chosen, live);
    const promptNotes = live.prompt ? chosen.model.check({ language: live.language, prompt: live.prompt }) : [];
    stream = new Stream(chosen, live, {
      onSpeechStart: options.onSpeechStart,
      onSpeechEnd: options.onSpeechEnd,
      onInterim: options.interims === false ? undefined : (words, id): void => unread.add(words, id, false),
      onFinal: (words, id): void => unread.add(words, id, true),
      onError: (error): void => unread.end({ error }),
      onClosed: ({ outcome }): void => (outcome === 'ended' ? unread.end() : undefined),
    });
    void feed(stream, piecesOf(source.bytes, 'audio'));
    for (let result; (result = await unlessAborted(unread.next(), signal));) {
      const notes = [...promptNotes, ...stream.notes];
      yield { ...result, ...(notes.length > 0 && { notes }) };
    }
  } finally {
    stream?.cancel();
    end();
  }
}

async function feed(stream: Stream, pieces: AsyncIterable<Uint8Array>): Promise<void> {
  try {
    for await (const piece of pieces) await stream.write(piece);
    await stream.end();
  } catch (error) {
    stream.stop(error);
  }
}

/** A stream may go on for hours, so a mistake in its options is refused at the start, and not noted. */
function liveOptionsOf(options: ListenOptions, recogniser: OpenRecogniser): LiveOptions {
  requireKnownOptions(options, OPTION_NAMES, 'listen');
  for (const name of ['onSpeechStart', 'onSpeechEnd'] as const)
    requireType(name, options[name], 'function', 'a function');
  const { pcm } = options;
  const { redact, ...parsed } = parseTaskOptions([{ ...options }], recogniser);
  const live: LiveOptions = {
    ...parsed,
    redact: redact && liveKindsOf(redact),
    prompt: parsePrompt(options.prompt),
    endpointing: endpointingOf(options.endpointing ?? {}),
    format: pcm ? { type: 'pcm', sampleRateHz: pcm.sampleRateHz, channels: pcm.channels ?? 1 } : { type: 'container' },
  };
  requireUsableFormat(live);
  if (notesOnChoice(recogniser, live.model).length > 0) {
    throw new ChunkscribeError('bad_option', `The model "${live.model}" is not among the settings' models.`);
  }
  return live;
}

function endpointingOf(given: unknown): Endpointing {
  if (typeof given !== 'object' || given === null)
    throw new ChunkscribeError('bad_option', 'The option endpointing takes an object.');
  requireKnownOptions(given, Object.keys(ENDPOINTING_RANGES), 'endpointing');
  const entries = Object.entries(ENDPOINTING_RANGES).flatMap(([name, { min, max }]) => {
    const value = (given as Record<string, unknown>)[name];
    if (value === undefined) return [];
    if (typeof value === 'number' && value >= min && value <= max) return [[name, value] as const];
    throw new ChunkscribeError('bad_option', `The option endpointing.${name} takes a number from ${min} to ${max}.`);
  });
  return Object.fromEntries(entries);
}

/** Holds results for a reader who is behind. An interim that was not read in time is replaced by what follows it. */
class UnreadResults {
  private readonly results: LiveResult[] = [];
  private ending?: { failure?: { error: unknown } };
  private wake?: () => void;

  add(words: Word[], utteranceId: number, isFinal: boolean): void {
    if (this.results.at(-1)?.isFinal === false) this.results.pop();
    this.results.push({ isFinal, utteranceId, text: joinWords(words), words });
    this.wake?.();
  }

  end(failure?: { error: unknown }): void {
    this.ending ??= { failure };
    this.wake?.();
  }

  /** Undefined after the last. */
  async next(): Promise<LiveResult | undefined> {
    while (this.results.length === 0 && !this.ending) await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.results.length === 0 && this.ending?.failure) throw this.ending.failure.error;
    return this.results.shift();
  }
}
