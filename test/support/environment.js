import { TestEnvironment } from 'jest-environment-node';

// Jest gives each test file constructors of its own, and ONNX Runtime's tensors check theirs with `instanceof`.
const SHARED_CONSTRUCTORS = [ArrayBuffer, Float32Array, Int8Array, Uint8Array, Int32Array, BigInt64Array];

export default class SharedTypedArraysEnvironment extends TestEnvironment {
  constructor(...parameters) {
    super(...parameters);
    for (const constructor of SHARED_CONSTRUCTORS) this.global[constructor.name] = constructor;
  }
}
