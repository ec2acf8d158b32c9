// The only way from the rest of the engine into a recogniser's folder.
import { readCatalogue } from '../inference/store/catalogue.js';
import { ensureModel, type ModelProgress, type ModelSettings } from '../inference/store/store.js';
import type { SpeechFamily, SpeechModel } from './speech-model.js';
import { whisper } from './whisper/family.js';

const FAMILIES: readonly SpeechFamily[] = [whisper];

export const DEFAULT_MODEL = 'small';

export const FILTERS: readonly string[] = FAMILIES.flatMap(({ filters }) => filters);

/** A short name's family is in the catalogue. A Hugging Face id or a folder is taken for Whisper. */
export function speechFamilyOf(model: string): SpeechFamily {
  const named = readCatalogue()[model]?.family;
  return FAMILIES.find(({ recipe }) => recipe.family === named) ?? whisper;
}

/** Fetches and builds the model if need be. */
export async function ensureSpeechModel(
  settings: ModelSettings,
  onProgress?: (progress: ModelProgress) => void,
  checkBuild?: () => Promise<void>,
): Promise<SpeechModel> {
  const family = speechFamilyOf(settings.model);
  return family.modelOf(await ensureModel(family.recipe, settings, onProgress, checkBuild));
}
