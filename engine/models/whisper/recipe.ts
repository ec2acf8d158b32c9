import type { Recipe } from '../../inference/store/recipe.js';
import { hasTokenizer } from './compile/checkpoint-tokenizer.js';
import { openCheckpoint, readConfig, readSmallFiles } from './compile/checkpoint.js';
import { type StandardTokenizer, standardTokenizerFor } from './compile/standard-tokenizers.js';
import { type BuiltModel, readBuiltModel } from './description.js';

export const recipe: Recipe<BuiltModel> = {
  family: 'whisper',
  setting: { name: 'ENGINE_MODEL', exampleId: 'openai/whisper-medium' },
  checkConfig: readConfig,
  checkSmallFiles: async (directory) => (await tokenizerToBorrow(directory)) ?? readSmallFiles(directory),
  read: readBuiltModel,
  async build({ source, sourceDirectory, outputDirectory, onProgress, fetchPinned }): Promise<void> {
    // Most starts find the model built, and need no compiler.
    const { compileCheckpoint } = await import('./compile/compile.js');
    const borrowed = await tokenizerToBorrow(sourceDirectory);
    const tokenizerDirectory = borrowed && (await fetchPinned(borrowed.repository, [borrowed.file]));
    const checkpoint = await openCheckpoint(sourceDirectory, tokenizerDirectory);
    await compileCheckpoint(checkpoint, source, outputDirectory, onProgress).finally(() => checkpoint.close());
  },
};

/** The usual recipe for fine-tuning saves the feature extractor in the tokenizer's place. */
async function tokenizerToBorrow(directory: string): Promise<StandardTokenizer | undefined> {
  return hasTokenizer(directory) ? undefined : standardTokenizerFor((await readConfig(directory)).vocab_size);
}
