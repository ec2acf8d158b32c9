import { distance } from 'fastest-levenshtein';
import { isRedacted } from '#engine/text/redaction/placeholder.js';
import { lettersOf, type Word } from '#engine/text/word.js';
import { align } from '#engine/text/align.js';

/** A digit, or up to three letters in lower case. */
const isStray = ({ text }: Word): boolean => /^(?:\d|\p{Ll}{1,3})\p{P}*$/u.test(text);

export interface Mention {
  /** As heard, without redaction. */
  words: Word[];
  /** Nothing is left in its place, not even a mishearing of it. */
  isGone: boolean;
  /** Or only strays are left beside what was redacted, as "and" is of "Kofi and Dilavu". */
  isNearlyGone: boolean;
}

export interface Judged {
  mentions: Mention[];
  redactedCount: number;
  /** Words that were redacted and stand in no mention's place. */
  needless: Word[];
}

/**
 * A mention's place is all that was heard between the nearest words on each side that were heard rightly, less what
 * resembles the other words said there. `secrets` are the words of the text that belong to mentions.
 */
export function judge(
  text: string,
  secrets: ReadonlySet<string>,
  plain: readonly Word[],
  redacted: readonly Word[],
): Judged {
  const said = text.split(' ').map((word) => lettersOf({ text: word }));
  const heard = plain.map((word) => lettersOf(word).replace(/^doctor$/, 'dr'));
  const stretches: { said: string[]; heard: number[] }[] = [{ said: [], heard: [] }];
  for (const pair of align(said, heard)) {
    const stretch = stretches[stretches.length - 1];
    if (pair.isMatch && !secrets.has(said[Number(pair.said)])) stretches.push({ said: [], heard: [] });
    else {
      if (pair.said !== undefined) stretch.said.push(said[pair.said]);
      if (pair.heard !== undefined) stretch.heard.push(pair.heard);
    }
  }
  const spans = redacted.filter(isRedacted);
  const wasRedacted = ({ startMs, endMs }: Word): boolean =>
    spans.some((span) => span.startMs <= startMs && endMs <= span.endMs);
  const mentions = stretches
    .filter((stretch) => stretch.said.some((word) => secrets.has(word)))
    .map((stretch) => {
      const others = stretch.said.filter((word) => !secrets.has(word));
      const isOther = (word: string): boolean => others.some((other) => distance(other, word) <= other.length / 3);
      const words = stretch.heard.filter((index) => !isOther(heard[index])).map((index) => plain[index]);
      const left = words.filter((word) => !wasRedacted(word));
      return {
        words,
        isGone: left.length === 0,
        isNearlyGone: left.length === 0 || (left.length < words.length && left.every(isStray)),
      };
    });
  const hidden = plain.filter(wasRedacted);
  return {
    mentions,
    redactedCount: hidden.length,
    needless: hidden.filter((word) => !mentions.some(({ words }) => words.includes(word))),
  };
}
