import { Transducer } from '../../../engine/models/parakeet/decoding.js';
import { keywordDetour } from '../../../engine/models/parakeet/keywords.js';

/** Each frame gives the logits of some pieces, and lasts one step. `_` is the blank. */
async function decode(frames: Record<string, number>[], keywords: string[]) {
  const pieces = [...new Set(['_', ...frames.flatMap(Object.keys)])].map((piece) => piece.replace('_', ''));
  let steps = 0;
  const transducer = new Transducer(frames.length, 0, async ({ frame, state }) => {
    steps++;
    const tokenLogits = Float32Array.from(pieces, (piece) => frames[frame][piece || '_'] ?? -50);
    return { tokenLogits, durationLogits: Float32Array.of(0, 1), state };
  });
  const tokens = await transducer.decode(undefined, keywordDetour(keywords, pieces, transducer));
  return {
    text: tokens
      .map(({ token }) => pieces[token])
      .join('')
      .trim(),
    tokens,
    steps,
  };
}

const KATHRYN = [{ ' Cath': 0, ' Kath': -1 }, { _: 0 }, { erine: 0, ryn: -2 }];

test.each([
  ['is written where it is nearly as likely', [...KATHRYN, { '.': 0 }], ['Kathryn'], 'Kathryn.'],
  ['is found behind another that starts better', KATHRYN, ['Cathy', 'Kathryn'], 'Kathryn'],
  ['may open a sentence with a capital', KATHRYN, ['kathryn'], 'Kathryn'],
  [
    'may be a phrase',
    [
      { ' red': 0, ' Red': -1 },
      { ' hat': 0, ' Hat': -1 },
    ],
    ['Red', ' Red  Hat'],
    'Red Hat',
  ],
  ['is not left half written', KATHRYN, ['Kathleen'], 'Catherine'],
  [
    'has one margin for all its tokens',
    [
      { ' Cath': 0, ' Kath': -2 },
      { erine: 0, ryn: -2 },
    ],
    ['Kathryn'],
    'Catherine',
  ],
  ['has less margin if it is short', [{ ' all': 0, ' Al': -1.5 }], ['Al'], 'all'],
  ['does not start a longer word', [{ ' cat': 0, ' Kat': -1 }, { alog: 0 }], ['Kat'], 'catalog'],
  ['does not end a longer word', [{ ' tom': 0 }, { cat: 0, ' Kat': -0.1 }], ['Kat'], 'tomcat'],
  ['never overrules a blank', [{ _: 0, ' Kathryn': -0.1 }], ['Kathryn'], ''],
])('a keyword %s', async (_, frames, keywords, text) => {
  expect((await decode(frames, keywords)).text).toBe(text);
});

test("a keyword's tokens keep the model's own probabilities", async () => {
  const { tokens } = await decode(KATHRYN, ['Kathryn']);
  expect(Math.exp(tokens[0].logProbability)).toBeCloseTo(1 / (1 + Math.E));
});

test('a keyword with very many spellings takes a bounded number of steps', async () => {
  const frames = [{ ' a': 0 }, ...Array(30).fill({ a: 0, aa: 0, aaa: 0 })];
  const { text, steps } = await decode(frames, [`${'a'.repeat(25)}b`]);
  expect(text).toBe('a'.repeat(31));
  expect(steps).toBeLessThanOrEqual(31 + 32);
});
