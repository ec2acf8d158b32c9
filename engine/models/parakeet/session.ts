import type { AudioWindow } from '../../audio/windows.js';
import { FieldError } from '../../base/errors.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Word } from '../../text/word.js';
import type { Reading, SpeechHost, SpeechSession } from '../speech-model.js';
import type { WindowRequest, WindowResult } from './model.js';

export const UNSPELLED_FILTER = 'unspelled_words';

type ParakeetReading = Reading & Pick<WindowResult, 'unspelledCount'>;

export function cannotTranslate(): FieldError {
  return new FieldError('translate', 'bad_option', 'The option translate needs a Whisper model, and this is Parakeet.');
}

/** Parakeet carries nothing from one window to the next, so a first reading is final. */
export class ParakeetSession implements SpeechSession<ParakeetReading> {
  constructor(
    private readonly worker: WorkerModel<WindowRequest, WindowResult>,
    private readonly host: SpeechHost,
    /** Only a label for the words: the model takes none. */
    private readonly language: string,
    private readonly keywords?: readonly string[],
  ) {}

  async read(window: AudioWindow, control: TaskControl): Promise<ParakeetReading> {
    const { samples, levelsDb } = window.audio;
    const request = { audio: { samples, levelsDb }, keywords: this.keywords };
    const { words, unspelledCount } = await this.host.pool.run(this.worker, request, control);
    return { window, words: words.map((word) => ({ ...word, language: this.language })), unspelledCount };
  }

  async *settleAll(readings: AsyncIterable<ParakeetReading>): AsyncGenerator<ParakeetReading> {
    for await (const reading of readings) yield await this.settle(reading);
  }

  settle(first: ParakeetReading): Promise<ParakeetReading> {
    if (first.unspelledCount > 0) this.host.meter?.dropped(UNSPELLED_FILTER, first.unspelledCount);
    return Promise.resolve(first);
  }

  /** Whisper's filter for background speech goes by its own confidences, which say nothing of Parakeet's. */
  foregroundOf({ words }: Reading): Word[] {
    return words;
  }

  translate(): Promise<Word[]> {
    return Promise.reject(cannotTranslate());
  }
}
