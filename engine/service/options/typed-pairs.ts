import { jsonExcessOf } from '../../base/json-size.js';
import type { TermReplacement } from '../../text/replacements.js';
import { MAX_LIST_ENTRIES, withoutBullets } from './typed-list.js';
import { characterFaultOf, type Refuse, textOf } from './values.js';

export const PAIR_LIMITS = { maxPairs: 1000, maxFindCharacters: 100, maxReplaceCharacters: 200 };
/** Room for the longest list as JSON, with indentation. */
const MAX_TEXT_CHARACTERS = 500_000;
const MAX_LINE_CHARACTERS = 20_000;
const TAKES = 'lines such as "wrong => right", two columns, an object, or an array of {"find", "replace"}';

/** Separators within a pair. Where a line holds several, the earliest in this list wins. */
const ARROWS = ['=>', '-->', '->', '→', '⇒', '='];
const SEPARATORS = ['\t', ...ARROWS, ';', ',', '，'];
const QUOTED_CELL = /^[^\S\t]*(?:"((?:[^"]|""){0,1000})"|[“„]([^„“”]*)[”“]|'([^']*)'|‘([^‘’]*)’) */;
const FIND_HEADING = /^(?:find|from|wrong|search|original|old|heard|term|source)$/i;
const REPLACE_HEADING = /^(?:replace(?:ment| with)?|to|right|correct(?:ed|ion)?|new|target)$/i;
/** How far down a table's header may stand, under a title. */
const MAX_HEADER_ROW = 5;

/** An unchecked pair. Messages name its `place`, such as "line 3", and not its text, which may be secret. */
interface GivenPair {
  cells: readonly unknown[];
  place: string;
}

/** Undefined for none. */
export function readReplacements(value: unknown, refuse: Refuse): TermReplacement[] | undefined {
  const { maxPairs } = PAIR_LIMITS;
  const pairs: TermReplacement[] = [];
  for (const pair of pairsIn(value, refuse)) {
    if (pairs.push(checked(pair, refuse)) > maxPairs) refuse(`up to ${maxPairs} pairs`, `has over ${maxPairs} pairs`);
  }
  return pairs.length === 0 ? undefined : pairs;
}

function checked({ cells, place }: GivenPair, refuse: Refuse): TermReplacement {
  const { maxFindCharacters, maxReplaceCharacters } = PAIR_LIMITS;
  if (cells.length !== 2) refuse(TAKES, `has ${cells.length < 2 ? 'no pair' : 'more than two columns'} in ${place}`);
  const [find, replace] = cells.map((cell) => {
    const text =
      (typeof cell === 'boolean' ? undefined : textOf(cell ?? '')) ?? refuse(TAKES, `has no text in ${place}`);
    const fault = characterFaultOf(text);
    return fault ? refuse(fault.takes, `has ${fault.found} in ${place}`) : text;
  });
  if (!/[\p{L}\p{N}]/u.test(find)) refuse('terms with a letter or digit', `has nothing to find in ${place}`);
  if (find.length > maxFindCharacters || replace.length > maxReplaceCharacters) {
    const takes = `up to ${maxFindCharacters} characters to find, and ${maxReplaceCharacters} to replace them with`;
    refuse(takes, `has too long a text in ${place}`);
  }
  return { find, replace };
}

function* pairsIn(given: unknown, refuse: Refuse): Generator<GivenPair, void> {
  const value = typeof given === 'string' ? (jsonIn(given, refuse) ?? given) : given;
  if (typeof value === 'string') {
    yield* typedPairsIn(value, (line) => `line ${line}`, refuse);
    return;
  }
  if (typeof value !== 'object' || value === null) return refuse(TAKES);

  const isOnePair = 'find' in value && 'replace' in value;
  const items: unknown[] =
    Array.isArray(value) || value instanceof Map
      ? [...(value as Iterable<unknown>)]
      : isOnePair
        ? [value]
        : Object.entries(value);
  if (items.length > MAX_LIST_ENTRIES) refuse(TAKES, `has over ${MAX_LIST_ENTRIES} items`);
  const characters = items.reduce((sum: number, item) => sum + (typeof item === 'string' ? item.length : 0), 0);
  if (characters > MAX_TEXT_CHARACTERS) refuse(`up to ${MAX_TEXT_CHARACTERS} characters`, 'is too long');
  for (const [index, item] of items.entries()) {
    const place = `item ${index + 1}`;
    // A repeated form field gives an array of texts.
    if (typeof item === 'string' && jsonIn(item, refuse) === undefined)
      yield* typedPairsIn(item, (line) => (/[\r\n]/.test(item) ? `line ${line} of ${place}` : place), refuse);
    else if (typeof item === 'string') yield* pairsIn(item, refuse);
    else yield { cells: Array.isArray(item) ? item : cellsOfObject(item), place };
  }
}

/** A missing `replace` is no pair, since a misspelt one would otherwise remove words. */
function cellsOfObject(item: unknown): unknown[] {
  if (typeof item !== 'object' || item === null) return [];
  if ('find' in item && 'replace' in item) return [item.find, item.replace];
  return 'from' in item && 'to' in item ? [item.from, item.to] : [];
}

