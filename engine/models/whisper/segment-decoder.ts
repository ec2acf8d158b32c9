import { atOrdinaryLoudness } from '../../audio/loudness.js';
import { atSpeed } from '../../audio/speed.js';
import { FRAME_MS, type FrameSpan } from '../../audio/time.js';
import type { WindowAudio } from '../../audio/windows.js';
import { release } from '../../base/release.js';
import type { RunControl } from '../../inference/workers/model.js';
import { withCaseAndMarks } from './decoder/bare-text.js';
import type { DecoderBatch, WindowDecoder } from './decoder/batch.js';
import { withDraft } from './decoder/draft.js';
import { type Hypothesis, type HypothesisRequest, generate, spell } from './decoder/hypothesis.js';
import { detectLanguages, type FirstStep, type PhraseGuess, probabilityOf } from './decoder/language-detection.js';
import { withRestoredPunctuation } from './decoder/punctuation.js';
import { withCheckedUnits } from './decoder/units.js';
import { pastLeftPadding, withLeftPadding } from './encoder/left-padding.js';
import { inOriginalTime } from './encoder/speed-change.js';
import { withoutFragments } from './filters/fragments.js';
import { type HeardWord, heardWords, translatedWords } from './filters/heard-words.js';
import { isSpeech } from './filters/no-speech.js';
import type { Heuristics } from './heuristics.js';
import { dictatedHypothesis } from './hints/dictation.js';
import { withKeywords } from './hints/keywords.js';
import { promptedHypothesis } from './hints/prompt.js';
import { meritOf } from './languages.js';
import type { ForcedText, Hints, LanguageGuess, ReadingMethod } from './model.js';
import { forcedWords } from './timing/forced.js';
import type { SpelledWord } from './tokenizer/spelling.js';
import type { Vocabulary } from './tokenizer/vocabulary.js';

/** Twice what fast speech needs in the scripts that take the most tokens. */
const MAX_TOKENS_PER_SECOND = 30;
/** Room for the tokens that open a transcript, and for looking ahead at its end. */
const OPENING_TOKENS = 8;

export interface SegmentRequest {
  audio: WindowAudio;
  /** The languages to write a hypothesis in. The likeliest hypothesis wins. */
  chooseLanguages: (detected: FirstStep, runnerUp?: LanguageGuess) => string[];
  /** Parts whose language is to be guessed each by itself. */
  phrases: FrameSpan[];
  /** Whether to save time by merging the encoder's audio tokens. */
  isMerged: boolean;
  /** Words were already heard in it, so it is not to be taken for noise. */
  holdsSpeech?: true;
  /** Asks for English, without times, from audio that is known to be speech. */
  translate?: true;
}

/** `language` is that of the winning hypothesis, and `probability` what language detection gave it. */
export interface DecodedSegment extends LanguageGuess {
  /** None when the model took the audio for something other than speech. */
  words: HeardWord[];
  /** The first word that the model wrote, even if it was dropped as a fragment. */
  firstWord?: HeardWord;
  phrases: PhraseGuess[];
}

/** What holds for every pass of one reading of a window. */
interface WindowSettings extends ReadingMethod {
  heuristics: Heuristics;
  hints?: Hints;
  draft?: number[];
}

interface SpelledHypothesis {
  hypothesis: Hypothesis;
  written: SpelledWord[];
}

/** One pass over some audio: encodes it, decodes it, and times the words. */
export class SegmentDecoder {
  /** What the first pass wrote, which is the draft for all that follows it. */
  tokens?: number[];

  constructor(
    private readonly batch: DecoderBatch,
    private readonly vocabulary: Vocabulary,
    private readonly settings: WindowSettings,
    private readonly control: Partial<RunControl> = {},
  ) {}

  decode(request: SegmentRequest): Promise<DecodedSegment> {
    return this.withEncoded(request, (decoder) => this.decodeEncoded(decoder, request));
  }

  /** No words if the text is too long for the decoder. */
  async force(audio: WindowAudio, text: ForcedText): Promise<HeardWord[]> {
    const tokenCount = text.words.reduce((sum, { tokens }) => sum + tokens.length, 0);
    if (tokenCount > this.batch.dimensions.textPositions - OPENING_TOKENS) return [];
    return this.withEncoded({ audio, isMerged: false }, (decoder) => {
      this.control.onBatched?.();
      return forcedWords(decoder, this.vocabulary, text, audio.levelsDb);
    });
  }

