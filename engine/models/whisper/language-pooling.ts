import type { AudioWindow } from '../../audio/windows.js';
import { hasOnlyStrayWords } from './filters/stray-words.js';
import { Heuristics } from './heuristics.js';
import { clearLanguageOf } from './languages.js';
import type { WindowResult } from './model.js';

export interface RecognisedWindow extends WindowResult {
  window: AudioWindow;
}

/** How many windows may wait for strong evidence, which bounds both memory and the delay of progress. */
const MAX_UNDECIDED_WINDOWS = 4;

/** Only strong evidence changes the language. A window that guessed otherwise on less is decoded again. */
export async function* poolLanguage(
  windows: AsyncIterable<RecognisedWindow>,
  decodeIn: (window: AudioWindow, language: string) => Promise<RecognisedWindow>,
  heuristics: Heuristics = new Heuristics(),
): AsyncGenerator<RecognisedWindow> {
  let prevailing: string | undefined;
  const undecided: RecognisedWindow[] = [];
  const settle = (language: string): Promise<RecognisedWindow[]> =>
    Promise.all(
      undecided.splice(0).map(async (first) => {
        if (first.words.length === 0 || first.detected.language === language) return first;
        const second = await decodeIn(first.window, language);
        return { ...second, retries: first.retries + second.retries + 1 };
      }),
    );

  for await (const recognised of windows) {
    if (recognised.words.length === 0 && undecided.length === 0) {
      yield recognised;
      continue;
    }
    undecided.push(recognised);
    prevailing = clearLanguageOf(recognised) ?? prevailing;
    if (undecided.length === MAX_UNDECIDED_WINDOWS) prevailing ??= likeliestLanguage(undecided);
    if (prevailing) yield* await settle(prevailing);
  }
  if (heuristics.isOn('stray_words') && undecided.every(hasOnlyStrayWords)) {
    heuristics.count('stray_words', undecided.flatMap(({ words }) => words).length);
    yield* undecided.map((recognised) => ({ ...recognised, words: [] }));
  } else if (undecided.length > 0) yield* await settle(likeliestLanguage(undecided));
}

/**
 * Each window votes with its words' summed confidence. The detected probability would undercount a language that won on
 * its text.
 */
function likeliestLanguage(windows: RecognisedWindow[]): string {
  const weights = new Map<string, number>();
  for (const { detected, words } of windows) {
    const weight = words.reduce((sum, { confidence }) => sum + confidence, 0);
    weights.set(detected.language, (weights.get(detected.language) ?? 0) + weight);
  }
  return [...weights].sort(([, first], [, second]) => second - first)[0][0];
}
