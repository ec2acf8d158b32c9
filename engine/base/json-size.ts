/**
 * Limits a document before validation: zod checks every item of a list before its length, and half a million faulty
 * items take seconds.
 */
export const MAX_JSON_VALUES = 30_000;
/** Per object. A key costs several times what a list item does, to parse and to validate. */
export const MAX_JSON_KEYS = 4000;
/** Far beyond any real request, and far below what overflows the stack of code that walks a value. */
export const MAX_JSON_DEPTH = 64;

export interface JsonAllowance {
  /** Texts in a list do not count as values. They are the cheapest to parse, so the body's size is limit enough. */
  hasLongTextLists?: boolean;
}

interface Container {
  isList: boolean;
  keyCount: number;
}

/**
 * The limit that a JSON text exceeds, if any. It scans without parsing, which is the slow step, and accepts malformed
 * JSON.
 */
export function jsonExcessOf(
  text: string,
  { hasLongTextLists }: JsonAllowance = {},
): 'depth' | 'keys' | 'values' | undefined {
  let [valueCount, isInString, isAfterSeparator] = [1, false, false];
  const outer: Container[] = [];
  let container: Container = { isList: false, keyCount: 0 };
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (isInString) {
      if (character === '\\') at++;
      else isInString = character !== '"';
    } else if (character > ' ') {
      isInString = character === '"';
      const isOpening = character === '[' || character === '{';
      const isClosing = character === ']' || character === '}';
      const isFree = hasLongTextLists && isInString && container.isList;
      if (isAfterSeparator && !isClosing && !isFree && ++valueCount > MAX_JSON_VALUES) return 'values';
      isAfterSeparator = isOpening || character === ',';
      if (isClosing) container = outer.pop() ?? container;
      else if (isOpening) {
        if (outer.push(container) > MAX_JSON_DEPTH) return 'depth';
        container = { isList: character === '[', keyCount: 0 };
      } else if (character === ':' && ++container.keyCount > MAX_JSON_KEYS) return 'keys';
    }
  }
  return undefined;
}
