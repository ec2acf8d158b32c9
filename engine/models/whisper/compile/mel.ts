import { slaneyFilters } from '../../../audio/mel.js';
import { type Graph, TO_THE_END, type Value } from '../../../inference/compile/graph.js';

const FFT_SAMPLES = 400;
const HOP_SAMPLES = 160;
/** The FFT has two passes, each of transforms of this length. */
const RADIX = 20;
/** A real signal's spectrum is symmetric, so the first pass needs only these of its outputs. */
const RESIDUES = RADIX / 2 + 1;
const POWER_FLOOR = 1e-10;
const DYNAMIC_RANGE_BELS = 8;

/** `samples` [1, 1, n] → `mel` [1, bins, n / 160]: Whisper's log-mel spectrogram. */
export function defineMel(graph: Graph, melBins: number): void {
  const samples = graph.input('samples', 'float32', [1, 1, 'samples']);
  const half = FFT_SAMPLES / 2;
  const backwards = (first: number, beyond: number): string =>
    graph.slice(samples, { axis: 2, start: first, end: beyond, step: -1 });
  // Reflected at both ends. Whisper drops the last frame, so on the right that only has to fill the last hop.
  const hopsPerFrame = Math.ceil(FFT_SAMPLES / HOP_SAMPLES);
  const rightSamples = (hopsPerFrame - 1) * HOP_SAMPLES - half;
  const padded = graph.op('Concat', [backwards(half, 0), samples, backwards(-2, -2 - rightSamples)], { axis: 2 });

  const hops = graph.transpose(graph.reshape(padded, -1, HOP_SAMPLES), 1, 0);
  const shiftedHops = range(hopsPerFrame).map((shift) =>
    graph.slice(hops, { axis: 1, start: shift, end: shift + 1 - hopsPerFrame || TO_THE_END }),
  );
  const frames = graph.op('Concat', shiftedHops, { axis: 0 }); // [samples of a frame and a few more, frames]
  const filters = slaneyFilters(melBins, FFT_SAMPLES);
  const lines = range(RESIDUES).flatMap((residue) => range(RADIX).map((multiple) => residue + RADIX * multiple));
  const weights = tabulate([melBins, lines.length], (bin, place) => {
    const line = lines[place];
    // A line above the middle stands for its mirror image, unless that is there itself.
    return line <= half
      ? filters[bin][line]
      : lines.includes(FFT_SAMPLES - line)
        ? 0
        : filters[bin][FFT_SAMPLES - line];
  });
  const power = graph.op('MatMul', [graph.constant(weights, [1, melBins, lines.length]), powerSpectrum(graph, frames)]);

  const logarithm = graph.op('Log', [graph.op('Max', [power, graph.scalar(POWER_FLOOR)])]);
  const bels = graph.op('Mul', [logarithm, graph.scalar(Math.LOG10E)]);
  const floor = graph.op('Sub', [graph.op('ReduceMax', [bels]), graph.scalar(DYNAMIC_RANGE_BELS)]);
  const shifted = graph.op('Add', [graph.op('Max', [bels, floor]), graph.scalar(4)]);
  graph.output('mel', 'float32', graph.op('Div', [shifted, graph.scalar(4)]));
}

/**
 * [lines, frames], under a Hann window, with line `residue + RADIX × multiple` in row `RADIX × residue + multiple`. It is
 * Cooley and Tukey's FFT as two matrix products, a sixth of the plain transform's arithmetic. Sample
 * `RADIX × stride + offset` is summed over its stride in the first, and over its offset in the second.
 */
function powerSpectrum(graph: Graph, frames: Value): Value {
  const times = (shape: number[], valueAt: (...places: number[]) => number, value: Value): Value =>
    graph.op('MatMul', [graph.constant(tabulate(shape, valueAt), shape), value]);
  /** The real (0) or imaginary (1) part of a rotation back by `steps`, of which `FFT_SAMPLES` make a circle. */
  const rotation = (steps: number, part: number): number => Math.cos(2 * Math.PI * (steps / FFT_SAMPLES + part / 4));

  const order = range(RADIX).flatMap((offset) => range(RADIX).map((stride) => RADIX * stride + offset));
  const byOffset = graph.op('Gather', [frames, graph.constant(BigInt64Array.from(order, BigInt), [RADIX, RADIX])]);
  const first = times(
    [RADIX, 2 * RESIDUES, RADIX],
    (offset, row, stride) => {
      const sample = RADIX * stride + offset;
      return ((1 - rotation(sample, 0)) / 2) * rotation(sample * (row >> 1), row & 1);
    },
    byOffset,
  );
  const byResidue = graph.reshape(graph.transpose(first, 1, 0, 2), RESIDUES, 2 * RADIX, -1);
  const [real, imaginary] = [0, 1].map((part) =>
    times(
      [RADIX, 2 * RADIX],
      (multiple, column) => rotation(RADIX * multiple * (column % RADIX), part - Math.floor(column / RADIX)),
      byResidue,
    ),
  );
  const power = graph.op('Add', [graph.op('Mul', [real, real]), graph.op('Mul', [imaginary, imaginary])]);
  return graph.reshape(power, RESIDUES * RADIX, -1);
}

function tabulate(shape: number[], valueAt: (...places: number[]) => number): Float32Array {
  const along = (places: number[]): number[] =>
    places.length === shape.length
      ? [valueAt(...places)]
      : range(shape[places.length]).flatMap((place) => along([...places, place]));
  return Float32Array.from(along([]));
}

function range(length: number): number[] {
  return [...Array(length).keys()];
}
