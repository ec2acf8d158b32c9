import type { FrameSpan } from '../../audio/time.js';
import { sliceAudio, type WindowAudio } from '../../audio/windows.js';
import type { HeardWord } from './filters/heard-words.js';
import type { Heuristics } from './heuristics.js';
import { contenders, isClear } from './languages.js';
import { retrySpans, uncoveredSound } from './retry-spans.js';
import type { DecodedSegment, SegmentDecoder, SegmentRequest } from './segment-decoder.js';
import { spliced } from './splicing.js';

/** Bounds the work on a window that nothing helps. */
const MAX_DEPTH = 3;
/** Decoding nearly the same audio in the same way would give the same words. */
const MAX_SHARE_TO_RETRY = 0.9;

/** Decodes parts of one window again, each by itself and without token merging. */
export class Redecoder {
  count = 0;
  private readonly isSound: boolean[];

  constructor(
    private readonly segments: SegmentDecoder,
    private readonly audio: WindowAudio,
    private readonly pauses: FrameSpan[],
    private readonly mayChangeLanguage: boolean,
    private readonly heuristics: Heuristics,
  ) {
    this.isSound = audio.mayBeSpeech.slice();
    for (const { start, end } of pauses) this.isSound.fill(false, start, end);
  }

  /** In `language`, unless the span is clearly in another. What it skips is retried in turn. */
  async decode(span: FrameSpan, language: string, depth = 1): Promise<HeardWord[]> {
    const { words, language: heardLanguage } = await this.decodeOnce(span, language);
    if (words.length === 0 || depth === MAX_DEPTH) return words;
    const smaller = retrySpans(this.gapsAmong(words, span), words, span, this.pauses).filter(
      ({ start, end }) => end - start <= MAX_SHARE_TO_RETRY * (span.end - span.start),
    );
    return this.improve(words, smaller, heardLanguage, depth + 1);
  }

  /** One pass, with its words in the window's frames. */
  async decodeOnce(
    span: FrameSpan,
    language: string,
    { holdsSpeech }: Pick<SegmentRequest, 'holdsSpeech'> = {},
  ): Promise<Pick<DecodedSegment, 'words' | 'language'>> {
    this.count++;
    const decoded = await this.segments.decode({
      audio: sliceAudio(this.audio, span),
      chooseLanguages: (detected) =>
        this.mayChangeLanguage && isClear({ ...span, ...detected }) ? contenders(detected) : [language],
      phrases: [],
      isMerged: false,
      holdsSpeech,
    });
    const words = decoded.words.map((word) => ({
      ...word,
      start: span.start + word.start,
      end: span.start + word.end,
    }));
    return { words, language: decoded.language };
  }

  /** Replaces the words in each span with a new decoding of it, where that is better. */
  async improve(words: HeardWord[], spans: FrameSpan[], language: string, depth = 1): Promise<HeardWord[]> {
    for (const span of spans) words = spliced(words, span, await this.decode(span, language, depth), this.heuristics);
    return words;
  }

  soundFramesIn({ start, end }: FrameSpan): number {
    return this.isSound.slice(start, end).filter(Boolean).length;
  }

  gapsAmong(words: HeardWord[], span: FrameSpan): FrameSpan[] {
    return uncoveredSound(words, span, this.isSound);
  }
}
