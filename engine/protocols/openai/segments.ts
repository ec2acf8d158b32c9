import { isSpaced } from '../../text/join.js';
import { endsSentence } from '../../text/punctuation.js';
import { turnsOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

/** Whisper's own segments never outgrow its window. */
const MAX_SEGMENT_MS = 30_000;
/** Tools show segments as captions, which should not span a silence. */
const SEGMENT_PAUSE_MS = 1500;

/** One speaker's sentence, or a part of a long one. */
export interface ReplySegment {
  words: Word[];
  /** Clients put segments end to end, and count on each to bring its own space. Empty in a script without spaces. */
  leadingSpace: string;
}

/** In the order in which they start. */
export function segmentsOf(words: readonly Word[]): ReplySegment[] {
  const sentences: Word[][] = [];
  for (const word of turnsOf(words).flat()) {
    const sentence = sentences.at(-1);
    if (sentence && hasRoomFor(sentence, word)) sentence.push(word);
    else sentences.push([word]);
  }
  sentences.sort(([first], [second]) => first.startMs - second.startMs);
  return sentences.map((sentence, index) => {
    const previous = index === 0 ? sentence[0] : sentences[index - 1][sentences[index - 1].length - 1];
    return { words: sentence, leadingSpace: isSpaced(previous.text, sentence[0].text) ? ' ' : '' };
  });
}

function hasRoomFor(sentence: Word[], next: Word): boolean {
  const last = sentence[sentence.length - 1];
  return (
    last.speaker === next.speaker &&
    !endsSentence(last.text) &&
    next.startMs - last.endMs < SEGMENT_PAUSE_MS &&
    next.endMs - sentence[0].startMs <= MAX_SEGMENT_MS
  );
}
