import { constants, existsSync } from 'node:fs';
import { chmod, copyFile, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { badCheckpoint, CHECKPOINT_FILES, readOptionalJson } from '../../inference/compile/checkpoint-files.js';
import { DESCRIPTION_FILE, type Recipe } from '../../inference/store/recipe.js';
import { PARAKEET_FILES, SUBSAMPLING } from './model.js';
import { readVocabulary } from './vocabulary.js';

const FILES = Object.values(PARAKEET_FILES);
const MODEL_TYPE = 'nemo-conformer-tdt';
/** onnx-asr's names for NeMo's architectures, and Transformers' for NVIDIA's own checkpoints. */
const RELATED_MODEL_TYPE = /^(?:nemo-|parakeet)/;
const WHAT_IS_READ = `only onnx-asr's int8 export is read, such as "parakeet" and "parakeet-en"`;

/** The graphs name no language, so v3 and its fine-tunes are known by the size of their vocabulary, with the blank. */
const V3_TOKEN_COUNT = 8193;
const V3_LANGUAGES = 'bg cs da de el en es et fi fr hr hu it lt lv mt nl pl pt ro ru sk sl sv uk'.split(' ');

const configSchema = z.object({ model_type: z.string().optional(), subsampling_factor: z.number().optional() });
const descriptionSchema = z.object({
  family: z.literal('parakeet'),
  formatVersion: z.literal(1),
  source: z.string(),
  languages: z.array(z.string()).nonempty(),
  weightBytes: z.int().nonnegative(),
});

export interface BuiltParakeet {
  directory: string;
  description: z.infer<typeof descriptionSchema>;
}

/** The graphs are published ready to run, so building only puts them in place. */
export const recipe: Recipe<BuiltParakeet> = {
  family: 'parakeet',
  setting: { name: 'ENGINE_MODEL', exampleId: 'istupakov/parakeet-tdt-0.6b-v3-onnx' },
  checkConfig,
  readyMadeFiles: () => Promise.resolve(FILES),
  async build({ source, sourceDirectory, outputDirectory, onProgress }): Promise<void> {
    const missing = missingFileIn(sourceDirectory);
    if (missing) throw badCheckpoint(sourceDirectory, `it has no ${missing}; ${WHAT_IS_READ}`);
    const { pieces } = await readVocabulary(sourceDirectory);
    let weightBytes = 0;
    for (const [index, file] of FILES.entries()) {
      const copy = join(outputDirectory, file);
      await copyFile(join(sourceDirectory, file), copy, constants.COPYFILE_FICLONE);
      // A copy of a read-only file could not be flushed.
      await chmod(copy, 0o644);
      weightBytes += (await stat(copy)).size;
      onProgress(index + 1, FILES.length);
    }
    const languages = pieces.length === V3_TOKEN_COUNT ? V3_LANGUAGES : ['en'];
    const description = { family: 'parakeet', formatVersion: 1, source, languages, weightBytes };
    await writeFile(join(outputDirectory, DESCRIPTION_FILE), JSON.stringify(description));
  },
  async read(directory): Promise<BuiltParakeet> {
    try {
      const text = await readFile(join(directory, DESCRIPTION_FILE), 'utf8');
      const description = descriptionSchema.parse(JSON.parse(text));
      const missing = missingFileIn(directory);
      if (missing) throw new Error(`it has no ${missing}`);
      return { directory, description };
    } catch (cause) {
      const reason = cause instanceof z.ZodError ? 'it is in another format' : messageOf(cause);
      throw new ChunkscribeError(
        'bad_model',
        `Cannot open the built model in ${directory} (${reason}). Delete that folder to have it built again.`,
        { cause },
      );
    }
  },
};

/** Also true of other forms of NeMo's models, so that they are refused for the right reason. */
export async function isNemoFolder(directory: string): Promise<boolean> {
  const graphs = [PARAKEET_FILES.decoder, PARAKEET_FILES.encoder, 'decoder_joint-model.onnx'];
  if (graphs.some((file) => existsSync(join(directory, file)))) return true;
  const config = await readOptionalJson(directory, CHECKPOINT_FILES.config, configSchema).catch(() => undefined);
  return RELATED_MODEL_TYPE.test(config?.model_type ?? '');
}

/** A folder may do without a config, since the graphs tell the rest. */
async function checkConfig(directory: string): Promise<void> {
  const config = await readOptionalJson(directory, CHECKPOINT_FILES.config, configSchema);
  const { model_type: type = MODEL_TYPE, subsampling_factor: subsampling = SUBSAMPLING } = config ?? {};
  if (type !== MODEL_TYPE)
    throw badCheckpoint(directory, `its model_type is ${type}, not ${MODEL_TYPE}; ${WHAT_IS_READ}`);
  if (subsampling !== SUBSAMPLING)
    throw badCheckpoint(directory, `its subsampling_factor is ${subsampling}, not ${SUBSAMPLING}`);
}

function missingFileIn(directory: string): string | undefined {
  return FILES.find((file) => !existsSync(join(directory, file)));
}
