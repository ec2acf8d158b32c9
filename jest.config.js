import { availableParallelism } from 'node:os';

// Set here because a test file sees only a copy of the environment. See engine/inference/onnx.ts.
process.env.ORT_DISABLE_TELEMETRY = '1';

export default {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.ts'],
  globalSetup: '<rootDir>/test/support/global-setup.js',
  globalTeardown: '<rootDir>/test/support/global-teardown.js',
  testSequencer: '<rootDir>/test/support/sequencer.js',
  // One more than the cores, because some file is always waiting on a timer. Each may hold a gigabyte of engines.
  maxWorkers: Math.min(availableParallelism() + 1, 6),
  testEnvironment: '<rootDir>/test/support/environment.js',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2023' } }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  // Generous, because it only has to catch a hang: no test asserts on speed.
  testTimeout: 180_000,
};