/** Undefined for text that is not meant as JSON. A word processor may have curled its quotes. */
function jsonIn(typed: string, refuse: Refuse): unknown {
  if (typed.length > MAX_TEXT_CHARACTERS) refuse(`up to ${MAX_TEXT_CHARACTERS} characters`, 'is too long');
  const text = typed.trim();
  if (!/^(?:\{|\[\s*[[\]{"“'])/.test(text)) return undefined;
  for (const json of jsonExcessOf(text) ? [] : [text, text.replace(/[“”]/g, '"')]) {
    try {
      return JSON.parse(json);
    } catch {
      // The parser's message quotes the text.
    }
  }
  return refuse(TAKES, 'is not valid JSON');
}

function typedPairsIn(text: string, placeOf: (line: number) => string, refuse: Refuse): GivenPair[] {
  const lines = withoutBullets(text.replace(/^\uFEFF/, '').split(/\r\n?|\n/, MAX_LIST_ENTRIES + 1));
  if (lines.length > MAX_LIST_ENTRIES) refuse(TAKES, `has over ${MAX_LIST_ENTRIES} lines, counting blank ones`);
  const filled = lines.filter(isFilled);
  const shared = SEPARATORS.find((mark) => filled.every((line) => isPartedBy(line, mark)));
  const rows: GivenPair[] = [];
  let isTable = true;
  for (const [index, line] of lines.entries()) {
    // The list is over the limit already.
    if (rows.length > PAIR_LIMITS.maxPairs + MAX_HEADER_ROW) break;
    if (!isFilled(line)) continue;
    const place = placeOf(index + 1);
    if (line.length > MAX_LINE_CHARACTERS) {
      refuse(`lines of up to ${MAX_LINE_CHARACTERS} characters`, `has too long a ${place}`);
    }
    const own = SEPARATORS.find((mark) => isPartedBy(line, mark));
    // A bare "=" may be a cell of a table, but "=>" is always meant.
    const separator = (own === '=>' ? own : (shared ?? own)) ?? '\t';
    isTable &&= !ARROWS.includes(separator);
    for (const pair of pairsOnLine(line, separator)) {
      const cells = cellsOf(pair, separator);
      while (cells.length > 2 && cells.at(-1) === '') cells.pop();
      rows.push({ cells, place });
    }
  }
  return isTable ? underHeader(rows) : rows;
}

/** A spreadsheet writes an empty row as its separators, and may name the separator first. */
function isFilled(line: string): boolean {
  return /[^\s,;"]/.test(line) && !/^"?sep=."?$/.test(line);
}

/** Tabs around an arrow only line it up. */
function isPartedBy(line: string, mark: string): boolean {
  if (mark === '\t' && ARROWS.some((arrow) => line.includes(`\t${arrow}\t`))) return false;
  return line.replace(QUOTED_CELL, '').includes(mark);
}

/** A header says which two columns count. Above it may stand rows of one cell, such as a title. */
function underHeader(rows: GivenPair[]): GivenPair[] {
  for (const [index, { cells }] of rows.slice(0, MAX_HEADER_ROW).entries()) {
    const [find, replace] = [FIND_HEADING, REPLACE_HEADING].map((heading) =>
      cells.findIndex((cell) => heading.test(String(cell))),
    );
    if (find >= 0 && replace >= 0) {
      // A row with one cell, or with more than the header, is left as it is, to be refused.
      const fits = ({ length }: readonly unknown[]): boolean => length >= 2 && length <= cells.length;
      const chosen = (row: readonly unknown[]): readonly unknown[] => (fits(row) ? [row[find], row[replace]] : row);
      return rows.slice(index + 1).map((row) => ({ ...row, cells: chosen(row.cells) }));
    }
    if (cells.filter((cell) => cell !== '').length > 1) break;
  }
  return rows;
}

/** Splits a line that holds several pairs, as a one-line field does: `a => b, c => d`. */
function pairsOnLine(line: string, separator: string): string[] {
  if (!ARROWS.includes(separator) || cellsOf(line, separator).length <= 2) return [line];
  const splits = [/[;；]/, /[,，、]/].map((mark) => line.split(mark).filter((pair) => pair.trim() !== ''));
  return splits.find((pairs) => pairs.every((pair) => cellsOf(pair, separator).length === 2)) ?? [line];
}

/** A cell in quotes may hold the separator. */
function cellsOf(line: string, separator: string): string[] {
  const cells: string[] = [];
  for (let rest = line; ;) {
    const quoted = rest.startsWith(separator) ? null : QUOTED_CELL.exec(rest);
    const after = rest.slice(quoted?.[0].length);
    const isQuoted = quoted !== null && (after.trim() === '' || after.startsWith(separator));
    const end = rest.indexOf(separator, isQuoted ? quoted[0].length : 0);
    const bare = (end < 0 ? rest : rest.slice(0, end)).trim();
    cells.push(isQuoted ? (quoted[1]?.replaceAll('""', '"') ?? quoted[2] ?? quoted[3] ?? quoted[4]) : bare);
    if (end < 0) return cells;
    rest = rest.slice(end + separator.length);
  }
}
