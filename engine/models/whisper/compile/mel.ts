import { slaneyFilters } from '../../../audio/mel.js';
import type { Graph } from '../../../inference/compile/graph.js';

const FFT_SAMPLES = 400;
const HOP_SAMPLES = 160;
const FREQUENCIES = FFT_SAMPLES / 2 + 1;
const POWER_FLOOR = 1e-10;
const DYNAMIC_RANGE_BELS = 8;

/** `samples` [1, 1, n] → `mel` [1, bins, n / 160]: Whisper's log-mel spectrogram, its DFT as one convolution. */
export function defineMel(graph: Graph, melBins: number): void {
  const samples = graph.input('samples', 'float32', [1, 1, 'samples']);
  const half = FFT_SAMPLES / 2;
  const backwards = (first: number, beyond: number): string =>
    graph.op('Slice', [samples, graph.integers(first), graph.integers(beyond), graph.integers(2), graph.integers(-1)]);
  // Reflected at both ends; the right end stops short, because Whisper drops the last frame.
  const padded = graph.op('Concat', [backwards(half, 0), samples, backwards(-2, -2 - (half - HOP_SAMPLES))], {
    axis: 2,
  });

  const basis = graph.constant(windowedFourierBasis(), [2 * FREQUENCIES, 1, FFT_SAMPLES]);
  const spectrum = graph.op('Conv', [padded, basis], { strides: [HOP_SAMPLES] });
  const squares = graph.opWithOutputs('Split', [graph.op('Mul', [spectrum, spectrum])], { axis: 1 }, 2);
  const filters = graph.constant(Float32Array.from(slaneyFilters(melBins, FFT_SAMPLES).flat()), [melBins, FREQUENCIES]);
  const power = graph.op('MatMul', [filters, graph.op('Add', squares)]);

  const logarithm = graph.op('Log', [graph.op('Max', [power, graph.scalar(POWER_FLOOR)])]);
  const bels = graph.op('Mul', [logarithm, graph.scalar(Math.LOG10E)]);
  const floor = graph.op('Sub', [graph.op('ReduceMax', [bels]), graph.scalar(DYNAMIC_RANGE_BELS)]);
  const shifted = graph.op('Add', [graph.op('Max', [bels, floor]), graph.scalar(4)]);
  graph.output('mel', 'float32', graph.op('Div', [shifted, graph.scalar(4)]));
}

/** The cosine rows, then the sine rows, each under a Hann window. */
function windowedFourierBasis(): Float32Array {
  const basis = new Float32Array(2 * FREQUENCIES * FFT_SAMPLES);
  for (let frequency = 0; frequency < FREQUENCIES; frequency++) {
    for (let sample = 0; sample < FFT_SAMPLES; sample++) {
      const turn = (2 * Math.PI * sample) / FFT_SAMPLES;
      const hann = (1 - Math.cos(turn)) / 2;
      basis[frequency * FFT_SAMPLES + sample] = hann * Math.cos(turn * frequency);
      basis[(FREQUENCIES + frequency) * FFT_SAMPLES + sample] = hann * Math.sin(turn * frequency);
    }
  }
  return basis;
}
