// The worker's half of a model that the engine has never heard of. It multiplies by its one weight.
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { dataOf, openSession, tensor } from '../../../dist/inference/onnx.js';

/** Keeps a task in its worker until the file exists. */
async function hold(untilPath, onBatched) {
  onBatched();
  while (!existsSync(untilPath)) await sleep(5);
}

export async function openRunner(directory, core) {
  const session = await openSession(join(directory, 'scaler.onnx'));
  appendFileSync(join(directory, 'loads'), `${process.pid}\n`);
  return (values, { threadCount, onBatched }) => {
    if (values.untilPath) return hold(values.untilPath, onBatched);
    return core.inTurn(async () => {
      if (values === 'threads') return threadCount();
      const { scaled } = await session.run({ values: tensor(Float32Array.from(values), [values.length]) });
      return [...dataOf(scaled, Float32Array)];
    });
  };
}
