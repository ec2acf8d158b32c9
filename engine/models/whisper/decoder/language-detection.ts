import type { FrameSpan } from '../../../audio/time.js';
import type { LanguageGuess } from '../model.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { Prediction, WindowDecoder } from './batch.js';

/** The predictions after the start token: the language, and whether there is speech. */
export interface FirstStep extends LanguageGuess {
  /** The start token's index in the decoder, from which a transcript goes on. */
  index: number;
  noSpeechProbability: number;
  runnerUp?: LanguageGuess;
  englishProbability: number;
}

export type PhraseGuess = FrameSpan & LanguageGuess;

/**
 * Detects all languages in one decoder step: one start token attends to the whole audio, and one more to each phrase
 * alone.
 */
export async function detectLanguages(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  phrases: FrameSpan[],
): Promise<{ whole: FirstStep; phrases: PhraseGuess[] }> {
  const token = vocabulary.special.startOfTranscript;
  const predictions = await decoder.feed([undefined, ...phrases].map((hears) => ({ token, after: -1, hears })));
  const [whole, ...parts] = predictions.map((prediction) => firstStepOf(prediction, vocabulary));
  return {
    whole,
    phrases: parts.map(({ language, probability }, index) => ({ ...phrases[index], language, probability })),
  };
}

/** 0 for any but English and the two likeliest languages. */
export function probabilityOf(language: string, firstStep: FirstStep): number {
  const guess = [firstStep, firstStep.runnerUp].find((each) => each?.language === language);
  return guess?.probability ?? (language === 'en' ? firstStep.englishProbability : 0);
}

function firstStepOf({ index, logProbabilities }: Prediction, { special }: Vocabulary): FirstStep {
  const guesses = Object.entries(special.languages)
    .map(([language, token]) => ({ language, probability: Math.exp(logProbabilities[token]) }))
    .sort((first, second) => second.probability - first.probability);
  const total = guesses.reduce((sum, guess) => sum + guess.probability, 0);
  for (const guess of guesses) guess.probability /= total;
  const [likeliest = { language: 'en', probability: 1 }, runnerUp] = guesses;
  const englishProbability = guesses.find(({ language }) => language === 'en')?.probability ?? 0;
  const noSpeechProbability = Math.exp(logProbabilities[special.noSpeech]);
  return { ...likeliest, runnerUp, englishProbability, index, noSpeechProbability };
}
