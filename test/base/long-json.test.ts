import fc from 'fast-check';
import { parseJsonInTicks } from '../../engine/base/long-json.js';

const padding = (length: number) => Array(length).fill({ text: '"],{\\', at: [1] });

test('long JSON reads as JSON.parse reads it, wherever its long lists and texts lie', async () => {
  const leaf = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.nat(9000).map(padding),
    fc.nat(60_000).map((length) => '\\"['.repeat(length)),
  );
  const key = fc.oneof(fc.string(), fc.constantFrom('__proto__', '":['));
  const around = (inner) => fc.oneof(fc.array(inner, { maxLength: 3 }), fc.dictionary(key, inner, { maxKeys: 3 }));
  await fc.assert(
    fc.asyncProperty(around(fc.oneof(leaf, around(leaf))), async (value) => {
      const text = JSON.stringify(value);
      expect(JSON.stringify(await parseJsonInTicks(text)) === text).toBe(true);
    }),
    { seed: 1, numRuns: 60, endOnFailure: true },
  );
});

test('other work gets in while it reads, and a text that is cut short is refused', async () => {
  const text = JSON.stringify({ words: padding(50_000) });
  let tickCount = 0;
  let ticker = setImmediate(function tick() {
    tickCount++;
    ticker = setImmediate(tick);
  });
  await parseJsonInTicks(text);
  clearImmediate(ticker);
  expect(tickCount).toBeGreaterThan(text.length / 200_000);
  await expect(parseJsonInTicks(text.slice(0, -2))).rejects.toThrow(SyntaxError);
});
