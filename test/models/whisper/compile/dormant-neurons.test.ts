import { Layers, type Weights } from '../../../../engine/inference/compile/layers.js';
import { liveFeedForward } from '../../../../engine/models/whisper/compile/dormant-neurons.js';
import { randomCheckpoint } from '../../../support/random-checkpoint.js';
import { largestDifference, randomSource } from './support/signals.js';

const BLOCK = 'encoder.layers.0';
const [WIDTH, NEURONS] = [128, 256];

/** A block in which every third neuron's weights have decayed, up to `count` of them, and its input rests at `bias`. */
function blockWith(count: number, bias: number, encoderLayers = 2) {
  const { weights } = randomCheckpoint();
  const part = (name: string) => weights[`${BLOCK}.${name}`].data;
  for (let neuron = 0; neuron < 3 * count; neuron += 3) {
    part('fc1.bias')[neuron] = bias;
    for (let channel = 0; channel < WIDTH; channel++) {
      part('fc1.weight')[neuron * WIDTH + channel] *= 0.02;
      part('fc2.weight')[channel * NEURONS + neuron] *= 0.5;
    }
  }
  const checkpoint = { has: (name) => name in weights, read: (name) => weights[name], dimensions: { encoderLayers } };
  const layers = new Layers(undefined as never, checkpoint);
  const whole = { fc1: layers.weights(`${BLOCK}.fc1`), fc2: layers.weights(`${BLOCK}.fc2`) };
  return { whole, live: liveFeedForward(layers, checkpoint as never, BLOCK) };
}

function outputOf({ fc1, fc2 }: Record<'fc1' | 'fc2', Weights>) {
  const linear = (input: Float32Array, { data, bias }: Weights) =>
    bias!.map((start, row) => input.reduce((sum, value, at) => sum + value * data[row * input.length + at], start));
  const gelu = (value: number) => (value / 2) * (1 + Math.tanh(0.7979 * (value + 0.0447 * value ** 3)));
  return linear(linear(Float32Array.from({ length: WIDTH }, randomSource(4)), fc1).map(gelu), fc2);
}

test('leaves out dormant neurons in whole blocks, and gives the same output', () => {
  const { whole, live } = blockWith(70, -5);
  expect(live.fc1.outputs).toBe(NEURONS - 64);
  expect(largestDifference(outputOf(live), outputOf(whole))).toBeLessThan(0.005);
});

test.each([
  ['no weak neurons', blockWith(0, -5)],
  ['weak neurons that are switched on', blockWith(70, 1)],
  ['an encoder deeper than those that were measured', blockWith(70, -5, 24)],
])('keeps a block with %s', (_, { live }) => {
  expect(live.fc1.outputs).toBe(NEURONS);
});
