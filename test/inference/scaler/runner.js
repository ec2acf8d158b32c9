// The worker's half of a model that the engine has never heard of. It multiplies by its one weight.
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { dataOf, openSession, tensor } from '../../../dist/inference/onnx.js';

/** Keeps a task in its worker until the file exists. */
async function hold(untilPath, onBatched) {
  onBatched();
  while (!existsSync(untilPath)) await sleep(5);
}

/** Appends its name to a file at every step, until it has made `stepCount` or the file has an exclamation mark. */
async function step({ name, stepsPath, stepCount = Infinity }, lane, onBatched) {
  onBatched();
  for (let count = 0; count < stepCount && !readFileSync(stepsPath, 'utf8').includes('!'); count++)
    await lane.exclusively(() => sleep(5).then(() => appendFileSync(stepsPath, name)));
}

/** Files in the model's folder make its load hang, crash or fail. */
async function misload(directory) {
  const has = (name) => existsSync(join(directory, name));
  appendFileSync(join(directory, 'tries'), `${process.pid}\n`);
  while (has('hang')) await sleep(5);
  if (has('crash')) process.kill(process.pid, 'SIGKILL');
  if (has('fail')) throw new Error('its weights are damaged');
}

export async function openRunner(directory) {
  await misload(directory);
  const session = await openSession(join(directory, 'scaler.onnx'));
  appendFileSync(join(directory, 'loads'), `${process.pid}\n`);
  return (values, { threadCount, onBatched, lane }) => {
    if (values.untilPath) return hold(values.untilPath, onBatched);
    if (values.stepsPath) return step(values, lane, onBatched);
    return lane.exclusively(async () => {
      if (values === 'threads') return threadCount();
      const { scaled } = await session.run({ values: tensor(Float32Array.from(values), [values.length]) });
      return [...dataOf(scaled, Float32Array)];
    });
  };
}
