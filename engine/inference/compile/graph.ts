import { closeSync, openSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import onnxProto, { type onnx as Onnx } from 'onnx-proto';

const { onnx } = onnxProto;
const { FLOAT, DOUBLE, INT8, UINT8, INT32, INT64 } = onnx.TensorProto.DataType;

export const ELEMENT_TYPES = { float32: FLOAT, int8: INT8, uint8: UINT8, int32: INT32, int64: INT64 } as const;
type ElementType = keyof typeof ELEMENT_TYPES;
type Elements = Float32Array | Int8Array | Uint8Array | Int32Array | BigInt64Array;

/** The name of a tensor in a graph. */
export type Value = string;
type Attributes = Record<string, number | number[] | string>;

/** A slice's `end` that reaches the end of any axis. */
export const TO_THE_END: number = 2 ** 31;

const CONTRIB_DOMAIN = 'com.microsoft';
/** ONNX Runtime maps weights from their file when they start on a page. */
const PAGE_BYTES = 4096;

interface WeightsFile {
  name: string;
  descriptor: number;
}

/** Builds an ONNX graph. */
export class Graph {
  private readonly nodes: Onnx.INodeProto[] = [];
  private readonly initializers: Onnx.ITensorProto[] = [];
  private readonly inputs: Onnx.IValueInfoProto[] = [];
  private readonly outputs: Onnx.IValueInfoProto[] = [];
  private weightBytes = 0;

  private constructor(private readonly weightsFile?: WeightsFile) {}

  /**
   * Weights go straight to a file beside the graph's, so memory holds one tensor at a time. Resolves to their size, in
   * bytes.
   */
  static async write(path: string, define: (graph: Graph) => void | Promise<void>): Promise<number> {
    const descriptor = openSync(`${path}.weights`, 'w');
    const graph = new Graph({ name: `${basename(path)}.weights`, descriptor });
    try {
      await define(graph);
      writeFileSync(path, graph.serialise(basename(path)));
      return graph.weightBytes;
    } finally {
      closeSync(descriptor);
    }
  }

  /** A small graph with its weights inside, for `openSession`. */
  static inMemory(name: string, define: (graph: Graph) => void): Uint8Array {
    const graph = new Graph();
    define(graph);
    return graph.serialise(name);
  }

  /** A string in the shape names a size that varies from run to run. */
  input(name: string, type: ElementType, shape: (number | string)[]): Value {
    const dim = shape.map((size) => (typeof size === 'string' ? { dimParam: size } : { dimValue: size }));
    this.inputs.push({ name, type: { tensorType: { elemType: ELEMENT_TYPES[type], shape: { dim } } } });
    return name;
  }

  output(name: string, type: ElementType, value: Value): void {
    this.nodes.push({ opType: 'Identity', input: [value], output: [name] });
    this.outputs.push({ name, type: { tensorType: { elemType: ELEMENT_TYPES[type] } } });
  }

  constant(data: Elements, shape: number[]): Value {
    const name = `constant${this.initializers.length}`;
    const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    const storage =
      this.weightsFile && bytes.length >= PAGE_BYTES ? this.storeIn(this.weightsFile, bytes) : { rawData: bytes };
    this.initializers.push({ name, dataType: ELEMENT_TYPES[typeOf(data)], dims: shape, ...storage });
    return name;
  }

  scalar(value: number): Value {
    return this.constant(Float32Array.of(value), []);
  }

  integers(...values: number[]): Value {
    return this.constant(BigInt64Array.from(values, BigInt), [values.length]);
  }

  /** ONNX Runtime's own operators are written `com.microsoft.Name`. An attribute with a fraction is a float. */
  op(operator: string, inputs: Value[], attributes: Attributes = {}): Value {
    return this.opWithOutputs(operator, inputs, attributes, 1)[0];
  }

  opWithOutputs(operator: string, inputs: Value[], attributes: Attributes, outputCount: number): Value[] {
    const opType = operator.replace(`${CONTRIB_DOMAIN}.`, '');
    const name = `${opType}${this.nodes.length}`;
    const output = Array.from({ length: outputCount }, (_, index) => `${name}.${index}`);
    const { INT, INTS, STRING, FLOAT: FRACTION } = onnx.AttributeProto.AttributeType;
    const attribute = Object.entries(attributes).map(([key, value]) => {
      if (typeof value === 'string') return { name: key, type: STRING, s: Buffer.from(value) };
      if (Array.isArray(value)) return { name: key, type: INTS, ints: value };
      return Number.isInteger(value) ? { name: key, type: INT, i: value } : { name: key, type: FRACTION, f: value };
    });
    const domain = opType === operator ? '' : CONTRIB_DOMAIN;
    this.nodes.push({ name, opType, domain, input: inputs, output, attribute });
    return output;
  }

  /** A size of 0 keeps the input's, and -1 takes what is left. */
  reshape(value: Value, ...shape: number[]): Value {
    return this.op('Reshape', [value, this.integers(...shape)]);
  }

  /** A negative index counts from the end. */
  slice(
    value: Value,
    { axis, start, end, step = 1 }: { axis: number; start: number; end: number; step?: number },
  ): Value {
    return this.op('Slice', [value, ...[start, end, axis, step].map((each) => this.integers(each))]);
  }

  transpose(value: Value, ...perm: number[]): Value {
    return this.op('Transpose', [value], { perm });
  }

  toFloat(value: Value): Value {
    return this.op('Cast', [value], { to: FLOAT });
  }

  toDouble(value: Value): Value {
    return this.op('Cast', [value], { to: DOUBLE });
  }

  private storeIn({ name, descriptor }: WeightsFile, bytes: Uint8Array): Onnx.ITensorProto {
    const place = { location: name, offset: this.weightBytes, length: bytes.length };
    const padding = new Uint8Array((PAGE_BYTES - (bytes.length % PAGE_BYTES)) % PAGE_BYTES);
    writeFileSync(descriptor, bytes);
    writeFileSync(descriptor, padding);
    this.weightBytes += bytes.length + padding.length;
    return {
      dataLocation: onnx.TensorProto.DataLocation.EXTERNAL,
      externalData: Object.entries(place).map(([key, value]) => ({ key, value: String(value) })),
    };
  }

  private serialise(name: string): Uint8Array {
    return onnx.ModelProto.encode({
      irVersion: 8,
      producerName: 'chunkscribe',
      opsetImport: [
        { domain: '', version: 17 },
        { domain: CONTRIB_DOMAIN, version: 1 },
      ],
      graph: { name, node: this.nodes, initializer: this.initializers, input: this.inputs, output: this.outputs },
    }).finish();
  }
}

function typeOf(data: Elements): ElementType {
  if (data instanceof Float32Array) return 'float32';
  if (data instanceof Int8Array) return 'int8';
  if (data instanceof Int32Array) return 'int32';
  return data instanceof Uint8Array ? 'uint8' : 'int64';
}
