import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { DESCRIPTION_FILE } from '../../inference/store/recipe.js';

export const BERT_FILES = { graph: 'encoder.onnx', wordPieces: 'vocab.txt' } as const;

const descriptionSchema = z.object({
  family: z.literal('bert'),
  formatVersion: z.literal(1),
  source: z.string(),
  /** What it gives: a label for each word, a label for each text, or a vector for each text. */
  head: z.enum(['words', 'text', 'vector']),
  labels: z.array(z.string()),
  isCased: z.boolean(),
  weightBytes: z.int(),
});

export type BertDescription = z.infer<typeof descriptionSchema>;

export interface BuiltBert {
  directory: string;
  description: BertDescription;
}

export async function readBuiltBert(directory: string): Promise<BuiltBert> {
  try {
    const text = await readFile(join(directory, DESCRIPTION_FILE), 'utf8');
    return { directory, description: descriptionSchema.parse(JSON.parse(text)) };
  } catch (cause) {
    const reason =
      cause instanceof z.ZodError ? 'it is no text model of a format that this release runs' : messageOf(cause);
    const advice = 'Delete that folder to have it built again.';
    throw new ChunkscribeError('bad_model', `Cannot open ${directory} (${reason}). ${advice}`, { cause });
  }
}
