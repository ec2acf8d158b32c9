import { release } from '../../engine/base/release.js';

test('buffers are freed without a collection, also when two views share one', () => {
  const samples = new Float32Array(2 ** 24);
  const bytesBefore = process.memoryUsage().arrayBuffers;
  release(samples.subarray(1), samples.subarray(2));
  expect(samples).toHaveLength(0);
  expect(bytesBefore - process.memoryUsage().arrayBuffers).toBeGreaterThan(2 ** 25);
});
