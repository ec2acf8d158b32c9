import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultModelDirectory } from '../../../engine/inference/store/store.js';
import { MAX_TEXT_WORDS } from '../../../engine/models/bert/model.js';
import { openRunner } from '../../../engine/models/bert/runner.js';

/** What the same checkpoints give in float, under Transformers 5.27 and PyTorch 2.14, for each text split at its spaces. */
const FLOAT = JSON.parse(readFileSync(new URL('float-outputs.json', import.meta.url), 'utf8'));
const TEXTS = FLOAT.map(({ text }) => text.split(' '));
const STORE = process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env);

async function open(name) {
  const core = { graphRan: () => undefined };
  const run = await openRunner(join(STORE, name), core);
  return (texts) => run(texts, { signal: new AbortController().signal, lane: { exclusively: (work) => work() } });
}

const logOddsOf = ([negative, positive]) => Math.log(positive / negative);

test.each([
  [
    'entities',
    'probabilities',
    0.03,
    (row, float) => Math.max(...float.map((value, label) => Math.abs(value - row[label]))),
  ],
  ['sentences', 'cosine', 0.03, (row, float) => 1 - float.reduce((sum, value, index) => sum + value * row[index], 0)],
  ['sentiment', 'log odds', 0.6, (row, float) => Math.abs(logOddsOf(row) - logOddsOf(float))],
])(
  '%s in int8 keeps its %s within %d of float, whatever shares its run',
  async (name, _measure, tolerance, distance) => {
    const read = await open(name);
    const together = await read(TEXTS);
    for (const [index, { rows }] of together.entries()) {
      const [alone] = await read([TEXTS[index]]);
      expect(rows).toHaveLength(FLOAT[index][name].length);
      for (const [place, row] of rows.entries()) {
        expect(Math.abs(distance(row, FLOAT[index][name][place]))).toBeLessThan(tolerance);
        expect(Math.abs(distance(alone.rows[place], FLOAT[index][name][place]))).toBeLessThan(tolerance);
      }
    }
  },
);

test('the longest text fits, and every word gets its row, however odd', async () => {
  const read = await open('entities');
  const odd = ['', '\u200b', '[SEP]', '日本語', 'constructor', 'Brown,', 'Patricia'];
  const [longest, { rows, familiarities }] = await read([Array(MAX_TEXT_WORDS).fill('x-'.repeat(40)), odd]);
  expect([longest.rows.length, rows.length, familiarities.slice(-3)]).toEqual([
    MAX_TEXT_WORDS,
    odd.length,
    ['unknown', 'everyday', 'known'],
  ]);
  expect(rows.flatMap((row) => [...row]).every(Number.isFinite)).toBe(true);
});