  private withEncoded<Result>(
    request: Pick<SegmentRequest, 'audio' | 'isMerged'>,
    work: (decoder: WindowDecoder) => Promise<Result>,
  ): Promise<Result> {
    const { speed = 1 } = this.settings;
    const { samples: original, levelsDb } = request.audio;
    const levelled = atOrdinaryLoudness(speed === 1 ? original : atSpeed(original, speed));
    const samples = withLeftPadding(levelled);
    release(levelled);
    const { signal, threadCount, lane } = this.control;
    const options = { signal, threadCount, giveWay: lane?.giveWay, isMerged: request.isMerged };
    const onEncoded = (decoder: WindowDecoder): Promise<Result> => {
      release(samples);
      return work(inOriginalTime(pastLeftPadding(decoder), speed, levelsDb.length));
    };
    return this.batch.decode(samples, onEncoded, options);
  }

  private async decodeEncoded(decoder: WindowDecoder, request: SegmentRequest): Promise<DecodedSegment> {
    const { vocabulary } = this;
    const { heuristics, search } = this.settings;
    const { levelsDb } = request.audio;
    this.control.onBatched?.();

    const { whole, phrases } = await detectLanguages(decoder, vocabulary, request.phrases);
    const maxTokens = Math.min(
      this.batch.dimensions.textPositions - OPENING_TOKENS,
      OPENING_TOKENS + Math.ceil((levelsDb.length * FRAME_MS * MAX_TOKENS_PER_SECOND) / 1000),
    );
    const task = request.translate ? 'translate' : 'transcribe';
    // Only the first pass gets the previous window's text. A retry covers a part of the window, which follows other
    // text.
    const context = this.tokens ? undefined : this.settings.context;
    const hypotheses: { plain: Hypothesis; hinted?: SpelledHypothesis }[] = [];
    for (const language of request.chooseLanguages(whole, whole.runnerUp)) {
      const hypothesisRequest = { after: whole.index, language, task, maxTokens, search, heuristics } as const;
      const plain = await generate(this.drafting(decoder), vocabulary, { ...hypothesisRequest, prompt: context });
      this.tokens ??= plain.tokens.map(({ token }) => token);
      // The no-speech filter judges the plain hypothesis, since hints could make anything likely. Audio to translate
      // has already passed it.
      const isHeard =
        request.translate ?? request.holdsSpeech ?? (!heuristics.isOn('no_speech') || isSpeech(whole, plain));
      hypotheses.push({
        plain,
        hinted: isHeard ? await this.withHints(this.drafting(decoder), plain, hypothesisRequest) : undefined,
      });
      decoder.rewind(1 + phrases.length);
    }
    const { plain, hinted } = hypotheses.reduce((best, other) =>
      meritOf(other.plain, whole) > meritOf(best.plain, whole) ? other : best,
    );
    const wordsOf = request.translate ? translatedWords : heardWords;
    const heard = hinted ? wordsOf(hinted.written, hinted.hypothesis, levelsDb, heuristics) : [];
    const words = request.translate ? heard : heuristics.sift('fragments', heard, withoutFragments(heard, levelsDb));
    if (!hinted) heuristics.count('no_speech', spell(plain.tokens, vocabulary).length);
    heuristics.count('repetition', spell((hinted?.hypothesis ?? plain).loop, vocabulary).length);
    const { language } = plain;
    return {
      words,
      firstWord: heard.at(0),
      language,
      probability: probabilityOf(language, whole),
      phrases,
    };
  }

  private async withHints(
    decoder: WindowDecoder,
    plain: Hypothesis,
    request: HypothesisRequest,
  ): Promise<SpelledHypothesis> {
    const { vocabulary } = this;
    const { prompt = [], dictationPrompt, keywords = [] } = this.settings.hints ?? {};
    const shown = dictationPrompt ?? prompt;
    const maxTokens = Math.min(
      request.maxTokens,
      this.batch.dimensions.textPositions - OPENING_TOKENS - shown.length - 1,
    );
    const decodeAgain = dictationPrompt ? dictatedHypothesis : promptedHypothesis;
    const hypothesis =
      shown.length > 0
        ? await decodeAgain(decoder, vocabulary, plain, { ...request, prompt: shown, maxTokens })
        : plain;
    const spelled = spell(hypothesis.tokens, vocabulary);
    // A user's prompt sets the style, which may be bare on purpose.
    const styled = prompt.length > 0 ? spelled : await withCaseAndMarks(spelled, decoder, vocabulary, request);
    const punctuated = await withRestoredPunctuation(styled, hypothesis, decoder, vocabulary);
    const written = await withCheckedUnits(punctuated, hypothesis, decoder, vocabulary);
    return {
      hypothesis,
      written: keywords.length > 0 ? await withKeywords(written, hypothesis, keywords, decoder, vocabulary) : written,
    };
  }

  private drafting(decoder: WindowDecoder): WindowDecoder {
    const draft = this.tokens ?? this.settings.draft;
    return draft && this.batch.allowsRegrouping ? withDraft(decoder, draft) : decoder;
  }
}
