import { atOrdinaryLoudness } from '../audio/loudness.js';
import { FRAME_MS, type FrameSpan } from '../audio/time.js';
import type { WindowAudio } from '../audio/windows.js';
import type { DecoderBatch, WindowDecoder } from './decoder-batch.js';
import { type Draft, meanLogProbability, writeDraft } from './draft.js';
import { type HeardWord, heardWords } from './heard-words.js';
import { pastLeadIn, withLeadIn } from './lead-in.js';
import { type LanguageGuess, listen, type PhraseGuess } from './opening.js';
import { isSpeech } from './speech-evidence.js';
import type { Vocabulary } from './vocabulary.js';

/** Twice what fast speech needs in the scripts that take the most tokens. */
const MAX_TOKENS_PER_SECOND = 30;
/** Room for the tokens that open a transcript, and for looking ahead at its end. */
const OPENING_TOKENS = 8;

export interface ReadingRequest {
  audio: WindowAudio;
  /** The languages to write a draft in. The likeliest draft wins. */
  chooseLanguages: (detected: LanguageGuess, runnerUp?: LanguageGuess) => string[];
  /** Parts whose language is to be guessed each by itself. */
  phrases: FrameSpan[];
  /** Whether to save time by merging the encoder's slots. */
  isMerged: boolean;
}

/** Its language is the one that it is written in, with the probability that the model gave it beforehand. */
export interface Reading extends LanguageGuess {
  /** None when the model took the audio for something other than speech. */
  words: HeardWord[];
  phrases: PhraseGuess[];
}

export interface ReaderControl {
  signal?: AbortSignal;
  onEncoded?: () => void;
}

/** Reads some audio once: encodes it, decodes it, and times the words. */
export class Reader {
  constructor(
    private readonly batch: DecoderBatch,
    private readonly vocabulary: Vocabulary,
    private readonly control: ReaderControl = {},
  ) {}

  read(request: ReadingRequest): Promise<Reading> {
    const samples = withLeadIn(atOrdinaryLoudness(request.audio.samples));
    const options = { signal: this.control.signal, isMerged: request.isMerged };
    return this.batch.decode(samples, (decoder) => this.readEncoded(pastLeadIn(decoder), request), options);
  }

  private async readEncoded(decoder: WindowDecoder, request: ReadingRequest): Promise<Reading> {
    const { vocabulary } = this;
    const { levelsDb } = request.audio;
    this.control.onEncoded?.();

    const { whole, phrases } = await listen(decoder, vocabulary, request.phrases);
    const maxTokens = Math.min(
      this.batch.dimensions.textPositions - OPENING_TOKENS,
      OPENING_TOKENS + Math.ceil((levelsDb.length * FRAME_MS * MAX_TOKENS_PER_SECOND) / 1000),
    );
    const drafts: Draft[] = [];
    for (const language of request.chooseLanguages(whole, whole.runnerUp)) {
      drafts.push(await writeDraft(decoder, vocabulary, { after: whole.index, language, maxTokens }));
      decoder.rewind(1 + phrases.length);
    }
    const draft = drafts.reduce((best, other) => (meanLogProbability(other) > meanLogProbability(best) ? other : best));
    const words = isSpeech(whole, draft) ? heardWords(draft, vocabulary, levelsDb) : [];
    const { language } = draft;
    return {
      words,
      language,
      probability: [whole, whole.runnerUp].find((guess) => guess?.language === language)?.probability ?? 0,
      phrases,
    };
  }
}
