import { levelsWithin, quantileOf, voiceLevelDbOf } from '../../audio/levels.js';
import { filterInTicks, forEachInTicks, listInTicks, ownTick } from '../../base/ticks.js';
import { type Clarity, roundedShare } from '../../text/analysis.js';
import { growingSentencesOf, spanOf } from '../../text/turns.js';
import { lettersOf, type Word } from '../../text/word.js';

const FILLER = /^(?:u+[hm]+|e+r+m*|a+h+|h?m+h?m|ä+h+m*|euh)$/;
/** Words that are spelled like a filler in one language. */
const NOT_FILLERS: Partial<Record<string, readonly string[]>> = {
  de: ['um', 'er'],
  pt: ['um'],
  ...Object.fromEntries(['nl', 'da', 'no', 'sv', 'is'].map((language) => [language, ['er']])),
};
/** The background is heard in the quietest twentieth of a speaker's sentences and of this much on each side. */
const BACKGROUND = { marginMs: 1000, share: 0.05 };
/** A cap, since digital silence would make the ratio infinite. */
const MAX_SIGNAL_TO_NOISE_DB = 60;

/** Each part earns its points in a straight line from `none` to `full`. They are a convention, and fitted to nothing. */
const PARTS: { points: number; none: number; full: number; of: (measures: Omit<Clarity, 'score'>) => number }[] = [
  { points: 35, none: 0.5, full: 0.95, of: ({ confidence }) => confidence },
  { points: 30, none: 5, full: 40, of: ({ signalToNoiseDb }) => signalToNoiseDb },
  { points: 15, none: 120, full: 40, of: ({ wordsPerMinute }) => Math.abs(wordsPerMinute - 160) },
  { points: 10, none: 0.1, full: 0, of: ({ fillerShare }) => fillerShare },
  { points: 10, none: 0.3, full: 0, of: ({ overlapShare }) => overlapShare },
];

export async function clarityOf(words: readonly Word[], levelsDb: readonly number[]): Promise<Clarity[]> {
  const sentences = await listInTicks(growingSentencesOf(words));
  const overlapped = await overlappedWordsOf(words, sentences);
  const clarities: Clarity[] = [];
  for (const speaker of new Set(words.map(({ speaker }) => speaker))) {
    const spans = sentences.filter(([first]) => first.speaker === speaker).map(spanOf);
    const own = words.filter((word) => word.speaker === speaker);
    const spokenMs = spans.reduce((sumMs, { startMs, endMs }) => sumMs + endMs - startMs, 0);
    const around: number[] = [];
    await forEachInTicks(spans, ({ startMs, endMs }) => {
      const widened = { startMs: startMs - BACKGROUND.marginMs, endMs: endMs + BACKGROUND.marginMs };
      for (const levelDb of levelsWithin(levelsDb, widened)) around.push(levelDb);
    });
    const noiseDb = quantileOf(around, BACKGROUND.share) ?? 0;
    await ownTick();
    const aboveNoiseDb = (voiceLevelDbOf(levelsDb, own) ?? 0) - noiseDb;
    const measures = {
      confidence: roundedShare(
        own.reduce((sum, { confidence }) => sum + confidence, 0),
        own.length,
      ),
      wordsPerMinute: spokenMs > 0 ? Math.round((60_000 * own.length) / spokenMs) : 0,
      fillerShare: roundedShare((await filterInTicks(own, isFiller)).length, own.length),
      overlapShare: roundedShare(own.filter((word) => overlapped.has(word)).length, own.length),
      signalToNoiseDb: Math.round(within(aboveNoiseDb, MAX_SIGNAL_TO_NOISE_DB)),
    };
    const earned = PARTS.map(({ points, none, full, of }) => points * within((of(measures) - none) / (full - none), 1));
    const score = Math.round(earned.reduce((sum, points) => sum + points));
    clarities.push({ ...(speaker !== undefined && { speaker }), score, ...measures });
  }
  return clarities;
}

function isFiller(word: Word): boolean {
  return FILLER.test(lettersOf(word)) && !NOT_FILLERS[word.language]?.includes(lettersOf(word));
}

/** On one channel words never overlap, but two people's sentences still can. */
async function overlappedWordsOf(words: readonly Word[], sentences: readonly Word[][]): Promise<Set<Word>> {
  const endOfSentence = new Map(sentences.map((sentence) => [sentence[0], spanOf(sentence).endMs]));
  const speakingUntilMs = new Map<string | undefined, number>();
  return new Set(
    await filterInTicks(words, (word) => {
      const endMs = endOfSentence.get(word);
      if (endMs !== undefined) speakingUntilMs.set(word.speaker, endMs);
      return [...speakingUntilMs].some(([speaker, untilMs]) => speaker !== word.speaker && untilMs > word.startMs);
    }),
  );
}

function within(value: number, max: number): number {
  return Math.max(0, Math.min(max, value));
}
