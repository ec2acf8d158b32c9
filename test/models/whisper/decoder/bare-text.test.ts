import { withCaseAndMarks } from '../../../../engine/models/whisper/decoder/bare-text.js';
import { Heuristics } from '../../../../engine/models/whisper/heuristics.js';

const PIECES = [' A', ' B', ' C', ',', '.', ' Well', ' it', ' is', ' was', ' late', ' Go', ' home', '<end>'];
const END = PIECES.length - 1;
const vocabulary = {
  special: { endOfText: END, startOfPrevious: END + 1, startOfTranscript: END + 2, suppressed: [] },
  soundTags: [],
  taskTokens: () => [END + 3],
  tokenOf: (text) => PIECES.indexOf(text),
  decode: (tokens) => tokens.map((token) => PIECES[token]).join(''),
};

/** Stands for a model that writes one text after any prompt, and gets a word of it wrong. */
async function restyled(text: string, maxTokens = 100) {
  const styled = [' Well', ',', ' it', ' was', ' late', '.', ' Go', ' home', '.', '<end>'].map(vocabulary.tokenOf);
  const steps = [];
  const decoder = {
    room: () => 1000,
    async feed(inputs) {
      const next = styled[steps.push(inputs.map(({ token }) => token)) - 1];
      const logProbabilities = Float32Array.from(PIECES, (_, token) => (token === next ? 0 : -20));
      return inputs.map(() => ({ index: steps.length, logProbabilities, attention: new Float32Array(1) }));
    },
  };
  const words = text.split(' ').map((text, index) => ({ text, firstToken: index, endToken: index + 1 }));
  const request = { language: 'en', task: 'transcribe', maxTokens, heuristics: new Heuristics(['repetition']) };
  const result = await withCaseAndMarks(words, decoder, vocabulary, request);
  expect(result.map(({ firstToken }) => firstToken)).toEqual([...words.keys()]);
  return { text: result.map(({ text }) => text).join(' '), steps };
}

test('a bare text takes case and marks from a prompted pass, and keeps its own words and tokens', async () => {
  const { text, steps } = await restyled('well it is late go home');
  expect(text).toBe('Well, it is late. Go home.');
  expect(vocabulary.decode(steps[0])).toBe(' A, B. C.');
});

test('a word that differs by a mark inside it is another word', async () => {
  expect((await restyled("we'll it is late go home")).text).toBe("we'll it is late. Go home.");
});

test.each(['well it is late, go home', 'well I think it is late', 'is late go home', '今天 天气 很 好 我们 去'])(
  '"%s" is left alone, at no cost',
  async (text) => {
    expect(await restyled(text)).toEqual({ text, steps: [] });
  },
);

test('a text is left alone when the prompt would leave no room for it', async () => {
  expect((await restyled('well it is late go home', 10)).steps).toEqual([]);
});
