import { ensureModel } from '../../../engine/models/store.js';
import { Network } from '../../../engine/whisper/network.js';
import { folderWith } from './folders.js';
import { randomCheckpoint, type Variant } from './random-checkpoint.js';

export async function compileRandom(changes: Partial<Variant> = {}) {
  const checkpoint = randomCheckpoint(changes);
  const model = await ensureModel({ model: folderWith(checkpoint.files), modelDirectory: folderWith() });
  return { ...checkpoint, network: await Network.open(model) };
}
