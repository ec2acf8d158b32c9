import { resolve } from 'node:path';
import { ensureModel, type ModelSettings } from '../../inference/store/store.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import { type LocalVoice, speakerModel, type VoicesRequest } from '../../models/speakers/model.js';
import { recipe, requireSpeakerFiles, SPEAKER_MODEL } from '../../models/speakers/recipe.js';

/** Finding that the hub is out of reach takes seconds, which not every chunk should spend. */
const RETRY_AFTER_MS = 60_000;

export interface SpeakerModelSettings extends Omit<ModelSettings, 'model'> {
  /** A folder with the speaker model's two files. Without one, they are fetched into the store on first use. */
  speakerModel?: string;
}

type SpeakerModel = WorkerModel<VoicesRequest, LocalVoice[]>;

/** Does nothing until it is first called. */
export function speakerModelOnDemand(settings: SpeakerModelSettings): () => Promise<SpeakerModel> {
  let model: Promise<SpeakerModel> | undefined;
  async function obtain(): Promise<SpeakerModel> {
    const directory =
      settings.speakerModel ?? (await ensureModel(recipe, { ...settings, model: SPEAKER_MODEL })).directory;
    requireSpeakerFiles(directory);
    return speakerModel(resolve(directory));
  }
  return () =>
    (model ??= obtain().catch((error: unknown) => {
      setTimeout(() => (model = undefined), RETRY_AFTER_MS).unref();
      throw error;
    }));
}
