import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { openTokenizer } from '../../inference/tokenizer.js';
import type { Familiarity } from '../../text/redaction/entities.js';
import { BERT_FILES, type BuiltBert } from './description.js';
import { MAX_WORD_TOKENS } from './model.js';

export interface EncodedText {
  tokens: number[];
  /** For each word, the place of its first token. */
  wordStarts: number[];
}

export interface WordPieces {
  encode(words: readonly string[]): EncodedText;
  familiarityOf(word: string): Familiarity;
}

/** BERT's vocabularies list their words from the commonest to the rarest. */
export async function readVocabulary(directory: string): Promise<Map<string, number>> {
  const pieces = (await readFile(join(directory, BERT_FILES.wordPieces), 'utf8')).split(/\r?\n/);
  return new Map(pieces.map((piece, id) => [piece, id]));
}

export async function openWordPieces({ directory, description }: BuiltBert): Promise<WordPieces> {
  const ids = await readVocabulary(directory);
  const [opening, closing, unknown] = ['[CLS]', '[SEP]', '[UNK]'].map((name) => {
    const id = ids.get(name);
    if (id === undefined) throw new Error(`its vocabulary has no ${name}`);
    return id;
  });
  const encodeWord = await openTokenizer({
    normalizer: {
      type: 'BertNormalizer',
      clean_text: true,
      handle_chinese_chars: true,
      lowercase: !description.isCased,
    },
    pre_tokenizer: { type: 'BertPreTokenizer' },
    model: { type: 'WordPiece', unk_token: '[UNK]', continuing_subword_prefix: '##', vocab: Object.fromEntries(ids) },
    post_processor: null,
    decoder: null,
  });
  return {
    encode(words): EncodedText {
      const tokens = [opening];
      const wordStarts = words.map((word) => {
        const own = encodeWord(word).slice(0, MAX_WORD_TOKENS);
        const start = tokens.length;
        tokens.push(...(own.length > 0 ? own : [unknown]));
        return start;
      });
      return { tokens: [...tokens, closing], wordStarts };
    },
    familiarityOf(word): Familiarity {
      const letters = /[\p{L}\p{M}]*/u.exec(word)?.[0] ?? '';
      if (ids.has(letters.toLowerCase())) return 'everyday';
      return ids.has(letters) ? 'known' : 'unknown';
    },
  };
}
