import { ownTick } from './ticks.js';

/** About a millisecond of parsing. */
const SLICE_CHARACTERS = 100_000;
const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * `JSON.parse` for what the engine itself wrote and stored, a slice at a time. The words of a long transcript would
 * hold the main thread for some hundreds of milliseconds.
 */
export async function parseJsonInTicks<Value>(text: string): Promise<Value> {
  const isLong = text.length > SLICE_CHARACTERS && isOpening(text.charCodeAt(0));
  return (isLong ? (await containerAt(text, 0)).value : JSON.parse(text)) as Value;
}

/** Parses the list or object that opens at `start`. `end` is the index after it. */
async function containerAt(text: string, start: number): Promise<{ value: unknown; end: number }> {
  const isList = text.charCodeAt(start) === OPEN_LIST;
  const members: unknown[] = [];
  let end = start;
  do {
    await ownTick();
    const from = end + 1;
    const slice = sliceFrom(text, from);
    if ('end' in slice) {
      end = slice.end;
      const part = text.slice(from, end);
      const parsed: unknown[] = isList
        ? (JSON.parse(`[${part}]`) as unknown[])
        : Object.entries(JSON.parse(`{${part}}`) as object);
      for (const member of parsed) members.push(member);
    } else {
      const inner = await containerAt(text, slice.longValueAt);
      members.push(isList ? inner.value : [JSON.parse(text.slice(from, slice.longValueAt - 1)), inner.value]);
      end = inner.end;
    }
  } while (text.charCodeAt(end) === COMMA);
  return { value: isList ? members : Object.fromEntries(members as [string, unknown][]), end: end + 1 };
}

/** Where the whole members that fit a slice end, or else where the first one's long list or object opens. */
function sliceFrom(text: string, from: number): { end: number } | { longValueAt: number } {
  let [depth, lastComma, opening] = [0, -1, -1];
  for (let at = from; at < text.length; at++) {
    if (at - from > SLICE_CHARACTERS) {
      if (lastComma >= 0) return { end: lastComma };
      if (depth > 0) return { longValueAt: opening };
    }
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if (isOpening(code)) {
      if (depth++ === 0) opening = at;
    } else if (code === CLOSE_LIST || code === CLOSE_OBJECT) {
      if (depth-- === 0) return { end: at };
    } else if (code === COMMA && depth === 0) lastComma = at;
  }
  throw new SyntaxError('The JSON ends before it is complete.');
}

function isOpening(code: number): boolean {
  return code === OPEN_LIST || code === OPEN_OBJECT;
}
