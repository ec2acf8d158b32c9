import type { Recipe } from '../../inference/store/recipe.js';
import { openCheckpoint, readConfig, readSmallFiles } from './compile/checkpoint.js';
import { type BuiltModel, readBuiltModel } from './description.js';

export const DEFAULT_MODEL = 'small';

export const recipe: Recipe<BuiltModel> = {
  family: 'whisper',
  setting: { name: 'ENGINE_MODEL', exampleId: 'openai/whisper-medium' },
  checkConfig: readConfig,
  checkSmallFiles: readSmallFiles,
  read: readBuiltModel,
  async build({ source, sourceDirectory, outputDirectory, onProgress }): Promise<void> {
    // Most starts find the model built, and need no compiler.
    const { compileCheckpoint } = await import('./compile/compile.js');
    const checkpoint = await openCheckpoint(sourceDirectory);
    await compileCheckpoint(checkpoint, source, outputDirectory, onProgress).finally(() => checkpoint.close());
  },
};
