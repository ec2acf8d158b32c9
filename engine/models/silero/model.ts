import { SAMPLE_RATE_HZ } from '../../audio/time.js';
import { dataOf, openSession, tensor, type Tensors } from '../../inference/onnx.js';
import { CONTEXT_SAMPLES, type Scorer, type Scores, STEP_SAMPLES } from './messages.js';

const STATE_SHAPE = [2, 1, 128];
const STATE_LENGTH = STATE_SHAPE.reduce((product, size) => product * size);

/** Loads a Silero file of version 5 or 6. */
export async function openSileroModel(path: string): Promise<Scorer> {
  const session = await openSession(path).catch((cause: unknown) => {
    throw new Error('it is not an ONNX model that can be loaded', { cause });
  });
  const { inputNames, outputNames } = session;
  const required = inputNames.filter((name) => name !== 'sr').sort();
  if (required.join() !== 'input,state')
    throw new Error(`its inputs are ${inputNames.join(', ')}, not input and state`);
  // Imported only now, so that it is runtime.ts that loads ONNX Runtime, with telemetry off.
  const { Tensor } = (await import('onnxruntime-node')).default;
  // Files that are made for 16 kHz alone take no rate.
  const rate: Tensors = inputNames.includes('sr') ? { sr: new Tensor('int64', [SAMPLE_RATE_HZ], []) } : {};

  return async ({ samples, state = new Float32Array(STATE_LENGTH) }): Promise<Scores> => {
    const probabilities: number[] = [];
    for (let end = CONTEXT_SAMPLES + STEP_SAMPLES; end <= samples.length; end += STEP_SAMPLES) {
      const step = samples.slice(end - STEP_SAMPLES - CONTEXT_SAMPLES, end);
      const feeds = { input: tensor(step, [1, step.length]), state: tensor(state, STATE_SHAPE), ...rate };
      const outputs = await session.run(feeds);
      probabilities.push(dataOf(outputs[outputNames[0]], Float32Array)[0]);
      state = dataOf(outputs[outputNames[1]], Float32Array);
    }
    return { probabilities, state };
  };
}
