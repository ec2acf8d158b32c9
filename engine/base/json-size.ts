/** A schema checks every item of a list before the list's length, and half a million faulty items take seconds. */
export const MAX_JSON_VALUES = 30_000;
/** Of one object. An object's key costs several times what a list's item does, to parse and to check. */
export const MAX_JSON_KEYS = 4000;
/** Far beyond any real request, and far below what overflows the stack of code that walks a value. */
export const MAX_JSON_DEPTH = 64;

export function hasTooManyValues(json: unknown): boolean {
  const values = [json];
  for (const value of values) {
    if (typeof value !== 'object' || value === null) continue;
    // For an object with very many keys, `Object.values` takes several times as long.
    const keys = Array.isArray(value) ? value : Object.keys(value);
    if (values.length + keys.length > MAX_JSON_VALUES) return true;
    for (const member of Object.values(value)) values.push(member);
  }
  return false;
}

/** Which limit a text breaks. It reads the text, since parsing is what takes the time, and takes faulty JSON too. */
export function jsonExcessOf(text: string): 'depth' | 'keys' | 'values' | undefined {
  let [depth, valueCount, isInString, isAfterOpening] = [0, 1, false, false];
  const keyCountByDepth: number[] = [];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (isInString) {
      if (character === '\\') at++;
      else isInString = character !== '"';
    } else if (character > ' ') {
      const isClosing = character === ']' || character === '}';
      // Each member of a list or an object is its first, or follows a comma.
      if ((character === ',' || (isAfterOpening && !isClosing)) && ++valueCount > MAX_JSON_VALUES) return 'values';
      isInString = character === '"';
      isAfterOpening = character === '[' || character === '{';
      if (isClosing) depth = Math.max(0, depth - 1);
      else if (isAfterOpening) keyCountByDepth[++depth] = 0;
      else if (character === ':' && ++keyCountByDepth[depth] > MAX_JSON_KEYS) return 'keys';
      if (depth > MAX_JSON_DEPTH) return 'depth';
    }
  }
  return undefined;
}
