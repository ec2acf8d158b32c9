import { partitionPoint } from '../base/maths.js';

/** Tells whether a text is the start of a longer one in a list. It searches the sorted list, and stores no prefix. */
export class Prefixes {
  private readonly sorted: string[];

  constructor(texts: Iterable<string>) {
    this.sorted = [...texts].sort();
  }

  has(start: string): boolean {
    const next = partitionPoint(this.sorted, (text) => text <= start);
    return this.sorted.at(next)?.startsWith(start) ?? false;
  }
}
