import { runsOf } from '../../../audio/pauses.js';
import { msToFrames } from '../../../audio/time.js';
import type { AudioWindow } from '../../../audio/windows.js';
import type { Word } from '../../../text/word.js';

/** A tenth of the amplitude: a voice across the room, or another line leaking in. */
const FAINT_DB = 20;
/** One or two faint words are just the end of a sentence. */
const MIN_WORDS = 3;
/**
 * A faint voice that can be made out reads at 0.8 or more, and a sentence made up from background speech at about 0.5.
 */
const MIN_MEAN_CONFIDENCE = 0.65;

/** Drops passages that are both far fainter than the sound around them and doubtful. Takes the window's own times. */
export function withoutBackgroundSpeech(words: Word[], { audio, foregroundDb }: AudioWindow): Word[] {
  const isFaint = words.map(
    ({ startMs, endMs }) =>
      Math.max(...audio.levelsDb.slice(msToFrames(startMs), msToFrames(endMs) + 1)) < foregroundDb - FAINT_DB,
  );
  const background = runsOf(isFaint)
    .map(({ start, end }) => words.slice(start, end))
    .filter((run) => run.length >= MIN_WORDS)
    .filter((run) => run.reduce((sum, word) => sum + word.confidence, 0) / run.length < MIN_MEAN_CONFIDENCE)
    .flat();
  return words.filter((word) => !background.includes(word));
}
