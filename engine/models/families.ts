// The only way from the rest of the engine into a recogniser's folder.
import type { Recipe, StoredFolder } from '../inference/store/recipe.js';
import { ensureModel, findModel, type ModelProgress, type ModelSettings } from '../inference/store/store.js';
import { parakeet } from './parakeet/family.js';
import type { SpeechFamily, SpeechModel } from './speech-model.js';
import { whisper } from './whisper/family.js';

const FAMILIES: readonly SpeechFamily[] = [whisper, parakeet];

export const DEFAULT_MODEL = 'small';

export const FILTERS: readonly string[] = FAMILIES.flatMap(({ filters }) => filters);

export function isSpeechFamily(name: string): boolean {
  return FAMILIES.some(({ recipe }) => recipe.family === name);
}

interface BuiltSpeechModel extends StoredFolder {
  family: SpeechFamily;
}

/** Serves every recogniser. A name does not tell the family of a folder or a hub id, so each step goes by the files. */
export const speechRecipe: Recipe<BuiltSpeechModel> = {
  family: whisper.recipe.family,
  otherFamilies: FAMILIES.filter((family) => family !== whisper).map(({ recipe }) => recipe.family),
  setting: whisper.recipe.setting,
  checkConfig: async (directory) => (await familyOf(directory)).recipe.checkConfig(directory),
  checkSmallFiles: async (directory) => (await familyOf(directory)).recipe.checkSmallFiles?.(directory),
  readyMadeFiles: async (directory) => (await familyOf(directory)).recipe.readyMadeFiles?.(directory),
  build: async (request) => (await familyOf(request.sourceDirectory)).recipe.build(request),
  async read(directory): Promise<BuiltSpeechModel> {
    const family = await familyOf(directory);
    return { ...(await family.recipe.read(directory)), family };
  },
};

/** Fetches and builds the model if need be. */
export async function ensureSpeechModel(
  settings: ModelSettings,
  onProgress?: (progress: ModelProgress) => void,
  checkBuild?: () => Promise<void>,
): Promise<SpeechModel> {
  const built = await ensureModel(speechRecipe, settings, onProgress, checkBuild);
  return built.family.modelOf(built);
}

/** Undefined unless it is built already. */
export async function findSpeechModel(settings: ModelSettings): Promise<SpeechModel | undefined> {
  const built = await findModel(speechRecipe, settings);
  return built?.family.modelOf(built);
}

/** What no family claims is taken for Whisper, whose recipe says what is wrong with it. */
async function familyOf(directory: string): Promise<SpeechFamily> {
  for (const family of FAMILIES) if (await family.claims?.(directory)) return family;
  return whisper;
}
