import { ensureModel } from '../../../../../engine/inference/store/store.js';
import { recipe as whisper } from '../../../../../engine/models/whisper/recipe.js';
import { Network } from '../../../../../engine/models/whisper/network.js';
import { folderWith } from '../../../../support/folders.js';
import { randomCheckpoint, type Variant } from '../../../../support/random-checkpoint.js';

export async function compileRandom(changes: Partial<Variant> = {}) {
  const checkpoint = randomCheckpoint(changes);
  const model = await ensureModel(whisper, { model: folderWith(checkpoint.files), modelDirectory: folderWith() });
  return { ...checkpoint, network: await Network.open(model) };
}
