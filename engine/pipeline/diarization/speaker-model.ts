import { resolve } from 'node:path';
import { onDemand } from '../../inference/store/on-demand.js';
import { ensureModel, type ModelSettings } from '../../inference/store/store.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import { type LocalVoice, speakerModel, type VoicesRequest } from '../../models/speakers/model.js';
import { recipe, requireSpeakerFiles, SPEAKER_MODEL } from '../../models/speakers/recipe.js';

export interface SpeakerModelSettings extends Omit<ModelSettings, 'model'> {
  /** A folder with the speaker model's two files. Without one, they are fetched into the store on first use. */
  speakerModel?: string;
}

type SpeakerModel = WorkerModel<VoicesRequest, LocalVoice[]>;

export function speakerModelOnDemand(settings: SpeakerModelSettings): () => Promise<SpeakerModel> {
  return onDemand(async () => {
    const directory =
      settings.speakerModel ?? (await ensureModel(recipe, { ...settings, model: SPEAKER_MODEL })).directory;
    requireSpeakerFiles(directory);
    return speakerModel(resolve(directory));
  });
}
