import type { Passage } from './passage.js';

/** `as-spoken` spells a number out, since nobody says a digit. */
export type NumberStyle = 'digits' | 'digits-above-nine' | 'as-spoken';

export interface FormattingStyle {
  /** A valid English BCP 47 tag, such as `en-GB`. It gives the order of day and month, and the usual clock. */
  locale: string;
  /** `February 3, 2025`, `Feb 3, 2025`, `02/03/2025`, `2025-02-03`, or as the model wrote it. */
  dates: 'long' | 'medium' | 'short' | 'iso' | 'as-spoken';
  /** The locale's clock, `4:00 PM`, `16:00`, or as the model wrote it. */
  times: 'locale' | '12-hour' | '24-hour' | 'as-spoken';
  numbers: NumberStyle;
  ordinals: NumberStyle;
  /** `5 mg` and `120/80`, or the unit's name and "over" with numbers in their own style. */
  measurements: 'abbreviated' | 'as-spoken';
  /** `1-10`, or "to" between numbers in their own style. */
  ranges: 'digits' | 'as-spoken';
}

/** What to write for the words from where a rule began up to `end`, without their outer marks. */
export interface Replacement {
  end: number;
  /** Absent when they are to stay as they are. */
  text?: string;
  /** In place of the last word's closing marks. */
  closing?: string;
}

/** Formats one kind of expression. Undefined when none of its kind begins at `start`. */
export type FormattingRule = (passage: Passage, start: number, style: FormattingStyle) => Replacement | undefined;
