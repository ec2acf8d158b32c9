import { findPauses } from '../audio/pauses.js';
import { FRAME_MS, type FrameSpan } from '../audio/time.js';
import { atOrdinaryLoudness } from '../audio/loudness.js';
import type { WindowAudio } from '../audio/windows.js';
import type { DecoderBatch } from './decoder-batch.js';
import { type Draft, writeDraft } from './draft.js';
import { pastLeadIn, withLeadIn } from './lead-in.js';
import { type LanguageGuess, listen } from './opening.js';
import { isSpeech } from './speech-evidence.js';
import { type SpelledWord, spellWords } from './spelling.js';
import type { Vocabulary } from './vocabulary.js';
import { timeWords } from './word-times.js';

/** Twice what fast speech needs in the scripts that take the most tokens. */
const MAX_TOKENS_PER_SECOND = 30;
/** Room for the tokens that open a transcript. */
const OPENING_TOKENS = 8;

export interface HeardWord extends FrameSpan {
  text: string;
  confidence: number;
  language: string;
}

export interface Reading {
  words: HeardWord[];
  detected: LanguageGuess;
  /** False when the model took the audio for something else. */
  isSpeech: boolean;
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

  read(audio: WindowAudio, givenLanguage?: string): Promise<Reading> {
    const { vocabulary, control } = this;
    const { dimensions } = this.batch;
    const frames = audio.levelsDb.length;
    const maxTokens = Math.min(
      dimensions.textPositions - OPENING_TOKENS,
      OPENING_TOKENS + Math.ceil((frames * FRAME_MS * MAX_TOKENS_PER_SECOND) / 1000),
    );
    return this.batch.decode(
      withLeadIn(atOrdinaryLoudness(audio.samples)),
      async (paddedDecoder) => {
        const decoder = pastLeadIn(paddedDecoder);
        control.onEncoded?.();
        const opening = await listen(decoder, vocabulary);
        const detected = { language: opening.language, probability: opening.probability };
        const language = givenLanguage ?? detected.language;
        const draft = await writeDraft(decoder, vocabulary, { after: opening.index, language, maxTokens });
        if (!isSpeech(opening, draft)) return { words: [], detected, isSpeech: false };

        const tokens = draft.tokens.map(({ token }) => token);
        const spelled = spellWords(tokens, (part) => vocabulary.decode(part));
        const spans = timeWords(spelled, draft, frames, findPauses(audio.levelsDb));
        const words = spelled.map((word, index) => ({
          text: word.text,
          confidence: confidenceOf(word, draft),
          language,
          ...spans[index],
        }));
        return { words, detected, isSpeech: true };
      },
      control.signal,
    );
  }
}

/** The probability of all its tokens together. */
function confidenceOf({ firstToken, endToken }: SpelledWord, { tokens }: Draft): number {
  const own = tokens.slice(Math.floor(firstToken), Math.ceil(endToken));
  return Math.exp(own.reduce((sum, token) => sum + token.logProbability, 0));
}
