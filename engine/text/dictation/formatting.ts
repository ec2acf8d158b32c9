import { endsSentence } from '../punctuation.js';
import { withSentenceCapital } from '../sentence-case.js';
import type { Word } from '../word.js';
import { formatDate } from './dates.js';
import { formatBloodPressure, formatPair } from './pairs.js';
import { Passage } from './passage.js';
import { formatOrdinal, formatQuantity } from './quantities.js';
import type { FormattingRule, FormattingStyle, Replacement } from './rule.js';
import { formatTime } from './times.js';

/** The first that knows the words decides, so the more particular come first. */
const RULES: FormattingRule[] = [
  formatDate,
  formatTime,
  formatBloodPressure,
  formatPair,
  formatOrdinal,
  formatQuantity,
];

/** Writes dates, times, measurements and numbers in `style`. Words that may have another value stay as they are. */
export function formatEnglish(words: readonly Word[], style: FormattingStyle): Word[] {
  const passage = new Passage(words);
  const formatted: Word[] = [];
  for (let start = 0; start < words.length;) {
    const replacement = replacementAt(passage, start, style);
    const spoken = words.slice(start, replacement.end);
    const text = textOf(replacement, passage, start, words.length);
    const isSame = text === undefined || text === spoken.map((word) => word.text).join(' ');
    formatted.push(...(isSame ? spoken : respelled(spoken, text)));
    start = replacement.end;
  }
  return formatted;
}

function replacementAt(passage: Passage, start: number, style: FormattingStyle): Replacement {
  for (const rule of RULES) {
    const replacement = rule(passage, start, style);
    if (replacement) return replacement;
  }
  return { end: Math.max(start + 1, passage.endOfRun(start)) };
}

/** With the marks and the capital that its place asks for. */
function textOf(
  { text, end, closing }: Replacement,
  passage: Passage,
  start: number,
  wordCount: number,
): string | undefined {
  if (text === undefined) return undefined;
  const { opening, bare } = passage.at(start);
  // A passage that ends in a stop is taken to begin a sentence.
  const previous = passage.at((start || wordCount) - 1);
  const isAfterStop = endsSentence(previous.bare + previous.closing);
  const hasCapital = /^\p{Lu}/u.test(bare) || (/^\d/.test(bare) && isAfterStop);
  return (
    opening + (hasCapital ? text.replace(/^\S+/, withSentenceCapital) : text) + (closing ?? passage.at(end - 1).closing)
  );
}

/** The words of `text`, which share the time of those that were spoken and take the lowest confidence. */
function respelled(spoken: readonly Word[], text: string): Word[] {
  const [{ breakBefore, ...first }] = spoken;
  const texts = text.split(/\s+/);
  const spanMs = spoken[spoken.length - 1].endMs - first.startMs;
  const edgeMs = (index: number): number => first.startMs + Math.round((spanMs * index) / texts.length);
  const confidence = Math.min(...spoken.map((word) => word.confidence));
  return texts.map((each, index) => ({
    ...first,
    text: each,
    startMs: edgeMs(index),
    endMs: edgeMs(index + 1),
    confidence,
    ...(index === 0 && breakBefore && { breakBefore }),
  }));
}
