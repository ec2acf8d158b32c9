import type { ModelOffer } from '../../pipeline/recognition/model-choice.js';
import { readBoolean, readChoice, readCount, readList, type ListLimits, type Refuse } from './values.js';

/** What a value is checked against. */
export interface OptionContext extends Partial<ModelOffer<OptionContext>> {
  /** The codes of the languages that the model knows. */
  languages: readonly string[];
  /** Used when `language` is not given. */
  defaultLanguage?: string;
  /** The model's own default language, as a fine-tune has, regardless of the operator's setting. */
  tunedLanguage?: string;
}

/** The shape of an option's value, from which a flag or a form's control is made. Only `parse` validates a value. */
export type OptionKind =
  /** A document has many lines, and the command line takes it from a file. */
  | { type: 'text'; isDocument?: boolean }
  | { type: 'boolean'; isOnByDefault?: boolean }
  | { type: 'count'; min?: number; max: number }
  /** Texts with commas between: any, or some of `choices`. */
  | { type: 'list'; choices?: readonly string[] }
  /** Pairs of texts, as lines of `wrong => right`. */
  | { type: 'pairs' }
  /** The first is the default. */
  | { type: 'choice'; choices: readonly string[] };

export interface OptionDeclaration<Value> {
  kind: OptionKind;
  /** Other names for it, in falling order of precedence. */
  aliases?: readonly string[];
  description: string;
  /** Its value stays out of error messages, which are logged. */
  isSecret?: boolean;
  /** Never sees an empty value. */
  parse: (value: unknown, context: OptionContext, refuse: Refuse) => Value;
}

export function booleanOption(description: string, { isOnByDefault = false } = {}): OptionDeclaration<boolean> {
  return {
    kind: { type: 'boolean', isOnByDefault },
    description,
    parse: (value, _context, refuse) => readBoolean(value, refuse),
  };
}

export function choiceOption<const Choice extends string>(
  choices: readonly Choice[],
  description: string,
): OptionDeclaration<Choice> {
  return {
    kind: { type: 'choice', choices },
    description,
    parse: (value, _context, refuse) => readChoice(value, choices, refuse),
  };
}

export function countOption(max: number, description: string): OptionDeclaration<number> {
  return {
    kind: { type: 'count', max },
    description,
    parse: (value, _context, refuse) => readCount(value, max, refuse),
  };
}

/** A count that does not start at 1. */
export function rangeOption(min: number, max: number, description: string): OptionDeclaration<number> {
  return {
    kind: { type: 'count', min, max },
    description,
    parse: (value, _context, refuse) => readCount(value, max, refuse, min),
  };
}

export function listOption(limits: ListLimits, description: string): OptionDeclaration<string[] | undefined> {
  return {
    kind: { type: 'list' },
    description: `${description} Up to ${limits.maxItems}, of ${limits.maxCharacters} characters each.`,
    parse: (value, _context, refuse) => readList(value, limits, refuse),
  };
}
