/** Far beyond any real request, and far below what overflows the stack of code that walks a value. */
export const MAX_JSON_DEPTH = 64;

/** Reads the text and not the value, so that it can come before parsing. It takes text that is not JSON too. */
export function isNestedTooDeeply(json: string): boolean {
  let [depth, isInString] = [0, false];
  for (let at = 0; at < json.length; at++) {
    const character = json[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === '\\' ? 1 : 0;
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > MAX_JSON_DEPTH) return true;
  }
  return false;
}
