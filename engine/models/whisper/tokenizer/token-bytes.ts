/**
 * The bytes of every token, in one buffer. A tokenizer library's maps would do, but they fill a worker's heap, and the
 * garbage collector then walks them again after every few windows.
 */
export class TokenBytes {
  private readonly bytes: Buffer;
  private readonly starts: Int32Array;

  /** Takes the result of `tokenNamesOf` for a byte-level tokenizer. */
  constructor(names: readonly string[]) {
    const standIns = unprintableBytes();
    const latin1 = names
      .join('')
      .replace(/[\u0100-\uffff]/g, (character) => String.fromCharCode(standIns[character.charCodeAt(0) - 0x100]));
    this.bytes = Buffer.from(latin1, 'latin1');
    this.starts = new Int32Array(names.length + 1);
    for (let id = 0; id < names.length; id++) this.starts[id + 1] = this.starts[id] + names[id].length;
  }

  /** The token that is exactly this text, if there is one. It is a linear search, so keep it out of hot loops. */
  tokenOf(text: string): number | undefined {
    const wanted = Buffer.from(text);
    for (let token = 0; token < this.starts.length - 1; token++) {
      const [start, end] = [this.starts[token], this.starts[token + 1]];
      if (end - start === wanted.length && wanted.every((byte, index) => byte === this.bytes[start + index]))
        return token;
    }
    return undefined;
  }

  /** A character of which the tokens hold only some bytes comes out as U+FFFD. Special tokens come out as nothing. */
  decode(tokens: number[]): string {
    const known = tokens.filter((token) => token < this.starts.length - 1);
    return Buffer.concat(
      known.map((token) => this.bytes.subarray(this.starts[token], this.starts[token + 1])),
    ).toString();
  }
}

/** By token, from the text of a tokenizer.json. A number that no token has gets an empty name. */
export function tokenNamesOf(tokenizerJson: string): string[] {
  const vocab = (JSON.parse(tokenizerJson) as { model?: { vocab?: Record<string, number> } }).model?.vocab ?? {};
  const names: (string | undefined)[] = [];
  for (const name of Object.keys(vocab)) names[vocab[name]] = name;
  return Array.from(names, (name) => name ?? '');
}

/** A token's name has a character for each byte: the byte's own where that is printable, else one from U+0100 on. */
function unprintableBytes(): number[] {
  return [...new Uint8Array(256).keys()].filter(
    (byte) => byte <= 0x20 || (byte >= 0x7f && byte <= 0xa0) || byte === 0xad,
  );
}
