import { atOrdinaryLoudness } from '../../audio/loudness.js';
import { FRAME_MS, type FrameSpan } from '../../audio/time.js';
import type { WindowAudio } from '../../audio/windows.js';
import { release } from '../../base/release.js';
import type { RunControl } from '../../inference/workers/model.js';
import type { DecoderBatch, WindowDecoder } from './decoder/batch.js';
import { type Hypothesis, type HypothesisRequest, meanLogProbability, generate } from './decoder/hypothesis.js';
import { detectLanguages, type PhraseGuess } from './decoder/language-detection.js';
import { withRestoredPunctuation } from './decoder/punctuation.js';
import { pastLeftPadding, withLeftPadding } from './encoder/left-padding.js';
import { type HeardWord, heardWords, translatedWords } from './filters/heard-words.js';
import { isSpeech } from './filters/no-speech.js';
import { withKeywords } from './hints/keywords.js';
import { promptedHypothesis } from './hints/prompt.js';
import type { Hints, LanguageGuess } from './model.js';
import { type SpelledWord, spellWords } from './tokenizer/spelling.js';
import type { Vocabulary } from './tokenizer/vocabulary.js';

/** Twice what fast speech needs in the scripts that take the most tokens. */
const MAX_TOKENS_PER_SECOND = 30;
/** Room for the tokens that open a transcript, and for looking ahead at its end. */
const OPENING_TOKENS = 8;

export interface SegmentRequest {
  audio: WindowAudio;
  /** The languages to write a hypothesis in. The likeliest hypothesis wins. */
  chooseLanguages: (detected: LanguageGuess, runnerUp?: LanguageGuess) => string[];
  /** Parts whose language is to be guessed each by itself. */
  phrases: FrameSpan[];
  /** Whether to save time by merging the encoder's audio tokens. */
  isMerged: boolean;
  /** Asks for English, without times, from audio that is known to be speech. */
  translate?: true;
}

/** Its language is the one that it is written in, with the probability that the model gave it beforehand. */
export interface DecodedSegment extends LanguageGuess {
  /** None when the model took the audio for something other than speech. */
  words: HeardWord[];
  phrases: PhraseGuess[];
}

interface SpelledHypothesis {
  hypothesis: Hypothesis;
  written: SpelledWord[];
}

/** One pass over some audio: encodes it, decodes it, and times the words. */
export class SegmentDecoder {
  constructor(
    private readonly batch: DecoderBatch,
    private readonly vocabulary: Vocabulary,
    private readonly control: Partial<RunControl> = {},
    private readonly hints?: Hints,
  ) {}

  decode(request: SegmentRequest): Promise<DecodedSegment> {
    const levelled = atOrdinaryLoudness(request.audio.samples);
    const samples = withLeftPadding(levelled);
    release(levelled);
    const options = { signal: this.control.signal, isMerged: request.isMerged };
    const onEncoded = (decoder: WindowDecoder): Promise<DecodedSegment> => {
      release(samples);
      return this.decodeEncoded(pastLeftPadding(decoder), request);
    };
    return this.batch.decode(samples, onEncoded, options);
  }

  private async decodeEncoded(decoder: WindowDecoder, request: SegmentRequest): Promise<DecodedSegment> {
    const { vocabulary } = this;
    const { levelsDb } = request.audio;
    this.control.onBatched?.();

    const { whole, phrases } = await detectLanguages(decoder, vocabulary, request.phrases);
    const maxTokens = Math.min(
      this.batch.dimensions.textPositions - OPENING_TOKENS,
      OPENING_TOKENS + Math.ceil((levelsDb.length * FRAME_MS * MAX_TOKENS_PER_SECOND) / 1000),
    );
    const task = request.translate ? 'translate' : 'transcribe';
    const hypotheses: { plain: Hypothesis; hinted?: SpelledHypothesis }[] = [];
    for (const language of request.chooseLanguages(whole, whole.runnerUp)) {
      const hypothesisRequest = { after: whole.index, language, task, maxTokens } as const;
      const plain = await generate(decoder, vocabulary, hypothesisRequest);
      // Judged without the hints, which could make anything seem likely. What is translated has been judged before.
      const isHeard = request.translate ?? isSpeech(whole, plain);
      hypotheses.push({ plain, hinted: isHeard ? await this.withHints(decoder, plain, hypothesisRequest) : undefined });
      decoder.rewind(1 + phrases.length);
    }
    const { plain, hinted } = hypotheses.reduce((best, other) =>
      meanLogProbability(other.plain) > meanLogProbability(best.plain) ? other : best,
    );
    const wordsOf = request.translate ? translatedWords : heardWords;
    const words = hinted ? wordsOf(hinted.written, hinted.hypothesis, levelsDb) : [];
    const { language } = plain;
    return {
      words,
      language,
      probability: [whole, whole.runnerUp].find((guess) => guess?.language === language)?.probability ?? 0,
      phrases,
    };
  }

  private async withHints(
    decoder: WindowDecoder,
    plain: Hypothesis,
    request: HypothesisRequest,
  ): Promise<SpelledHypothesis> {
    const { vocabulary } = this;
    const { prompt = [], keywords = [] } = this.hints ?? {};
    const maxTokens = Math.min(
      request.maxTokens,
      this.batch.dimensions.textPositions - OPENING_TOKENS - prompt.length - 1,
    );
    const hypothesis =
      prompt.length > 0
        ? await promptedHypothesis(decoder, vocabulary, plain, { ...request, prompt, maxTokens })
        : plain;
    const spelled = spellWords(
      hypothesis.tokens.map(({ token }) => token),
      (tokens) => vocabulary.decode(tokens),
    );
    const written = await withRestoredPunctuation(spelled, hypothesis, decoder, vocabulary);
    return {
      hypothesis,
      written: keywords.length > 0 ? await withKeywords(written, hypothesis, keywords, decoder, vocabulary) : written,
    };
  }
}
