/** The most bits that one 32-bit read can give, from any bit offset in its first byte. */
const MAX_BITS = 25;

/** Reads bits, the highest first. It throws a `RangeError` past the end, and for a number of over 25 bits. */
export class BitReader {
  private position: number;

  constructor(
    private readonly bytes: Uint8Array,
    startByte: number,
  ) {
    this.position = 8 * startByte;
  }

  get isAtEnd(): boolean {
    return this.position === 8 * this.bytes.length;
  }

  unsigned(count: number): number {
    return count === 0 ? 0 : this.take(count) >>> (32 - count);
  }

  signed(count: number): number {
    return count === 0 ? 0 : this.take(count) >> (32 - count);
  }

  /** Counts the zeros before a one. */
  unary(): number {
    for (let count = 0; ; count += MAX_BITS) {
      const zeros = Math.min(MAX_BITS, Math.clz32(this.peek()));
      this.skip(zeros < MAX_BITS ? zeros + 1 : zeros);
      if (zeros < MAX_BITS) return count + zeros;
    }
  }

  /** A Rice code, in which the odd numbers stand for the negative ones. */
  rice(parameter: number): number {
    const word = this.peek();
    const zeros = Math.clz32(word);
    let folded: number;
    if (parameter > 0 && zeros + 1 + parameter <= MAX_BITS) {
      this.skip(zeros + 1 + parameter);
      folded = (zeros << parameter) | ((word << (zeros + 1)) >>> (32 - parameter));
    } else folded = (this.unary() << parameter) | this.unsigned(parameter);
    return (folded >>> 1) ^ (0 - (folded & 1));
  }

  skip(count: number): void {
    this.position += count;
    if (this.position > 8 * this.bytes.length) throw new RangeError('The bits have run out');
  }

  skipToByte(): void {
    this.skip(-this.position & 7);
  }

  private take(count: number): number {
    if (count < 0 || count > MAX_BITS) throw new RangeError(`Cannot read ${count} bits at once`);
    const word = this.peek();
    this.skip(count);
    return word;
  }

  private peek(): number {
    const { bytes, position } = this;
    const at = position >> 3;
    return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) << (position & 7);
  }
}
