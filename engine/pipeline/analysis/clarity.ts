import { levelsWithin, quantileOf, voiceLevelDbOf } from '../../audio/levels.js';
import { type Clarity, roundedShare } from '../../text/analysis.js';
import { sentencesOf, spanOf } from '../../text/turns.js';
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
/** Digital silence would make it endless. */
const MAX_SIGNAL_TO_NOISE_DB = 60;

/** Each part earns its points in a straight line from `none` to `full`. They are a convention, and fitted to nothing. */
const PARTS: { points: number; none: number; full: number; of: (measures: Omit<Clarity, 'score'>) => number }[] = [
  { points: 35, none: 0.5, full: 0.95, of: ({ confidence }) => confidence },
  { points: 30, none: 5, full: 40, of: ({ signalToNoiseDb }) => signalToNoiseDb },
  { points: 15, none: 120, full: 40, of: ({ wordsPerMinute }) => Math.abs(wordsPerMinute - 160) },
  { points: 10, none: 0.1, full: 0, of: ({ fillerShare }) => fillerShare },
  { points: 10, none: 0.3, full: 0, of: ({ overlapShare }) => overlapShare },
];

export function clarityOf(words: readonly Word[], levelsDb: readonly number[]): Clarity[] {
  const sentences = sentencesOf(words);
  const overlapped = overlappedWordsOf(words, sentences);
  return [...new Set(words.map(({ speaker }) => speaker))].map((speaker) => {
    const spans = sentences.map(spanOf).filter((span) => span.speaker === speaker);
    const own = words.filter((word) => word.speaker === speaker);
    const spokenMs = spans.reduce((sumMs, { startMs, endMs }) => sumMs + endMs - startMs, 0);
    const around = spans.flatMap(({ startMs, endMs }) =>
      levelsWithin(levelsDb, { startMs: startMs - BACKGROUND.marginMs, endMs: endMs + BACKGROUND.marginMs }),
    );
    const aboveNoiseDb = (voiceLevelDbOf(levelsDb, own) ?? 0) - (quantileOf(around, BACKGROUND.share) ?? 0);
    const measures = {
      confidence: roundedShare(
        own.reduce((sum, { confidence }) => sum + confidence, 0),
        own.length,
      ),
      wordsPerMinute: spokenMs > 0 ? Math.round((60_000 * own.length) / spokenMs) : 0,
      fillerShare: roundedShare(own.filter(isFiller).length, own.length),
      overlapShare: roundedShare(own.filter((word) => overlapped.has(word)).length, own.length),
      signalToNoiseDb: Math.round(within(aboveNoiseDb, MAX_SIGNAL_TO_NOISE_DB)),
    };
    const earned = PARTS.map(({ points, none, full, of }) => points * within((of(measures) - none) / (full - none), 1));
    const score = Math.round(earned.reduce((sum, points) => sum + points));
    return { ...(speaker !== undefined && { speaker }), score, ...measures };
  });
}

function isFiller(word: Word): boolean {
  return FILLER.test(lettersOf(word)) && !NOT_FILLERS[word.language]?.includes(lettersOf(word));
}

/** On one channel words never overlap, but two people's sentences still can. */
function overlappedWordsOf(words: readonly Word[], sentences: readonly Word[][]): Set<Word> {
  const endOfSentence = new Map(sentences.map((sentence) => [sentence[0], spanOf(sentence).endMs]));
  const speakingUntilMs = new Map<string | undefined, number>();
  return new Set(
    words.filter((word) => {
      const endMs = endOfSentence.get(word);
      if (endMs !== undefined) speakingUntilMs.set(word.speaker, endMs);
      return [...speakingUntilMs].some(([speaker, untilMs]) => speaker !== word.speaker && untilMs > word.startMs);
    }),
  );
}

function within(value: number, max: number): number {
  return Math.max(0, Math.min(max, value));
}
