import type { FrameSpan } from '../audio/time.js';
import type { WindowDecoder } from './decoder-batch.js';
import type { Vocabulary } from './vocabulary.js';

export interface LanguageGuess {
  language: string;
  probability: number;
}

/** What the model makes of the audio before it has written anything. */
export interface Opening extends LanguageGuess {
  /** Of the start token, from which a transcript goes on. */
  index: number;
  noSpeechProbability: number;
}

export async function listen(decoder: WindowDecoder, { special }: Vocabulary, hears?: FrameSpan): Promise<Opening> {
  const [{ index, logProbabilities }] = await decoder.feed([{ token: special.startOfTranscript, after: -1, hears }]);
  const guesses = Object.entries(special.languages)
    .map(([language, token]) => ({ language, probability: Math.exp(logProbabilities[token]) }))
    .sort((first, second) => second.probability - first.probability);
  const total = guesses.reduce((sum, guess) => sum + guess.probability, 0);
  return {
    index,
    noSpeechProbability: Math.exp(logProbabilities[special.noSpeech]),
    language: guesses.at(0)?.language ?? 'en',
    probability: guesses.length > 0 ? guesses[0].probability / total : 1,
  };
}
