export const END = 9;

export const vocabulary = {
  special: { endOfText: END, suppressed: [8] },
  decode: ([token]) => `word${'abcdefghi'[token]}`,
};

/** A decoder whose probabilities after each text are given, with a record of how many tokens each step took. */
export function plantedDecoder(probabilitiesAfter: (text: string) => Record<number, number>) {
  const texts = [''];
  const steps = [];
  const predictionAt = (index) => {
    const probabilities = probabilitiesAfter(texts[index]);
    const logProbabilities = Float32Array.from({ length: END + 1 }, (_, token) => Math.log(probabilities[token] ?? 0));
    return { index, logProbabilities, attention: new Float32Array(1) };
  };
  const decoder = {
    room: () => 1024 - texts.length,
    feed: async (inputs) => {
      steps.push(inputs.length);
      return inputs.map(({ token, after = texts.length - 1 }) => predictionAt(texts.push(texts[after] + token) - 1));
    },
  };
  return { decoder, first: predictionAt(0), steps };
}

export const hasEnded = (path) => path.at(-1).token === END;
export const textOf = (path) => path.map(({ token }) => token).join('');
