import type { Graph, Value } from '../../../inference/compile/graph.js';
import { EIGHT_BIT_LIMIT, quantiseRows, SEVEN_BIT_LIMIT, transposed } from '../../../inference/compile/quantise.js';
import type { Checkpoint } from './checkpoint.js';

/** Where zero lies among unsigned activations. */
export const UNSIGNED_ZERO = 128;

interface Scaled {
  integers: Value;
  /** The largest magnitude along the axis that shares a scale. */
  peak: Value;
}

interface LinearOptions {
  /** Folded into the weights and the bias. */
  factor?: number;
  withoutBias?: boolean;
}

/** The layers that encoder and decoder share, each made from the checkpoint's tensors of the given name. */
export class Layers {
  constructor(
    private readonly graph: Graph,
    private readonly checkpoint: Checkpoint,
  ) {}

  floats(name: string): Value {
    const { data, shape } = this.checkpoint.read(name);
    return this.graph.constant(data, shape);
  }

  norm(input: Value, name: string): Value {
    return this.graph.op('LayerNormalization', [input, this.floats(`${name}.weight`), this.floats(`${name}.bias`)]);
  }

  /** An int8 linear layer with one activation scale for the whole input, which must therefore be one window. */
  linear(input: Value, name: string, options: LinearOptions = {}): Value {
    const { weights, scales, bias } = this.quantisedWeights(name, options);
    return this.graph.op('com.microsoft.DynamicQuantizeMatMul', [input, weights, scales, ...(bias ? ['', bias] : [])]);
  }

  /** An int8 linear layer with an activation scale for each row, so that no row depends on its neighbours. */
  rowwiseLinear(input: Value, name: string, options: LinearOptions = {}): Value {
    const { graph } = this;
    const { integers, peak } = this.unsignedRows(input);
    const { weights, scales, bias } = this.quantisedWeights(name, options);
    const step = graph.scalar(1 / EIGHT_BIT_LIMIT);
    const zero = graph.constant(Uint8Array.of(UNSIGNED_ZERO), []);
    const product = graph.op('com.microsoft.MatMulIntegerToFloat', [integers, weights, step, scales, zero]);
    const rescaled = graph.op('Mul', [product, peak]);
    return bias ? graph.op('Add', [rescaled, bias]) : rescaled;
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

  private quantisedWeights(
    name: string,
    { factor = 1, withoutBias }: LinearOptions,
  ): { weights: Value; scales: Value; bias?: Value } {
    const { data, shape } = this.checkpoint.read(`${name}.weight`);
    const [outputs, inputs] = shape;
    const { integers, scales } = quantiseRows({ data, rows: outputs }, SEVEN_BIT_LIMIT);
    const multiplied = (values: Float32Array): Value =>
      this.graph.constant(
        values.map((value) => value * factor),
        [outputs],
      );
    const hasBias = !withoutBias && this.checkpoint.has(`${name}.bias`);
    return {
      weights: this.graph.constant(transposed(integers, outputs), [inputs, outputs]),
      scales: multiplied(scales),
      bias: hasBias ? multiplied(this.checkpoint.read(`${name}.bias`).data) : undefined,
    };
  }
}
