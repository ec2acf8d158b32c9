import type { AudioWindow, WindowAudio } from '../../audio/windows.js';
import { readAhead } from '../../base/read-ahead.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Word } from '../../text/word.js';
import type { Reading, SpeechHost, SpeechOptions, SpeechSession, UtteranceContext } from '../speech-model.js';
import { withoutBackgroundSpeech } from './filters/background-speech.js';
import { Heuristics } from './heuristics.js';
import type { HintEncoder } from './hints/hint-encoder.js';
import { poolLanguage, type RecognisedWindow } from './language-pooling.js';
import { clearLanguageOf } from './languages.js';
import type { Hints, WindowRequest, WindowResult } from './model.js';
import { countOutvoted, wordsByVote } from './voting.js';
import { withMendedJoins } from './window-joins.js';

/**
 * Whisper's side in the main process: it makes the workers' requests, and checks each window against its neighbours.
 */
export class WhisperSession implements SpeechSession<RecognisedWindow> {
  private readonly heuristics: Heuristics;
  /** The last language that a stream's finals were clearly in. */
  private streamLanguage?: string;
  /**
   * A stream's drafts: the tokens of its last final, and of the latest reading since. The next reading will repeat much
   * of both.
   */
  private readonly drafts: Record<'final' | 'since', number[]> = { final: [], since: [] };

  constructor(
    private readonly worker: WorkerModel<WindowRequest, WindowResult>,
    private readonly host: SpeechHost,
    private readonly options: SpeechOptions,
    private readonly hints?: Hints,
    private readonly encoder?: Pick<HintEncoder, 'tokensOf'>,
  ) {
    this.heuristics = new Heuristics(options.without, (...drop) => host.meter?.dropped(...drop));
  }

  read(window: AudioWindow, control: TaskControl, context: UtteranceContext = {}): Promise<RecognisedWindow> {
    return this.readIn(context.keepsLanguage ? this.streamLanguage : undefined, window, control, context);
  }

  settleAll(
    readings: AsyncIterable<RecognisedWindow>,
    controlOf: (window: AudioWindow) => TaskControl,
    share: () => number,
  ): AsyncIterable<RecognisedWindow> {
    const decodeIn = (window: AudioWindow, language: string): Promise<RecognisedWindow> =>
      this.readIn(language, window, controlOf(window));
    const pooled = this.options.language ? readings : poolLanguage(readings, decodeIn, this.heuristics);
    if (this.options.quality !== 'best') return withMendedJoins(pooled, this.heuristics);
    let previous: RecognisedWindow | undefined;
    const voted = readAhead(pooled, share, (first) => {
      const final = this.putToVote(first, controlOf(first.window), previous);
      previous = first;
      return final;
    });
    return withMendedJoins(voted, this.heuristics);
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
    // A translation has no times to vote by.
    const method = this.options.quality === 'best' ? ({ search: 'beam' } as const) : undefined;
    return (await this.runCounted({ audio, language, translate: true, method }, control)).words;
  }

  async align(audio: WindowAudio, texts: readonly string[], language: string, control: TaskControl): Promise<Word[]> {
    if (!this.encoder) return [];
    const words = (await this.encoder.tokensOf(texts)).map((tokens, index) => ({ text: texts[index], tokens }));
    return (await this.run({ audio, forced: { language, words } }, control)).words;
  }

  private async readIn(
    likelyLanguage: string | undefined,
    window: AudioWindow,
    control: TaskControl,
    { hasLeftContext }: UtteranceContext = {},
  ): Promise<RecognisedWindow> {
    const request: WindowRequest = { ...this.requestFor(window), likelyLanguage };
    if (this.options.isLive) request.draft = [...(hasLeftContext ? this.drafts.final : []), ...this.drafts.since];
    const result = await this.runCounted(request, control);
    this.drafts.since = result.tokens ?? [];
    return { window, ...result };
  }

  /** What the filters take from the further readings is not counted, since the user would not have had those words. */
  private async putToVote(
    first: RecognisedWindow,
    control: TaskControl,
    previous: RecognisedWindow | undefined,
  ): Promise<RecognisedWindow> {
    const request = this.requestFor(first.window);
    const words = await wordsByVote(first, previous, (rereading) => this.run({ ...request, ...rereading }, control));
    if (words === first.words) return first;
    this.heuristics.count('outvoted', countOutvoted(first.words, words));
    return { ...first, words };
  }

  private requestFor({ audio, isFirst, isLast }: AudioWindow): WindowRequest {
    const { language, isLive } = this.options;
    return { audio, language, isOnlyWindow: !isLive && isFirst && isLast };
  }

  private run(request: WindowRequest, control: TaskControl): Promise<WindowResult> {
    return this.host.pool.run(this.worker, { ...request, hints: this.hints, without: this.options.without }, control);
  }

  private async runCounted(request: WindowRequest, control: TaskControl): Promise<WindowResult> {
    const result = await this.run(request, control);
    // Most of a stream's readings are interims, so only those that it settles are counted.
    if (!this.options.isLive) {
      this.host.meter?.retried(result.retries);
      this.countDropped(result);
    }
    return result;
  }

  private countDropped({ dropped = [] }: WindowResult): void {
    for (const drop of dropped) this.heuristics.count(...drop);
  }
}
