import type { Word } from './word.js';

/** How many earlier words a rewrite is shown. Enough to reach from "card" to its number in an ordinary sentence. */
export const CONTEXT_WORDS = 10;

/** A change to one speaker's words that gives the same result passage by passage as on the whole. */
export interface Rewrite {
  /** Whether `passage`, which is not empty, can be rewritten without `next` and all that follows. */
  mayCut(passage: readonly Word[], next: Word): boolean;
  /** `before` holds the words that led up to the passage, as they were before this rewrite. */
  apply(passage: readonly Word[], before: readonly Word[]): Word[];
}
