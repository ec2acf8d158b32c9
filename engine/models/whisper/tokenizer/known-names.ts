import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ModuleThread } from '../../../base/thread.js';
import { onDemand } from '../../../inference/store/on-demand.js';
import type { NameTest } from '../../../text/sentence-case.js';
import { MODEL_FILES } from '../description.js';

/**
 * A tokenizer's ids rise as its tokens get rarer. Words that often open a sentence ("Hello", "Thank") have an id in
 * lower case of up to three or four times that of their capital form, and names ("John") well over this many times.
 */
const MIN_NAME_RARITY = 6;
/** Sentence openers that are so rare in lower case that they would pass for names. */
const OPENERS = new Set(['Furthermore', 'Moreover']);
/** The tokenizer writes the space before a word as Ġ. */
const CAPITALISED_TOKEN = /^Ġ[A-Z][a-z]+$/;

/** Takes for a name what the model's tokenizer knows far better with a capital than without. Reads it on first use. */
export function knownNamesOf(modelDirectory: string): () => Promise<NameTest> {
  return onDemand(async (): Promise<NameTest> => {
    // Parsing the tokenizer takes most of a tenth of a second.
    const known = await new ModuleThread('models/whisper/tokenizer/known-names.js').call(readNames, [], modelDirectory);
    return (word) => known.has(word);
  });
}

export async function readNames(_items: never[], modelDirectory: string): Promise<Set<string>> {
  const text = await readFile(join(modelDirectory, MODEL_FILES.tokenizer), 'utf8');
  const { vocab } = (JSON.parse(text) as { model: { vocab: Record<string, number | undefined> } }).model;
  const names = Object.keys(vocab)
    .filter((token) => CAPITALISED_TOKEN.test(token))
    .map((token) => token.slice(1))
    .filter((word) => (vocab[`Ġ${word.toLowerCase()}`] ?? Infinity) > MIN_NAME_RARITY * Number(vocab[`Ġ${word}`]));
  return new Set(names.filter((word) => !OPENERS.has(word)));
}
