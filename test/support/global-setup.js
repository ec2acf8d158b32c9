import { defaultModelDirectory, ensureModel } from '../../dist/inference/store/store.js';
import { recipe as whisper } from '../../dist/models/whisper/recipe.js';

/** Builds `tiny` once, so that no test waits for a download. */
export default async function buildTestModel() {
  const { ENGINE_MODEL_DIR, HF_ENDPOINT, HF_TOKEN } = process.env;
  await ensureModel(whisper, {
    model: 'tiny',
    modelDirectory: ENGINE_MODEL_DIR || defaultModelDirectory(process.env),
    hubEndpoint: HF_ENDPOINT || undefined,
    hubToken: HF_TOKEN || undefined,
  });
}
