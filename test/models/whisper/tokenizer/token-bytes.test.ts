import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Tokenizer } from '@huggingface/tokenizers';
import fc from 'fast-check';
import { defaultModelDirectory, ensureModel } from '../../../../engine/inference/store/store.js';
import { recipe as whisper } from '../../../../engine/models/whisper/recipe.js';
import { TokenBytes, tokenNamesOf } from '../../../../engine/models/whisper/tokenizer/token-bytes.js';

test('gives back any text that Hugging Face’s tokenizer has encoded', async () => {
  const modelDirectory = process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env);
  const { directory } = await ensureModel(whisper, { model: 'tiny', modelDirectory });
  const definition = JSON.parse(readFileSync(join(directory, 'tokenizer.json'), 'utf8'));
  const tokenizer = new Tokenizer(definition, {});
  const tokenBytes = new TokenBytes(tokenNamesOf(JSON.stringify(definition)));
  fc.assert(
    fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), (text) => {
      expect(tokenBytes.decode(tokenizer.encode(text, { add_special_tokens: false }).ids)).toBe(text);
    }),
    { seed: 1, examples: [[' Grüße,\u00a0今天\u00ad\n']] },
  );
});
