import { CHECKPOINT_FILES } from '../../inference/compile/checkpoint-files.js';
import type { Recipe } from '../../inference/store/recipe.js';
import { readConfig, readTokenizer } from './checkpoint.js';
import { type BuiltBert, readBuiltBert } from './description.js';

export const recipe: Recipe<BuiltBert> = {
  family: 'bert',
  setting: { name: "the model's setting", exampleId: 'dslim/bert-base-NER' },
  checkConfig: readConfig,
  smallFiles: [CHECKPOINT_FILES.wordPieces, CHECKPOINT_FILES.tokenizerConfig],
  checkSmallFiles: readTokenizer,
  read: readBuiltBert,
  // Most starts find the model built, and need no compiler.
  build: async (request) => (await import('./compile.js')).compileBert(request),
};
