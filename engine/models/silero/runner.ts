import { SAMPLE_RATE_HZ } from '../../audio/time.js';
import { dataOf, integerScalar, openSession, tensor, type Tensors } from '../../inference/onnx.js';
import type { OpenRunner } from '../../inference/workers/model.js';
import { CONTEXT_SAMPLES, type ScoreRequest, type Scores, STEP_SAMPLES } from './model.js';

const STATE_SHAPE = [2, 1, 128];
const STATE_LENGTH = STATE_SHAPE.reduce((product, size) => product * size);

/** Loads a Silero file of version 5 or 6. */
export const openRunner: OpenRunner<ScoreRequest, Scores> = async (path, core) => {
  const session = await openSession(path).catch((cause: unknown) => {
    throw new Error('it is not an ONNX model that can be loaded', { cause });
  });
  const { inputNames, outputNames } = session;
  const required = inputNames.filter((name) => name !== 'sr').sort();
  if (required.join() !== 'input,state')
    throw new Error(`its inputs are ${inputNames.join(', ')}, not input and state`);
  // Files that are made for 16 kHz alone take no rate.
  const rate: Tensors = inputNames.includes('sr') ? { sr: integerScalar(SAMPLE_RATE_HZ) } : {};

  async function score({ samples, state = new Float32Array(STATE_LENGTH) }: ScoreRequest): Promise<Scores> {
    const startMs = performance.now();
    const probabilities: number[] = [];
    for (let end = CONTEXT_SAMPLES + STEP_SAMPLES; end <= samples.length; end += STEP_SAMPLES) {
      const step = samples.slice(end - STEP_SAMPLES - CONTEXT_SAMPLES, end);
      const feeds = { input: tensor(step, [1, step.length]), state: tensor(state, STATE_SHAPE), ...rate };
      const outputs = await session.run(feeds);
      probabilities.push(dataOf(outputs[outputNames[0]], Float32Array)[0]);
      state = dataOf(outputs[outputNames[1]], Float32Array);
    }
    core.graphRan('vad', performance.now() - startMs);
    return { probabilities, state };
  }

  await score({ samples: new Float32Array(CONTEXT_SAMPLES + STEP_SAMPLES) });
  return (request, { lane }) => lane.exclusively(() => score(request));
};
