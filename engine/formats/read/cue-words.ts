import { isSpaced } from '../../text/join.js';
import { characterCountOf } from '../../text/turns.js';
import { wordTextsOf } from '../../text/typed.js';
import { UNSPACED_SCRIPT } from '../../text/unicode.js';
import type { Word } from '../../text/word.js';
import type { Cue } from './cues.js';
import { MAX_WORDS, requireWithin } from './limits.js';

/** Words that share a space stay short enough for a line. */
const MAX_SPACED_WORD_CHARACTERS = 24;
const segmenter = new Intl.Segmenter('und', { granularity: 'word' });

/** A cue's first word starts with it and its last ends with it. No word starts after the next cue has. */
export function wordsOfCues(cues: readonly Cue[], language: string): Word[] {
  const words: Word[] = [];
  const sorted = cues.toSorted((first, second) => first.startMs - second.startMs);
  for (const [index, { startMs, endMs, lines }] of sorted.entries()) {
    const firstPlace = words.length;
    for (const [row, { text: line, ...voice }] of lines.entries()) {
      for (const [place, text] of textsOfLine(line).entries()) {
        const captionBreak = row === 0 ? 'cue' : 'line';
        const marks = { ...voice, ...(place === 0 && ({ captionBreak } as const)) };
        words.push({ text, startMs, endMs, confidence: 1, language, ...marks });
      }
      requireWithin(words.length, MAX_WORDS, 'words');
    }
    shareTime(words.slice(firstPlace), startMs, Math.min(endMs, sorted.at(index + 1)?.startMs ?? Infinity));
    words[words.length - 1].endMs = endMs;
  }
  return words;
}

/** Times the words in place, each by its length. */
export function shareTime(words: readonly Word[], startMs: number, endMs: number): void {
  const total = characterCountOf(words);
  let passed = 0;
  const nowMs = (): number => Math.round(startMs + ((endMs - startMs) * passed) / total);
  for (const word of words) {
    word.startMs = nowMs();
    passed += word.text.length + 1;
    word.endMs = nowMs();
  }
}

/** Words from which `joinWords` gives the line back. So the space of the French `Oui !` stays within a word. */
export function textsOfLine(line: string): string[] {
  const texts: string[] = [];
  for (const run of wordTextsOf(line)) {
    const [first, ...others] = UNSPACED_SCRIPT.test(run) ? segmentsOf(run) : [run];
    const last = texts.at(-1);
    const keepsSpace = last !== undefined && last.length < MAX_SPACED_WORD_CHARACTERS && !isSpaced(last, first);
    if (keepsSpace) texts[texts.length - 1] += ` ${first}`;
    else texts.push(first);
    requireWithin(texts.push(...others), MAX_WORDS, 'words');
  }
  return texts;
}

function segmentsOf(run: string): string[] {
  const texts = [''];
  let hasWord = false;
  for (const { segment, isWordLike } of segmenter.segment(run)) {
    const startsWord = isWordLike ? !isSpaced(texts[texts.length - 1], segment) : /[「『（《【]/u.test(segment);
    if (hasWord && startsWord) {
      texts.push('');
      hasWord = false;
    }
    texts[texts.length - 1] += segment;
    hasWord ||= isWordLike === true;
  }
  return texts;
}
