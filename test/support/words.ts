import type { Word } from '../../engine/text/word.js';

/** Evenly spoken words, with no gaps between them. */
export function spoken(text: string, { startMs = 0, wordMs = 300, language = 'en' } = {}): Word[] {
  return text.split(' ').map((word, index) => ({
    text: word,
    startMs: startMs + index * wordMs,
    endMs: startMs + (index + 1) * wordMs,
    confidence: 0.9,
    language,
  }));
}
