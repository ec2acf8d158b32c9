import { describeAnalysis } from '../text/analysis.js';
import { clockTimeOf } from '../text/clock.js';
import { joinWords } from '../text/join.js';
import { labelOf, turnsOf } from '../text/turns.js';
import type { Word } from '../text/word.js';
import type { FormatOptions, TranscriptDocument, Written } from './document.js';
import { paragraphsOf } from './paragraphs.js';

export function writeText({ words, analysis = {} }: TranscriptDocument, options: FormatOptions): Written<string> {
  const spoken = words.map((word) => ({ ...word, text: withoutControls(word.text) }));
  const { timestamps = false, paragraphs = timestamps } = options;
  const blockOf = (block: Word[]): string =>
    (timestamps ? `[${clockTimeOf(block[0].startMs)}] ` : '') + labelOf(block[0]) + joinWords(block);
  const body = paragraphs ? paragraphsOf(spoken).map(blockOf).join('\n\n') : turnsOf(spoken).map(blockOf).join('\n');
  const findings = describeAnalysis(analysis).map(
    ([heading, lines]) => `\n${heading}\n${lines.map((line) => `  ${withoutControls(line)}\n`).join('')}`,
  );
  return { contents: (words.length === 0 ? '' : `${body}\n`) + findings.join(''), notes: [] };
}

/** Control characters become spaces, since a terminal would obey them. */
function withoutControls(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}
