/** The filters that can drop words from one reading. */
export const FILTERS = [
  'no_speech',
  'repetition',
  'unsupported_words',
  'fragments',
  'background_speech',
  'stray_words',
] as const;

/** The labels of the metric that counts dropped words: the filters, and the vote among readings at `best`. */
export const DROP_CAUSES = [...FILTERS, 'outvoted'] as const;

/** What can be switched off, so that the benchmark can show whether it pays. */
export const HEURISTICS = ['token_merging', 'lookahead', 'redecoding', ...FILTERS] as const;

export type Filter = (typeof FILTERS)[number];
export type Heuristic = (typeof HEURISTICS)[number];
export type DropCause = (typeof DROP_CAUSES)[number];
type OnDropped = (cause: DropCause, wordCount: number) => void;

/** Knows which heuristics are on, and reports what each filter drops. */
export class Heuristics {
  constructor(
    private readonly switchedOff: readonly string[] = [],
    private readonly onDropped?: OnDropped,
  ) {}

  isOn(heuristic: Heuristic): boolean {
    return !this.switchedOff.includes(heuristic);
  }

  /** The words that a filter keeps, or all of them if it is off. */
  sift<Item>(filter: Filter, words: Item[], kept: Item[]): Item[] {
    if (!this.isOn(filter)) return words;
    this.count(filter, words.length - kept.length);
    return kept;
  }

  count(cause: DropCause, wordCount: number): void {
    if (wordCount > 0) this.onDropped?.(cause, wordCount);
  }
}
