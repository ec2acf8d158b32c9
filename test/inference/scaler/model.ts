// The main process's half of a model that the engine has never heard of.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Graph } from '../../../engine/inference/compile/graph.js';
import { ensureModel } from '../../../engine/inference/store/store.js';
import { folderWith } from '../../support/folders.js';
import { startHub } from '../../support/loopback-hub.js';

export const recipe = {
  family: 'scaler',
  setting: { name: 'ENGINE_SCALER', exampleId: 'acme/scaler' },
  checkConfig: async () => undefined,
  async build({ source, sourceDirectory, outputDirectory }) {
    const factor = Number(readFileSync(join(sourceDirectory, 'factor.txt'), 'utf8'));
    await Graph.write(join(outputDirectory, 'scaler.onnx'), (graph) => {
      const values = graph.input('values', 'float32', ['count']);
      graph.output('scaled', 'float32', graph.op('Mul', [values, graph.scalar(factor)]));
    });
    writeFileSync(join(outputDirectory, 'model.json'), JSON.stringify({ source }));
  },
  read: async (directory) => ({
    directory,
    description: JSON.parse(readFileSync(join(directory, 'model.json'), 'utf8')),
  }),
};

/** Fetches, builds and describes a model that multiplies by `factor`. */
export async function scaler(factor: string, modelDirectory = folderWith()) {
  const { endpoint: hubEndpoint } = await startHub({ 'factor.txt': factor });
  const pin = { name: 'factor.txt', bytes: factor.length, sha256: createHash('sha256').update(factor).digest('hex') };
  const catalogue = { times: { family: 'scaler', repository: 'acme/scaler', files: [pin] } };
  const { directory } = await ensureModel(recipe, { model: 'times', modelDirectory, hubEndpoint, catalogue });
  const runnerPath = fileURLToPath(new URL('runner.js', import.meta.url));
  return { runnerPath, path: directory, memoryBytes: 80, activity: 'Scaling' };
}

export const loadCountOf = ({ path }) =>
  existsSync(join(path, 'loads')) ? readFileSync(join(path, 'loads'), 'utf8').trim().split('\n').length : 0;
