/** Tells whether a text is the start of a longer one in a list. It searches the sorted list, and stores no prefix. */
export class Prefixes {
  private readonly sorted: string[];

  constructor(texts: Iterable<string>) {
    this.sorted = [...texts].sort();
  }

  has(start: string): boolean {
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.sorted[middle] <= start) low = middle + 1;
      else high = middle;
    }
    return this.sorted.at(low)?.startsWith(start) ?? false;
  }
}
