import type { Graph, Value } from './graph.js';
import { EIGHT_BIT_LIMIT, quantiseRows, SEVEN_BIT_LIMIT, transposed } from './quantise.js';
import type { FloatTensor } from './safetensors.js';

/** The zero point of uint8 activations. */
export const UNSIGNED_ZERO = 128;
export const UNSIGNED_LIMIT = 255;
/** The zero point after GELU, which is never below -0.17. A low one leaves more of the range for positive values. */
const GELU_ZERO = 32;
const MIN_GELU_PEAK = (0.17 * (UNSIGNED_LIMIT - GELU_ZERO)) / GELU_ZERO;

interface Scaled {
  integers: Value;
  /** The largest magnitude along the axis that shares a scale. */
  peak: Value;
}

/** One or more linear layers that share their input, as [outputs, inputs]. */
export interface Weights {
  data: Float32Array;
  outputs: number;
  bias?: Float32Array;
}

interface LinearOptions {
  /** Folded into the weights and the bias. */
  factor?: number;
  withoutBias?: boolean;
}

export interface NamedTensors {
  has(name: string): boolean;
  read(name: string): FloatTensor;
}

/** A transformer's layers in int8, each made from the checkpoint's tensors of the given name. */
export class Layers {
  constructor(
    private readonly graph: Graph,
    private readonly checkpoint: NamedTensors,
  ) {}

  floats(name: string): Value {
    const { data, shape } = this.checkpoint.read(name);
    return this.graph.constant(data, shape);
  }

  /** Looks up the tokens' rows in an embedding table, which is stored in int8 with a scale for each row. */
  embedding(tokens: Value, name: string): Value {
    const { graph } = this;
    const { data, shape } = this.checkpoint.read(`${name}.weight`);
    const { integers, scales } = quantiseRows({ data, rows: shape[0] }, EIGHT_BIT_LIMIT);
    return graph.op('Mul', [
      graph.toFloat(graph.op('Gather', [graph.constant(integers, shape), tokens])),
      graph.op('Gather', [graph.constant(scales, [shape[0], 1]), tokens]),
    ]);
  }

  norm(input: Value, name: string, epsilon?: number): Value {
    const inputs = [input, this.floats(`${name}.weight`), this.floats(`${name}.bias`)];
    return this.graph.op('LayerNormalization', inputs, epsilon === undefined ? {} : { epsilon });
  }

  /** The tanh approximation, which is a third quicker and within 0.0005. */
  gelu(input: Value): Value {
    return this.graph.op('com.microsoft.FastGelu', [input]);
  }

  weights(name: string, { factor = 1, withoutBias }: LinearOptions = {}): Weights {
    const { checkpoint } = this;
    const scaled = (data: Float32Array): Float32Array => (factor === 1 ? data : data.map((value) => value * factor));
    const { data, shape } = checkpoint.read(`${name}.weight`);
    const hasBias = !withoutBias && checkpoint.has(`${name}.bias`);
    return {
      data: scaled(data),
      outputs: shape[0],
      bias: hasBias ? scaled(checkpoint.read(`${name}.bias`).data) : undefined,
    };
  }

  /** Its input is [rows, channels]. */
  floatLinear(input: Value, { data, outputs, bias }: Weights): Value {
    const { graph } = this;
    const product = graph.op('Gemm', [input, graph.constant(data, [outputs, data.length / outputs])], { transB: 1 });
    return bias ? graph.op('Add', [product, graph.constant(bias, [outputs])]) : product;
  }

  /** An int8 linear layer with one activation scale for the whole input, which must therefore be one window. */
  linear(input: Value, name: string, options?: LinearOptions): Value {
    return this.windowLinear(input, this.weights(name, options));
  }

  /** Like `linear`, for weights that have been pruned or rearranged. */
  windowLinear(input: Value, weights: Weights): Value {
    const { integers, scales, bias } = this.quantised(weights);
    return this.graph.op('com.microsoft.DynamicQuantizeMatMul', [input, integers, scales, ...(bias ? ['', bias] : [])]);
  }

  /** An int8 linear layer with an activation scale for each row, so that no row depends on its neighbours. */
  rowwiseLinear(input: Value, weights: Weights): Value {
    const { integers, peak } = this.unsignedRows(input);
    return this.integerLinear(integers, UNSIGNED_ZERO, peak, 1 / EIGHT_BIT_LIMIT, weights);
  }

  /** GELU, and then a linear layer with a scale for each row. Its input is [rows, channels]. */
  geluAndLinear(input: Value, weights: Weights): Value {
    const { graph } = this;
    const activations = this.gelu(input);
    const peak = graph.op('Max', [
      graph.op('ReduceMax', [activations], { axes: [1], keepdims: 0 }),
      graph.scalar(MIN_GELU_PEAK),
    ]);
    const step = graph.op('Div', [peak, graph.scalar(UNSIGNED_LIMIT - GELU_ZERO)]);
    const zeros = graph.op('Expand', [graph.constant(Uint8Array.of(GELU_ZERO), []), graph.op('Shape', [step])]);
    const integers = graph.op('QuantizeLinear', [activations, step, zeros], { axis: 0 });
    return this.integerLinear(integers, GELU_ZERO, graph.reshape(step, -1, 1), 1, weights);
  }

  /** Each row as `UNSIGNED_ZERO` ± `EIGHT_BIT_LIMIT`. */
  unsignedRows(input: Value): Scaled {
    return this.scaled(input, -1, EIGHT_BIT_LIMIT, Uint8Array.of(UNSIGNED_ZERO));
  }

  /** Within ± `SEVEN_BIT_LIMIT`, with one scale along the axis. */
  signedAlong(input: Value, axis: number): Scaled {
    return this.scaled(input, axis, SEVEN_BIT_LIMIT, Int8Array.of(0));
  }

  private scaled(input: Value, axis: number, limit: number, zero: Int8Array | Uint8Array): Scaled {
    const { graph } = this;
    const peak = graph.op('ReduceMax', [graph.op('Abs', [input])], { axes: [axis] });
    const unit = graph.op('Div', [input, peak]);
    return { integers: graph.op('QuantizeLinear', [unit, graph.scalar(1 / limit), graph.constant(zero, [])]), peak };
  }

  private integerLinear(rows: Value, zero: number, rowScales: Value, sharedScale: number, weights: Weights): Value {
    const { graph } = this;
    const { integers, scales, bias } = this.quantised(weights);
    const inputs = [rows, integers, graph.scalar(sharedScale), scales, graph.constant(Uint8Array.of(zero), [])];
    const product = graph.op('Mul', [graph.op('com.microsoft.MatMulIntegerToFloat', inputs), rowScales]);
    return bias ? graph.op('Add', [product, bias]) : product;
  }

  private quantised({ data, outputs, bias }: Weights): { integers: Value; scales: Value; bias?: Value } {
    const { graph } = this;
    const { integers, scales } = quantiseRows({ data, rows: outputs }, SEVEN_BIT_LIMIT);
    return {
      integers: graph.constant(transposed(integers, outputs), [data.length / outputs, outputs]),
      scales: graph.constant(scales, [outputs]),
      bias: bias && graph.constant(bias, [outputs]),
    };
  }
}
