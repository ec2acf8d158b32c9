// The worker's half of a model that the engine has never heard of. It multiplies by its one weight.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataOf, openSession, tensor } from '../../../dist/inference/onnx.js';

export async function openRunner(directory, core) {
  const session = await openSession(join(directory, 'scaler.onnx'));
  appendFileSync(join(directory, 'loads'), `${process.pid}\n`);
  return (values, { threadCount }) =>
    core.inTurn(async () => {
      if (values === 'threads') return threadCount();
      const { scaled } = await session.run({ values: tensor(Float32Array.from(values), [values.length]) });
      return [...dataOf(scaled, Float32Array)];
    });
}
