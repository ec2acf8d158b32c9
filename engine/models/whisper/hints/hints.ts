export interface Keyword {
  /** As it is to be written. */
  text: string;
  /** The ways in which the model might write it: as given, and in other cases. */
  writings: number[][];
  /** Whether it is made of everyday words, such as `Will` or `US`. */
  isCommon: boolean;
}

/** What a job tells the model beforehand. It comes as tokens, because workers hold no tokenizer. */
export interface Hints {
  keywords: Keyword[];
  /** Text that every window is taken to follow. */
  prompt: number[];
}
