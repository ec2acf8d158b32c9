// On linux/x64, onnxruntime-node's postinstall script downloads CUDA libraries unless files of their names exist. No
// setting of ours reaches a project that installs this package, but npm runs every preinstall script before any
// postinstall one. So this puts empty files there. Only a session that asks for a GPU would load them.
import { appendFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);
const platform = `${process.platform}/${process.arch}`;

try {
  const runtimeRoot = dirname(require.resolve('onnxruntime-node/package.json'));
  const { requirements, manifests } = require(join(runtimeRoot, 'script/install-metadata.js'));
  for (const download of requirements[platform] ?? []) {
    for (const name of Object.keys(manifests[`${platform}:${download}`])) {
      // Appending nothing leaves a real library as it is.
      appendFileSync(join(runtimeRoot, 'bin/napi-v6', platform, name), '');
    }
  }
} catch (error) {
  // The engine works either way, so this is no reason to fail an install.
  console.error(`chunkscribe: to keep CUDA out, set ONNXRUNTIME_NODE_INSTALL=skip (${error.message.split('\n')[0]}).`);
}
