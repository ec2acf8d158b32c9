import { type Hypothesis, meanLogProbability } from '../decoder/hypothesis.js';
import { type FirstStep, probabilityOf } from '../decoder/language-detection.js';
import { meanFocusShare } from '../timing/focus.js';

/** A mean token probability below one in seven, which even poorly heard speech stays above. */
const GIBBERISH_LOG_PROBABILITY = -2;
/** Clear speech stays below this. It is not enough by itself, because read-out lists and figures pass it too. */
const SUSPECT_NON_SPEECH_PROBABILITY = 0.25;
/**
 * What each token of suspect audio must reach on average: text of which about two words in three are right. The
 * allowance is for the whole hypothesis, since even a clear word can be capitalised and closed in several ways.
 */
const CONVINCING_LOG_PROBABILITY = { mean: -0.6, allowance: -0.8 };
/** A heard token has a third or more of its attention on one syllable, and a made-up one about a tenth. */
const MIN_FOCUS_SHARE = 0.25;
/**
 * Exempts a second or two of speech that starts inside a word, which scores badly for lack of context. No noise in our
 * tests had both a clear language and attention this focused.
 */
const CUT_SPEECH = { minLanguageProbability: 0.85, minFocusShare: 0.35, maxSoundTagProbability: 0.1 };
/** `large-v3-turbo` has unlearnt the no-speech token, and gives it about 1e-10 on any audio. Other models stay far above this. */
const MAX_UNLEARNT_PROBABILITY = 1e-7;
/**
 * The test for a model without that token. On noise it writes "Thank you.", and is sure of every token but the first.
 * So a text needs a likely first token, or focused attention: the focus share is about a half on speech, and a third at
 * most on noise.
 */
const WITHOUT_NO_SPEECH_TOKEN = { minOpeningProbability: 0.5, minFocusShare: 0.35 };

/** Whether a hypothesis was heard rather than made up. No one sign is reliable, so it takes several to discard it. */
export function isSpeech(firstStep: FirstStep, hypothesis: Hypothesis): boolean {
  const { tokens, soundTagProbability } = hypothesis;
  const textLogProbability = meanLogProbability(hypothesis);
  if (textLogProbability < GIBBERISH_LOG_PROBABILITY) return false;
  const focusShare = meanFocusShare(tokens);
  if (firstStep.noSpeechProbability < MAX_UNLEARNT_PROBABILITY) {
    const { minOpeningProbability, minFocusShare } = WITHOUT_NO_SPEECH_TOKEN;
    const openingProbability = probabilityOf(hypothesis.language, firstStep) * Math.exp(tokens[0].logProbability);
    if (openingProbability < minOpeningProbability && focusShare < minFocusShare) return false;
  }
  const nonSpeechProbability = 1 - (1 - firstStep.noSpeechProbability) * (1 - soundTagProbability);
  if (nonSpeechProbability < SUSPECT_NON_SPEECH_PROBABILITY) return true;
  const isCutSpeech =
    firstStep.probability >= CUT_SPEECH.minLanguageProbability &&
    focusShare >= CUT_SPEECH.minFocusShare &&
    soundTagProbability <= CUT_SPEECH.maxSoundTagProbability;
  if (isCutSpeech) return true;
  const languageDoubt = focusShare > MIN_FOCUS_SHARE ? 0 : Math.log(firstStep.probability);
  const { mean, allowance } = CONVINCING_LOG_PROBABILITY;
  return textLogProbability + languageDoubt > mean + allowance / tokens.length;
}
