import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ensureModel } from '../../../engine/inference/store/store.js';
import { recipe } from '../../../engine/models/speakers/recipe.js';
import { folderWith } from '../../support/folders.js';
import { startHub } from '../../support/loopback-hub.js';

const NAMES = ['embedding.ort', 'segmentation.ort'];

test('the pinned files are fetched into the store, and opened again without a request', async () => {
  const files = NAMES.map((name) => [name, readFileSync(join(process.env.ENGINE_SPEAKER_MODEL, name))]);
  const { endpoint: hubEndpoint, requests } = await startHub(Object.fromEntries(files));
  const settings = { model: 'speakers', modelDirectory: folderWith(), hubEndpoint };
  const built = await ensureModel(recipe, settings);
  expect(readdirSync(built.directory).sort()).toEqual([...NAMES, 'model.json'].sort());
  expect(await ensureModel(recipe, settings)).toEqual(built);
  expect(requests).toHaveLength(2);
});
