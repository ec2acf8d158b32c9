// The console loads this module and its imports in the browser, so they use nothing from Node or npm.
import { toCaptions, type Caption } from './captions.js';
import { joinWords } from './join.js';
import { joinTurns } from './turns.js';
import type { Word } from './word.js';

export type TextFormat = 'text' | 'srt' | 'vtt';

const VTT_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
/** SRT has no escapes, yet players obey `<i>`, `{\an8}` and `\N`, and some read entities. These only look alike. */
const SRT_LOOKALIKES: Record<string, string> = { '<': '‹', '>': '›', '{': '❴', '}': '❵', '\\': '∖', '&': '＆' };

/** A whole file's contents. */
export function formatTranscript(words: readonly Word[], format: TextFormat): string {
  switch (format) {
    case 'text':
      return words.length === 0 ? '' : `${joinTurns(words.map(withoutControls), joinWords)}\n`;
    case 'srt':
      return toCaptions(words).map(srtCue).join('');
    case 'vtt':
      return `WEBVTT\n\n${toCaptions(words).map(vttCue).join('')}`;
  }
}

function withoutControls(word: Word): Word {
  return { ...word, text: word.text.replace(/\p{Cc}/gu, ' ') };
}

function srtCue({ startMs, endMs, lines }: Caption, index: number): string {
  const text = lines.join('\n').replace(/[<>{}\\]|&(?=#?\w+;)/g, (character) => SRT_LOOKALIKES[character]);
  return `${index + 1}\n${timestamp(startMs, ',')} --> ${timestamp(endMs, ',')}\n${text}\n\n`;
}

function vttCue({ startMs, endMs, lines }: Caption): string {
  const text = lines.join('\n').replace(/[&<>]/g, (character) => VTT_ESCAPES[character]);
  return `${timestamp(startMs, '.')} --> ${timestamp(endMs, '.')}\n${text}\n\n`;
}

/** As `01:02:03`. */
export function clockTimeOf(ms: number): string {
  return [ms / 3_600_000, (ms / 60_000) % 60, (ms / 1000) % 60].map((value) => digitsOf(value, 2)).join(':');
}

function timestamp(ms: number, decimalMark: string): string {
  return clockTimeOf(ms) + decimalMark + digitsOf(ms % 1000, 3);
}

function digitsOf(value: number, count: number): string {
  return String(Math.floor(value)).padStart(count, '0');
}
