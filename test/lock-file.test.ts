import { readFileSync } from 'node:fs';

// npm runs a locked package's install script only if the lock file says that it has one. This one downloads CUDA, and
// unlike a setting in .npmrc, the lock file keeps it from running in npm 10 and 11 alike, with no warning.
test("hides ONNX Runtime's install script: after an upgrade, delete its hasInstallScript line again", () => {
  const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  expect(packages['node_modules/onnxruntime-node']).not.toHaveProperty('hasInstallScript');
});
