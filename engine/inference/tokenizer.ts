export type Encode = (text: string) => number[];

/** The package's own declarations leave out file extensions, so they do not resolve in an ES module. */
interface TokenizersPackage {
  Tokenizer: new (
    file: object,
    config: object,
  ) => { encode(text: string, options: { add_special_tokens: boolean }): { ids: number[] } };
}

/** From the contents of a `tokenizer.json`. It knows no special token, so a user's `<|endoftext|>` stays plain text. */
export async function openTokenizer(file: object): Promise<Encode> {
  const { Tokenizer } = (await import('@huggingface/tokenizers')) as TokenizersPackage;
  const tokenizer = new Tokenizer({ ...file, added_tokens: [] }, {});
  return (text) => tokenizer.encode(text, { add_special_tokens: false }).ids;
}
