import type { AudioWindow, WindowAudio } from '../../audio/windows.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Word } from '../../text/word.js';
import type { Reading, SpeechHost, SpeechOptions, SpeechSession, UtteranceContext } from '../speech-model.js';
import { withoutBackgroundSpeech } from './filters/background-speech.js';
import { Heuristics } from './heuristics.js';
import { poolLanguage, type RecognisedWindow } from './language-pooling.js';
import { clearLanguageOf } from './languages.js';
import type { Hints, WindowRequest, WindowResult } from './model.js';
import { withMendedJoins } from './window-joins.js';

/** Whisper's half in the main process: it makes the workers' requests, and judges each window by those around it. */
export class WhisperSession implements SpeechSession<RecognisedWindow> {
  private readonly heuristics: Heuristics;
  /** The last language that a stream's finals were clearly in. */
  private streamLanguage?: string;
  /** What the model wrote for a stream's last final, and has written since. The next reading will repeat much of both. */
  private readonly drafts: Record<'final' | 'since', number[]> = { final: [], since: [] };

  constructor(
    private readonly worker: WorkerModel<WindowRequest, WindowResult>,
    private readonly host: SpeechHost,
    private readonly options: SpeechOptions,
    private readonly hints?: Hints,
  ) {
    this.heuristics = new Heuristics(options.without, (...drop) => host.meter?.dropped(...drop));
  }

  read(window: AudioWindow, control: TaskControl, context: UtteranceContext = {}): Promise<RecognisedWindow> {
    return this.readIn(context.keepsLanguage ? this.streamLanguage : undefined, window, control, context);
  }

  settleAll(
    readings: AsyncIterable<RecognisedWindow>,
    controlOf: (window: AudioWindow) => TaskControl,
  ): AsyncIterable<RecognisedWindow> {
    const decodeIn = (window: AudioWindow, language: string): Promise<RecognisedWindow> =>
      this.readIn(language, window, controlOf(window));
    const pooled = this.options.language ? readings : poolLanguage(readings, decodeIn, this.heuristics);
    return withMendedJoins(pooled, this.heuristics);
  }

  /** An utterance that guessed at another language on weak evidence is read again. */
  async settle(first: RecognisedWindow, control: TaskControl, context?: UtteranceContext): Promise<RecognisedWindow> {
    const language = (this.streamLanguage = this.options.language ?? clearLanguageOf(first) ?? this.streamLanguage);
    const isStray = first.words.length > 0 && language !== undefined && first.detected.language !== language;
    const final = isStray ? await this.readIn(language, first.window, control, context) : first;
    this.countDropped(final);
    this.drafts.final = final.tokens ?? [];
    return final;
  }

  foregroundOf({ words, window }: Reading, { isFinal }: { isFinal: boolean }): Word[] {
    const heuristics = isFinal ? this.heuristics : new Heuristics(this.options.without);
    return heuristics.sift('background_speech', words, withoutBackgroundSpeech(words, window));
  }

  async translate(audio: WindowAudio, language: string, control: TaskControl): Promise<Word[]> {
    return (await this.run({ audio, language, translate: true }, control)).words;
  }

  private async readIn(
    likelyLanguage: string | undefined,
    window: AudioWindow,
    control: TaskControl,
    { hasLeftContext, keepsLanguage }: UtteranceContext = {},
  ): Promise<RecognisedWindow> {
    const { language, isLive } = this.options;
    const request: WindowRequest = { audio: window.audio, language, likelyLanguage };
    if (isLive) request.draft = [...(hasLeftContext ? this.drafts.final : []), ...this.drafts.since];
    else request.isOnlyWindow = window.isFirst && window.isLast;
    // An interim is soon replaced, so it is not worth a vote.
    if (keepsLanguage) request.quality = 'fast';
    const result = await this.run(request, control);
    this.drafts.since = result.tokens ?? [];
    return { window, ...result };
  }

  private async run(request: WindowRequest, control: TaskControl): Promise<WindowResult> {
    const { quality, without, isLive } = this.options;
    const result = await this.host.pool.run(this.worker, { quality, ...request, hints: this.hints, without }, control);
    // Most of a stream's readings are interims, so only those that it settles are counted.
    if (!isLive) {
      this.host.meter?.retried(result.retries);
      this.countDropped(result);
    }
    return result;
  }

  private countDropped({ dropped = [] }: WindowResult): void {
    for (const drop of dropped) this.heuristics.count(...drop);
  }
}
