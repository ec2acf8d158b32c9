/** A session of no real model, which takes each window's words from `wordsOf` and never thinks again. */
export function plainSession(wordsOf) {
  return {
    read: async (window) => ({ window, words: await wordsOf() }),
    settleAll: (readings) => readings,
    settle: async (first) => first,
    foregroundOf: ({ words }) => words,
  };
}
