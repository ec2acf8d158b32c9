import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import {
  badCheckpoint,
  CHECKPOINT_FILES,
  readJson,
  readOptionalJson,
  readText,
} from '../../../inference/compile/checkpoint-files.js';

const idsSchema = z.record(z.string(), z.int().nonnegative());
const tokenizerSchema = z.looseObject({
  added_tokens: z.array(z.looseObject({ id: z.int().nonnegative(), content: z.string() })),
});
const tokenizerConfigSchema = z.object({
  added_tokens_decoder: z.record(z.string(), z.object({ content: z.string() })).default({}),
});

/** The contents of a tokenizer.json. */
export type TokenizerDefinition = z.infer<typeof tokenizerSchema>;

const CONTROL_TOKEN = /^<\|.+\|>$/;

export function hasTokenizer(directory: string): boolean {
  return [CHECKPOINT_FILES.tokenizer, CHECKPOINT_FILES.vocabulary].some((name) => existsSync(join(directory, name)));
}

export async function readTokenizer(directory: string): Promise<TokenizerDefinition> {
  const whole = await readOptionalJson(directory, CHECKPOINT_FILES.tokenizer, tokenizerSchema);
  if (whole) return whole;
  if (existsSync(join(directory, CHECKPOINT_FILES.vocabulary))) return assembleTokenizer(directory);
  throw badCheckpoint(directory, 'it has no tokenizer.json or vocab.json; copy one from the model it was tuned from');
}

/** Many fine-tunes hold only the parts of Whisper's byte-level BPE tokenizer. */
async function assembleTokenizer(directory: string): Promise<TokenizerDefinition> {
  const vocab = await readJson(directory, CHECKPOINT_FILES.vocabulary, idsSchema);
  const mergeLines = (await readText(directory, CHECKPOINT_FILES.merges)).split(/\r?\n/);
  const config = await readOptionalJson(directory, CHECKPOINT_FILES.tokenizerConfig, tokenizerConfigSchema);
  const addedIds = new Map([
    ...Object.entries(vocab).filter(([content]) => CONTROL_TOKEN.test(content)),
    ...Object.entries((await readOptionalJson(directory, CHECKPOINT_FILES.addedTokens, idsSchema)) ?? {}),
    ...Object.entries(config?.added_tokens_decoder ?? {}).map(([id, { content }]) => [content, Number(id)] as const),
  ]);
  const byteLevel = { type: 'ByteLevel', add_prefix_space: false, trim_offsets: true, use_regex: true };
  return {
    version: '1.0',
    added_tokens: [...addedIds]
      .map(([content, id]) => ({ id, content, special: CONTROL_TOKEN.test(content), normalized: false }))
      .sort((first, second) => first.id - second.id),
    normalizer: null,
    pre_tokenizer: byteLevel,
    post_processor: null,
    decoder: byteLevel,
    model: { type: 'BPE', vocab, merges: mergeLines.filter((line) => line !== '' && !line.startsWith('#version')) },
  };
}
