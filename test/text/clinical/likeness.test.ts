import { learnLikeness } from '../../../engine/text/clinical/likeness.js';

test('the wording decides between topics whose vectors are equally near, and cannot raise the likeness', async () => {
  const [near, far] = [Float32Array.of(1, 0), Float32Array.of(0.6, 0.8)];
  const texts = {
    exam: ['The knee is swollen.', 'The chest is clear.'],
    plan: ['Please rest the knee.', 'Please come back on Monday.'],
  };
  const likenessOf = await learnLikeness(
    Object.entries(texts).flatMap(([topic, own]) => own.map((text) => ({ topic, text, vector: near }))),
  );
  const [finding, advice] = ['The wrist is swollen.', 'Please rest it.'].map((text) =>
    likenessOf({ text, vector: far }),
  );
  expect(finding.exam).toBeCloseTo(0.6);
  expect(finding.plan).toBeLessThan(0.5);
  expect(advice.plan).toBeCloseTo(0.6);
  expect(advice.exam).toBeLessThan(0.5);
});
