import { FRAME_MS } from '../../audio/time.js';
import { packWindows } from '../../audio/windows.js';
import type { Priority } from '../../inference/workers/usage.js';
import { withoutBackgroundSpeech } from '../../models/whisper/filters/background-speech.js';
import { Heuristics } from '../../models/whisper/heuristics.js';
import { clearLanguageOf } from '../../models/whisper/languages.js';
import type { Hints } from '../../models/whisper/model.js';
import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { isLinkingAbbreviation } from '../../text/punctuation.js';
import { withKeywordNames } from '../../text/sentence-case.js';
import type { Word } from '../../text/word.js';
import type { RecognisedWindow } from '../recognition/language-pooling.js';
import type { OpenRecogniser } from '../recognition/recogniser.js';
import { stitch } from '../recognition/stitching.js';
import { asRunningOn, isSameWord, mendSeam } from './seam.js';
import type { LiveOptions } from './types.js';
import type { Utterance } from './utterances.js';

/** Undefined for an utterance without a sound. */
export type UtteranceResult = RecognisedWindow | undefined;

/** Gets the words of one stream's utterances, and remembers its language and its loudness from one to the next. */
export class UtteranceRecogniser {
  private hints?: Promise<Hints | undefined>;
  private writer?: Promise<ScriptWriter>;
  private language?: string;
  /** What the model wrote for the last final, and has written since. The next reading will repeat much of both. */
  private readonly drafts: Record<'final' | 'since', number[]> = { final: [], since: [] };
  private foregroundDb: number = -Infinity;

  constructor(
    private readonly recogniser: OpenRecogniser,
    private readonly options: LiveOptions,
    private readonly priority: () => Priority,
  ) {}

  /** Earlier results only make it quicker, so it is the same whether or not the utterances before it have been read yet. */
  async recognise(utterance: Utterance, signal: AbortSignal, likelyLanguage?: string): Promise<UtteranceResult> {
    if (!utterance.frames.some((frame) => frame.mayBeSpeech)) return undefined;
    const { recogniseWindow, hintEncoder } = this.recogniser;
    const { script, keywords } = this.options;
    const writer = script && (await (this.writer ??= ScriptWriter.open(script, keywords)));
    const hints = await (this.hints ??= hintEncoder.hintsFor({ keywords: writer?.keywords ?? keywords }));
    // An utterance is never longer than one window.
    for await (const window of packWindows([[...utterance.lead, ...utterance.frames]])) {
      const draft = [...(utterance.lead.length > 0 ? this.drafts.final : []), ...this.drafts.since];
      // The readings before and after this one hear past its edges.
      const audio = { ...window.audio, cuts: undefined };
      const request = { audio, language: this.options.language, likelyLanguage, hints, draft };
      const control = { signal, priority: this.priority(), claimant: this.options.claimant };
      const result = await recogniseWindow(request, control);
      this.drafts.since = result.tokens ?? [];
      return { window, ...result, words: writer?.apply(result.words) ?? result.words };
    }
    return undefined;
  }

  /** Without its lead, which is quicker. */
  async wordsAlone(utterance: Utterance, signal: AbortSignal): Promise<Word[]> {
    const alone = { ...utterance, lead: [] };
    return this.wordsOf(alone, await this.recognise(alone, signal, this.language));
  }

  /** Takes utterances in order. One that guessed at another language on weak evidence is read again. */
  async finalWords(
    utterance: Utterance,
    first: UtteranceResult,
    lastFinal: Word | undefined,
    signal: AbortSignal,
  ): Promise<Word[]> {
    if (!first) return [];
    this.language = this.options.language ?? clearLanguageOf(first) ?? this.language;
    const isStray = first.words.length > 0 && this.language !== undefined && first.detected.language !== this.language;
    const result = (isStray && (await this.recognise(utterance, signal, this.language))) || first;
    const { onDropped } = this.recogniser;
    for (const drop of result.dropped ?? []) onDropped?.(...drop);
    let words = mendSeam(lastFinal, result.words, this.wordsOf(utterance, result, new Heuristics([], onDropped)));
    // Where an utterance repeats its lead, as a command may, the model can lose count or put words on the wrong side.
    if (utterance.lead.length > 0 && (words.length === 0 || isSameWord(words[0], lastFinal))) {
      const alone = await this.wordsAlone(utterance, signal);
      if (alone.length > 0) words = alone;
    }
    this.drafts.final = result.tokens ?? [];
    if (words.length > 0) this.foregroundDb = result.window.foregroundDb;
    if (!lastFinal || !isLinkingAbbreviation(lastFinal.text)) return words;
    return asRunningOn(words, withKeywordNames(await this.recogniser.knownNames(), this.options.keywords));
  }

  private wordsOf(
    { startMs, durationMs, lead }: Utterance,
    result: UtteranceResult,
    heuristics: Heuristics = new Heuristics(),
  ): Word[] {
    if (!result) return [];
    const window = { ...result.window, foregroundDb: Math.max(result.window.foregroundDb, this.foregroundDb) };
    const leadMs = lead.length * FRAME_MS;
    // Stitching leaves out whatever lies under the word before, so one blank word stands for the lead.
    const before = { text: '', confidence: 1, language: '', startMs: 0, endMs: leadMs };
    const foreground = heuristics.sift(
      'background_speech',
      result.words,
      withoutBackgroundSpeech(result.words, window),
    );
    return stitch(window, foreground, before, leadMs + durationMs).map((word) => ({
      ...word,
      startMs: startMs + word.startMs - leadMs,
      endMs: startMs + word.endMs - leadMs,
    }));
  }
}
