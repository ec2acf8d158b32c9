import { windowOf } from '../../audio/windows.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Priority } from '../../inference/workers/usage.js';
import type { Reading, SpeechSession } from '../../models/speech-model.js';
import { ScriptWriter } from '../../text/chinese/script-writer.js';
import { type NameTest, withKeywordNames } from '../../text/sentence-case.js';
import type { Pass } from './seam.js';
import type { LiveOptions, LiveRecogniser } from './types.js';
import { type Excerpt, hasLeftContext } from './utterances.js';

interface Opened {
  session: SpeechSession;
  isName: NameTest;
  writer?: ScriptWriter;
}

/** Has the model read one stream's excerpts, and remembers its loudness from one to the next. */
export class ExcerptRecogniser {
  private opened?: Promise<Opened>;
  private foregroundDb: number = -Infinity;

  constructor(
    private readonly recogniser: LiveRecogniser,
    private readonly options: LiveOptions,
    private readonly priority: () => Priority,
  ) {}

  /**
   * Gives nothing for an excerpt without a sound. Earlier results only make it quicker, so it is the same whether or not
   * the excerpts before it have been read yet.
   */
  async read(excerpt: Excerpt, signal: AbortSignal, keepsLanguage = false): Promise<Reading | undefined> {
    if (excerpt.frames.length === 0) return undefined;
    const { session } = await this.open();
    const context = { hasLeftContext: hasLeftContext(excerpt), keepsLanguage };
    return session.read(windowOf(excerpt.frames), this.controlOf(signal), context);
  }

  /** A pass that changes nothing, in the language of the finals so far. */
  async guess(excerpt: Excerpt, signal: AbortSignal): Promise<Pass | undefined> {
    const reading = await this.read(excerpt, signal, true);
    return reading && this.passOf(excerpt, reading, { isFinal: false });
  }

  /** Takes excerpts in order. */
  async settle(excerpt: Excerpt, first: Reading, signal: AbortSignal): Promise<Pass> {
    const { session } = await this.open();
    const reading = await session.settle(first, this.controlOf(signal), { hasLeftContext: hasLeftContext(excerpt) });
    const pass = await this.passOf(excerpt, reading, { isFinal: true });
    if (pass.words.length > 0) this.foregroundDb = reading.window.foregroundDb;
    return pass;
  }

  /** With the first sound, since keywords and a script each load something large. */
  private open(): Promise<Opened> {
    return (this.opened ??= openSession(this.recogniser, this.options));
  }

  private controlOf(signal: AbortSignal): TaskControl {
    return { signal, priority: this.priority(), claimant: this.options.claimant };
  }

  private async passOf({ startMs, endMs }: Excerpt, reading: Reading, use: { isFinal: boolean }): Promise<Pass> {
    const { session, writer, isName } = await this.open();
    const window = { ...reading.window, foregroundDb: Math.max(reading.window.foregroundDb, this.foregroundDb) };
    const words = session.foregroundOf(
      { ...reading, window, words: writer?.apply(reading.words) ?? reading.words },
      use,
    );
    return { words, timeMap: window.timeMap, startMs, endMs, isName };
  }
}

async function openSession(
  recogniser: LiveRecogniser,
  { language, chineseScript, keywords, prompt, expectsSpokenMarks }: LiveOptions,
): Promise<Opened> {
  const writer = chineseScript && (await ScriptWriter.open(chineseScript, keywords));
  const options = {
    language,
    keywords: writer?.keywords ?? keywords,
    prompt,
    spokenPunctuation: expectsSpokenMarks,
    isLive: true,
  };
  const [session, knownNames] = await Promise.all([
    recogniser.model.open(options, recogniser),
    recogniser.model.knownNames(),
  ]);
  return { session, writer, isName: withKeywordNames(knownNames, keywords) };
}
