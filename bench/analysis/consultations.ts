import { readFileSync } from 'node:fs';
import { z } from 'zod';
import type { TextAnalyst } from '#engine/pipeline/analysis/analysis.js';
import { SUMMARY_LENGTHS } from '#engine/text/analysis.js';
import { joinWords } from '#engine/text/join.js';
import { sentencesOf } from '#engine/text/turns.js';
import type { Word } from '#engine/text/word.js';
import { figure, printTable } from '../compare/report.js';
import { Dice } from '../dice.js';
import type { Part } from './name-sentences.js';

/** Shorter words are mostly grammar. */
const CONTENT_WORD = /\p{L}{5,}/gu;

const consultationSchema = z.object({
  id: z.string(),
  turns: z.array(z.object({ role: z.string(), start: z.number(), end: z.number(), text: z.string() })),
  highlights: z.array(z.string()),
});

export type Consultation = z.infer<typeof consultationSchema>;

/** Every other consultation is for tuning. */
export function readConsultations(path: string, part: Part): Consultation[] {
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  return lines
    .filter((_, index) => (index % 2 === 0) === (part === 'tuning'))
    .map((line) => consultationSchema.parse(JSON.parse(line)));
}

/** On the references' text. */
export async function measureConsultations(analyst: TextAnalyst, chosen: readonly Consultation[]): Promise<void> {
  const turns = { positive: 0, neutral: 0, negative: 0 };
  const counts = { words: 0, quoted: 0, wanted: 0, inSummary: 0, inRandom: 0 };
  const dice = new Dice(1);
  for (const consultation of chosen) {
    const words = wordsOf(consultation);
    for (const { label } of (await analyst.sentimentOf(words)).turns) turns[label]++;

    const summary = (await analyst.summariesOf(words))(SUMMARY_LENGTHS.usual)
      .map(({ text }) => text)
      .join(' ');
    const quotedCount = summary.split(' ').length;
    const [others, random] = [sentencesOf(words), [] as Word[]];
    while (random.length < quotedCount) random.push(...others.splice(dice.between(0, others.length - 1), 1)[0]);
    const spoken = contentOf(joinWords(words));
    const wanted = [...contentOf(consultation.highlights.join(' '))].filter((word) => spoken.has(word));
    const countIn = (content: Set<string>): number => wanted.filter((word) => content.has(word)).length;
    counts.words += words.length;
    counts.quoted += quotedCount;
    counts.wanted += wanted.length;
    counts.inSummary += countIn(contentOf(summary));
    counts.inRandom += countIn(contentOf(joinWords(random)));
  }
  const percent = (count: number, whole: number): string => figure((100 * count) / whole, 1);
  const turnCount = turns.positive + turns.neutral + turns.negative;
  printTable(
    `${chosen.length} consultations, as text`,
    ['measure', '%'],
    [
      ...Object.entries(turns).map(([label, count]) => [`${label} turns, of ${turnCount}`, percent(count, turnCount)]),
      ['words that the summary quotes', percent(counts.quoted, counts.words)],
      [`the highlights' ${counts.wanted} spoken content words that it holds`, percent(counts.inSummary, counts.wanted)],
      ['the same for as many words in sentences picked by chance', percent(counts.inRandom, counts.wanted)],
    ],
  );
}

function contentOf(text: string): Set<string> {
  return new Set(text.toLowerCase().match(CONTENT_WORD));
}

export function wordsOf({ turns }: Consultation): Word[] {
  const words = turns.flatMap(({ role, start, end, text }) => {
    const texts = text.split(' ').filter(Boolean);
    const timeAt = (index: number): number => Math.round(1000 * (start + ((end - start) * index) / texts.length));
    return texts.map((each, index) => ({
      text: each,
      startMs: timeAt(index),
      endMs: timeAt(index + 1),
      confidence: 1,
      language: 'en',
      speaker: role,
    }));
  });
  return words.sort((first, second) => first.startMs - second.startMs);
}
