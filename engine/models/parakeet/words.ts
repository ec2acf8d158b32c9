import { findPauses } from '../../audio/pauses.js';
import type { TimeSpan } from '../../audio/time-map.js';
import { FRAME_MS } from '../../audio/time.js';
import type { WrittenToken } from './decoding.js';
import { ENCODER_FRAME_MS, type WindowResult } from './model.js';
import type { Vocabulary } from './vocabulary.js';

/** Anything but punctuation, and the punctuation that is read aloud. */
const SPOKEN = /[^\p{P}\s]|[&%@#]/u;
/** Marks that belong to the next word, where the model wrote them apart. All others cling to the last. */
const OPENING_MARKS = /^[¿¡«„([{]+$/u;
/** A token lasts four frames at most, so the sound of a slow word may go on under the blanks after it. */
const MAX_HOLD_MS = 4 * ENCODER_FRAME_MS;

interface SpelledWord {
  text: string;
  /**
   * Its tokens less punctuation, which the model may write long after the word and which should not lower its
   * confidence.
   */
  tokens: WrittenToken[];
}

/** Joins a window's tokens into words. `levelsDb` are those of its audio. */
export function wordsOf(tokens: WrittenToken[], vocabulary: Vocabulary, levelsDb: number[]): WindowResult {
  const groups = splitAtSpaces(tokens, vocabulary);
  const spelled = withMarksAttached(groups);
  const pauses = findPauses(levelsDb).map(({ start, end }) => ({ startMs: start * FRAME_MS, endMs: end * FRAME_MS }));
  const spans = spelled.map(spanOf);
  const words = spelled.map(({ text, tokens: own }, index) => ({
    text,
    confidence: Math.exp(own.reduce((sum, { logProbability }) => sum + logProbability, 0)),
    ...fitToSound(spans[index], spans.at(index + 1)?.startMs ?? levelsDb.length * FRAME_MS, pauses),
  }));
  return {
    words,
    unspelledCount: groups.filter((group) => group.tokens.length > 0 && !SPOKEN.test(group.text)).length,
  };
}

/** A space may be a token of its own, as before digits. */
function splitAtSpaces(tokens: WrittenToken[], { pieces, unknown }: Vocabulary): SpelledWord[] {
  const groups: SpelledWord[] = [];
  for (const written of tokens) {
    const piece = pieces[written.token];
    if (groups.length === 0 || /^\s/u.test(piece)) groups.push({ text: '', tokens: [] });
    const group = groups[groups.length - 1];
    group.text += piece.trim();
    if (SPOKEN.test(piece) || written.token === unknown) group.tokens.push(written);
  }
  return groups;
}

function withMarksAttached(groups: SpelledWord[]): SpelledWord[] {
  const words: SpelledWord[] = [];
  let opening = '';
  for (const { text, tokens } of groups) {
    if (SPOKEN.test(text)) {
      words.push({ text: opening + text, tokens });
      opening = '';
    } else if (OPENING_MARKS.test(text)) opening += text;
    else if (words.length > 0) words[words.length - 1].text += text;
  }
  return words;
}

/** NeMo's rule: from the first token's frame to the end of the last one's duration. Here that is a frame at least. */
function spanOf({ tokens }: SpelledWord): TimeSpan {
  const { frame, duration } = tokens[tokens.length - 1];
  return { startMs: tokens[0].frame * ENCODER_FRAME_MS, endMs: (frame + Math.max(1, duration)) * ENCODER_FRAME_MS };
}

/** A word goes on until the next one or a pause, and neither starts nor ends in a pause unless all of it lies there. */
function fitToSound({ startMs, endMs }: TimeSpan, limitMs: number, pauses: TimeSpan[]): TimeSpan {
  const pauseAfter = pauses.find((pause) => pause.endMs >= Math.min(endMs, limitMs));
  if (pauseAfter && pauseAfter.startMs <= startMs) return { startMs, endMs: Math.min(endMs, limitMs) };
  const pauseBefore = pauses.find((pause) => pause.startMs <= startMs && startMs < pause.endMs);
  return {
    startMs: pauseBefore?.endMs ?? startMs,
    endMs: Math.min(endMs + MAX_HOLD_MS, limitMs, pauseAfter?.startMs ?? Infinity),
  };
}
