import { jsonExcessOf } from '../../base/json-size.js';

/** Commas and semicolons as Latin, Chinese, Japanese and Arabic keyboards type them, and a spreadsheet's tabs. */
const MARKS = ',，、،;；؛\t';
/** A mark at the end of a line, and blank lines, are part of one separator. */
const SEPARATOR = String.raw`[${MARKS}] *(?:[\r\n]\s*)?|[\r\n]\s*|$`;
const QUOTED = String.raw`["“]([^"“”\r\n]*)["”]|['‘]([^'‘’\r\n]*)['’]`;
const ITEM = new RegExp(String.raw` *(?! )(?:(?:${QUOTED}) *|([^${MARKS}\r\n]*))(?:${SEPARATOR})`, 'guy');
const BULLET = /^(?:[-*•]|\d+[.)]) +/;

/** The limit counts blank entries, of which a spreadsheet's column may end in thousands. */
export const MAX_LIST_ENTRIES = 20_000;

/** The items of a list that was typed or pasted into one text field, blank ones included. It stops one past the limit. */
export function splitTypedList(typed: string): unknown[] {
  const text = typed.trim();
  return arrayIn(text) ?? withoutBullets(itemsIn(text.replace(/^\[([^[\]]*)\]$/, '$1').trim()));
}

/** A task editor's text field turns an array into its JSON. */
function arrayIn(text: string): unknown[] | undefined {
  try {
    return text.startsWith('[') && !jsonExcessOf(text) ? (JSON.parse(text) as unknown[]) : undefined;
  } catch {
    return undefined;
  }
}

function itemsIn(text: string): string[] {
  const items: string[] = [];
  for (const [, double, single, bare] of text.matchAll(ITEM)) {
    if (items.push(double ?? single ?? bare) > MAX_LIST_ENTRIES) break;
  }
  return items;
}

/** Strips bullets only if each of several items has one, since a name may look like one: "1. FC Köln". */
export function withoutBullets(items: string[]): string[] {
  const filled = items.filter((item) => item !== '');
  const isBulleted = filled.length > 1 && filled.every((item) => BULLET.test(item));
  return isBulleted ? items.map((item) => item.replace(BULLET, '')) : items;
}
