import { FRAME_MS } from '../../audio/time.js';
import { packWindows } from '../../audio/windows.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Priority } from '../../inference/workers/usage.js';
import type { Reading, SpeechSession } from '../../models/speech-model.js';
import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { isLinkingAbbreviation } from '../../text/punctuation.js';
import { withKeywordNames } from '../../text/sentence-case.js';
import type { Word } from '../../text/word.js';
import { stitch } from '../recognition/stitching.js';
import { asRunningOn, isSameWord, mendSeam } from './seam.js';
import type { LiveOptions, LiveRecogniser } from './types.js';
import type { Utterance } from './utterances.js';

/** Undefined for an utterance without a sound. */
export type UtteranceResult = Reading | undefined;

interface Opened {
  session: SpeechSession;
  writer?: ScriptWriter;
}

/** Gets the words of one stream's utterances, and remembers its loudness from one to the next. */
export class UtteranceRecogniser {
  private opened?: Promise<Opened>;
  private foregroundDb: number = -Infinity;

  constructor(
    private readonly recogniser: LiveRecogniser,
    private readonly options: LiveOptions,
    private readonly priority: () => Priority,
  ) {}

  /** Earlier results only make it quicker, so it is the same whether or not the utterances before it have been read yet. */
  async recognise(utterance: Utterance, signal: AbortSignal, keepsLanguage = false): Promise<UtteranceResult> {
    if (!utterance.frames.some((frame) => frame.mayBeSpeech)) return undefined;
    const { session, writer } = await this.open();
    // An utterance is never longer than one window.
    for await (const packed of packWindows([[...utterance.lead, ...utterance.frames]])) {
      // The readings before and after this one hear past its edges.
      const window = { ...packed, audio: { ...packed.audio, cuts: undefined } };
      const context = { hasLeftContext: utterance.lead.length > 0, keepsLanguage };
      return inScript(await session.read(window, this.controlOf(signal), context), writer);
    }
    return undefined;
  }

  /** Without its lead, which is quicker. */
  async wordsAlone(utterance: Utterance, signal: AbortSignal): Promise<Word[]> {
    const alone = { ...utterance, lead: [] };
    const reading = await this.recognise(alone, signal, true);
    return reading ? this.wordsOf(alone, reading, { isFinal: false }) : [];
  }

  /** Takes utterances in order. */
  async finalWords(
    utterance: Utterance,
    first: UtteranceResult,
    lastFinal: Word | undefined,
    signal: AbortSignal,
  ): Promise<Word[]> {
    if (!first) return [];
    const { session, writer } = await this.open();
    const hasLeftContext = utterance.lead.length > 0;
    const settled = await session.settle(first, this.controlOf(signal), { hasLeftContext });
    const reading = settled === first ? first : inScript(settled, writer);
    let words = mendSeam(lastFinal, reading.words, await this.wordsOf(utterance, reading, { isFinal: true }));
    // Where an utterance repeats its lead, as a command may, the model can lose count or put words on the wrong side.
    if (hasLeftContext && (words.length === 0 || isSameWord(words[0], lastFinal))) {
      const alone = await this.wordsAlone(utterance, signal);
      if (alone.length > 0) words = alone;
    }
    if (words.length > 0) this.foregroundDb = reading.window.foregroundDb;
    if (!lastFinal || !isLinkingAbbreviation(lastFinal.text)) return words;
    return asRunningOn(words, withKeywordNames(await this.recogniser.model.knownNames(), this.options.keywords));
  }

  /** With the first sound, since keywords and a script each load something large. */
  private open(): Promise<Opened> {
    return (this.opened ??= openSession(this.recogniser, this.options));
  }

  private controlOf(signal: AbortSignal): TaskControl {
    return { signal, priority: this.priority(), claimant: this.options.claimant };
  }

  private async wordsOf(
    { startMs, durationMs, lead }: Utterance,
    reading: Reading,
    use: { isFinal: boolean },
  ): Promise<Word[]> {
    const { session } = await this.open();
    const window = { ...reading.window, foregroundDb: Math.max(reading.window.foregroundDb, this.foregroundDb) };
    const leadMs = lead.length * FRAME_MS;
    // Stitching leaves out whatever lies under the word before, so one blank word stands for the lead.
    const before = { text: '', confidence: 1, language: '', startMs: 0, endMs: leadMs };
    const foreground = session.foregroundOf({ ...reading, window }, use);
    return stitch(window, foreground, before, leadMs + durationMs).map((word) => ({
      ...word,
      startMs: startMs + word.startMs - leadMs,
      endMs: startMs + word.endMs - leadMs,
    }));
  }
}

async function openSession(
  recogniser: LiveRecogniser,
  { language, chineseScript, keywords, expectsSpokenMarks }: LiveOptions,
): Promise<Opened> {
  const writer = chineseScript && (await ScriptWriter.open(chineseScript, keywords));
  const options = {
    language,
    keywords: writer?.keywords ?? keywords,
    spokenPunctuation: expectsSpokenMarks,
    isLive: true,
  };
  return { session: await recogniser.model.open(options, recogniser), writer };
}

function inScript(reading: Reading, writer: ScriptWriter | undefined): Reading {
  return writer ? { ...reading, words: writer.apply(reading.words) } : reading;
}
