import { createRequire } from 'node:module';
import type * as Ort from 'onnxruntime-node';
import { release } from '../base/release.js';

// ONNX Runtime reports to Microsoft unless this is set before it loads, and an engine must make no outbound call.
process.env.ORT_DISABLE_TELEMETRY = '1';
const ort = createRequire(import.meta.url)('onnxruntime-node') as typeof Ort;

export type Session = Ort.InferenceSession;
export type Tensor = Ort.Tensor;
export type Tensors = Record<string, Tensor>;

export interface SessionSettings {
  /** An arena keeps its graph's peak for itself, so graphs that alternate in one worker do better without. */
  hasArena?: boolean;
  /**
   * Weights are read from their file, whose pages all processes share, and not from a repacked copy. That costs next to
   * nothing where each weight meets hundreds of rows.
   */
  sharesWeights?: boolean;
  /** One by default: with work for all, a process for each core is faster than threads. */
  threadCount?: number;
}

/** `graph` is a file's path, or its bytes. */
export function openSession(
  graph: string | Uint8Array,
  { hasArena = true, sharesWeights = false, threadCount = 1 }: SessionSettings = {},
): Promise<Session> {
  const options: Ort.InferenceSession.SessionOptions = {
    intraOpNumThreads: threadCount,
    interOpNumThreads: 1,
    // Memory patterns are planned for one input shape, and ours change with every window and token.
    enableMemPattern: false,
    enableCpuMemArena: hasArena,
    logSeverityLevel: 3,
    extra: {
      session: {
        disable_prepacking: sharesWeights ? '1' : '0',
        // Threads may spin between a graph's operators, but not after its last.
        force_spinning_stop: '1',
      },
    },
  };
  // The branches look the same, but TypeScript needs one for each overload of `create`.
  return typeof graph === 'string'
    ? ort.InferenceSession.create(graph, options)
    : ort.InferenceSession.create(graph, options);
}

export function tensor(data: Float32Array | Int8Array | Int32Array | BigInt64Array, shape: readonly number[]): Tensor {
  return new ort.Tensor(data, shape);
}

export function integerScalar(value: number): Tensor {
  return new ort.Tensor('int64', [value], []);
}

/** Frees the tensors' data at once. */
export function releaseTensors(tensors: Tensors): void {
  release(...Object.values(tensors).map(({ data }) => data as ArrayBufferView));
}

export function dataOf<T>(output: Tensor, type: new (length: number) => T): T {
  if (!(output.data instanceof type)) throw new TypeError(`Expected a ${type.name}, but the graph gave ${output.type}`);
  return output.data;
}
