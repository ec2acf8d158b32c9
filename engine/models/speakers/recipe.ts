import { existsSync } from 'node:fs';
import { copyFile, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { DESCRIPTION_FILE, type Recipe, type StoredFolder } from '../../inference/store/recipe.js';
import { SPEAKER_FILES } from './model.js';

/** Its name in the catalogue. */
export const SPEAKER_MODEL = 'speakers';
const FOLDER_IN_REPOSITORY = 'model/diarization-community1';

const descriptionSchema = z.object({ family: z.literal('speakers'), formatVersion: z.literal(1), source: z.string() });

/** The graphs are published ready to run, so building only puts them in place. */
export const recipe: Recipe = {
  family: 'speakers',
  setting: { name: 'ENGINE_SPEAKER_MODEL', exampleId: 'moonshine-ai/moonshine-voice-assets' },
  checkConfig: () => Promise.reject(new ChunkscribeError('bad_model', 'No other speaker model can be built.')),
  async build({ source, sourceDirectory, outputDirectory }): Promise<void> {
    for (const file of Object.values(SPEAKER_FILES)) {
      await copyFile(join(sourceDirectory, FOLDER_IN_REPOSITORY, file), join(outputDirectory, file));
    }
    const description: z.infer<typeof descriptionSchema> = { family: 'speakers', formatVersion: 1, source };
    await writeFile(join(outputDirectory, DESCRIPTION_FILE), JSON.stringify(description));
  },
  async read(directory): Promise<StoredFolder> {
    try {
      const text = await readFile(join(directory, DESCRIPTION_FILE), 'utf8');
      const description = descriptionSchema.parse(JSON.parse(text));
      requireSpeakerFiles(directory);
      return { directory, description };
    } catch (cause) {
      const reason = cause instanceof z.ZodError ? 'it is in another format' : messageOf(cause);
      const advice = 'Delete that folder to have it fetched again.';
      throw new ChunkscribeError('bad_model', `Cannot open ${directory} (${reason}). ${advice}`, { cause });
    }
  },
};

export function requireSpeakerFiles(directory: string): void {
  const missing = Object.values(SPEAKER_FILES).find((file) => !existsSync(join(directory, file)));
  if (missing) throw new ChunkscribeError('bad_model', `The speaker model's folder has no ${missing}.`);
}
