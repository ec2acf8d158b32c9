import type { Draft } from './draft.js';
import type { Opening } from './opening.js';

/** Each word less likely than one in seven: no speech, however poorly heard, reads that badly. */
const GIBBERISH_LOG_PROBABILITY = -2;
/** Doubt about speech alone is not enough: read-out lists and figures raise it too. */
const SUSPECT_NON_SPEECH_PROBABILITY = 0.35;
/** What suspect audio must reach, text and language together. */
const CONVINCING_LOG_PROBABILITY = -0.9;

/** Whether a draft was heard rather than made up. No one sign is reliable, so it takes several to discard it. */
export function isSpeech(opening: Opening, { tokens, soundTagProbability }: Draft): boolean {
  if (tokens.length === 0) return false;
  const textLogProbability = tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
  if (textLogProbability < GIBBERISH_LOG_PROBABILITY) return false;
  const nonSpeechProbability = 1 - (1 - opening.noSpeechProbability) * (1 - soundTagProbability);
  if (nonSpeechProbability < SUSPECT_NON_SPEECH_PROBABILITY) return true;
  return textLogProbability + Math.log(opening.probability) > CONVINCING_LOG_PROBABILITY;
}
