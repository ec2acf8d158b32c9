import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UNSPACED_SCRIPT } from '../../../text/unicode.js';
import { MODEL_FILES } from '../description.js';
import type { Hints, Keyword } from '../model.js';

/** Every window pays for each token of a prompt, and its own text has to fit into the positions that are left. */
const MAX_PROMPT_TOKENS = 128;
/** Far more text than those tokens hold, so that a huge prompt is never encoded whole. */
const MAX_PROMPT_CHARACTERS = 16 * MAX_PROMPT_TOKENS;

type Encode = (text: string) => number[];

/** The package's own declarations leave out file extensions, so they do not resolve in an ES module. */
interface TokenizersPackage {
  Tokenizer: new (
    file: object,
    config: object,
  ) => { encode(text: string, options: { add_special_tokens: boolean }): { ids: number[] } };
}

/** Turns a job's keywords and prompt into tokens. The tokenizer is large, so it is loaded when a job first has any. */
export class HintEncoder {
  private loaded?: Encode;

  constructor(private readonly modelDirectory: string) {}

  async hintsFor(options: { keywords?: readonly string[]; prompt?: string }): Promise<Hints | undefined> {
    const keywords = [...new Set(options.keywords?.map(tidy))].filter((text) => /[\p{L}\p{N}]/u.test(text));
    const prompt = tidy(options.prompt?.trimEnd().slice(-MAX_PROMPT_CHARACTERS) ?? '');
    if (keywords.length === 0 && prompt === '') return undefined;
    const encode = (this.loaded ??= await loadTokenizer(this.modelDirectory));
    return {
      keywords: keywords.map((text) => keywordOf(text, encode)),
      prompt: prompt === '' ? [] : encode(` ${prompt}`).slice(-MAX_PROMPT_TOKENS),
    };
  }
}

async function loadTokenizer(modelDirectory: string): Promise<Encode> {
  const { Tokenizer } = (await import('@huggingface/tokenizers')) as TokenizersPackage;
  const file = JSON.parse(await readFile(join(modelDirectory, MODEL_FILES.tokenizer), 'utf8')) as object;
  // Without its special tokens, it takes a user's `<|endoftext|>` for plain text.
  const tokenizer = new Tokenizer({ ...file, added_tokens: [] }, {});
  return (text) => tokenizer.encode(text, { add_special_tokens: false }).ids;
}

function keywordOf(text: string, encode: Encode): Keyword {
  const lowerCase = text.toLowerCase();
  const capitalised = lowerCase.replace(/(?<=^| )\p{L}/gu, (letter) => letter.toUpperCase());
  // The vocabulary was made by frequency, so only everyday words have a token to themselves.
  const isCommon = lowerCase.split(' ').every((word) => encode(` ${word}`).length === 1);
  const space = UNSPACED_SCRIPT.test(text[0]) ? '' : ' ';
  const writings = new Set(isCommon ? [text] : [text, capitalised, lowerCase]);
  return { text, isCommon, writings: [...writings].map((writing) => encode(space + writing)) };
}

function tidy(text: string): string {
  return text.normalize().replace(/\s+/gu, ' ').trim();
}
