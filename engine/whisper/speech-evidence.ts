import { msToFrames } from '../audio/time.js';
import type { Draft, WrittenToken } from './draft.js';
import type { Opening } from './opening.js';

/** Each word less likely than one in seven: no speech, however poorly heard, reads that badly. */
const GIBBERISH_LOG_PROBABILITY = -2;
/** Doubt about speech alone is not enough: read-out lists and figures raise it too. */
const SUSPECT_NON_SPEECH_PROBABILITY = 0.35;
/** What suspect audio must reach, with the doubt about its language counted in unless attention is focused. */
const CONVINCING_LOG_PROBABILITY = -0.9;

/** A heard token has a third or more of its attention on one syllable, and a made-up one about a tenth. */
const FOCUS = { frames: msToFrames(300), minShare: 0.25 };

/** Whether a draft was heard rather than made up. No one sign is reliable, so it takes several to discard it. */
export function isSpeech(opening: Opening, { tokens, soundTagProbability }: Draft): boolean {
  if (tokens.length === 0) return false;
  const textLogProbability = tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
  if (textLogProbability < GIBBERISH_LOG_PROBABILITY) return false;
  const nonSpeechProbability = 1 - (1 - opening.noSpeechProbability) * (1 - soundTagProbability);
  if (nonSpeechProbability < SUSPECT_NON_SPEECH_PROBABILITY) return true;
  const isFocused = tokens.reduce((sum, token) => sum + focusOf(token), 0) / tokens.length > FOCUS.minShare;
  return textLogProbability + (isFocused ? 0 : Math.log(opening.probability)) > CONVINCING_LOG_PROBABILITY;
}

/** The most attention that any one short stretch has. */
function focusOf({ attention }: WrittenToken): number {
  let [share, best] = [0, 0];
  for (let frame = 0; frame < attention.length; frame++) {
    share += attention[frame] - (frame < FOCUS.frames ? 0 : attention[frame - FOCUS.frames]);
    best = Math.max(best, share);
  }
  return best;
}
