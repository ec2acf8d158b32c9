import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

// Jest gives each test file constructors of its own, and ONNX Runtime's tensors check theirs with `instanceof`.
const SHARED_CONSTRUCTORS = [ArrayBuffer, Float32Array, Int8Array, Uint8Array, Int32Array, BigInt64Array];

/** Built-ins that loops over samples and weights read. Not `Date` or the timers, which a test may replace. */
const HOT_GLOBALS = [
  ...SHARED_CONSTRUCTORS.map(({ name }) => name),
  ...['Array', 'Boolean', 'Buffer', 'DataView', 'Float64Array', 'Int16Array', 'JSON', 'Map', 'Math', 'Number'],
  ...['Object', 'Promise', 'Reflect', 'Set', 'String', 'Symbol', 'Uint16Array', 'Uint32Array'],
];

export default class NumericEnvironment extends TestEnvironment {
  constructor(...parameters) {
    super(...parameters);
    for (const constructor of SHARED_CONSTRUCTORS) this.global[constructor.name] = constructor;
    // Each read of the sandbox's global object is a call into C++. A top-level constant is found before it.
    runInContext(`const { ${HOT_GLOBALS.join(', ')} } = globalThis;`, this.context);
  }
}
