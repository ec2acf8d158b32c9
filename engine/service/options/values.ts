import { quote } from '../../base/quote.js';
import { MAX_LIST_ENTRIES, splitTypedList } from './typed-list.js';

/** Throws an error that names the option and says what it takes. `fault` says what is wrong, in place of the value. */
export type Refuse = (takes: string, fault?: string) => never;

export interface ListLimits {
  maxItems: number;
  maxCharacters: number;
  /** An item's position gives its meaning, so a blank one is refused and not skipped. */
  isPositional?: boolean;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'y', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'off', '0'].map((word) => [word, false] as const),
]);

export function readBoolean(value: unknown, refuse: Refuse): boolean {
  return BOOLEANS.get(textOf(value)?.toLowerCase() ?? '') ?? refuse('true or false');
}

/** A spreadsheet may write 2 as `2.0`. */
export function readCount(value: unknown, max: number, refuse: Refuse, min: number = 1): number {
  const typed = textOf(value) ?? '';
  const count = /^\d+(?:\.0+)?$/.test(typed) ? Number(typed) : NaN;
  return count >= min && count <= max ? count : refuse(`a whole number from ${min} to ${max}`);
}

/** Reads text, and collapses it to one line. */
export function readText(value: unknown, maxCharacters: number, refuse: Refuse): string {
  const takes = `text of up to ${maxCharacters} characters`;
  const text = (typeof value === 'boolean' ? undefined : textOf(value)) ?? refuse(takes);
  return text.length <= maxCharacters ? text : refuse(takes, `has ${text.length} characters`);
}

/** Reads text of many lines, and strips the byte-order mark that a UTF-8 file may start with. */
export function readDocumentText(value: unknown, maxCharacters: number, refuse: Refuse): string {
  const takes = `text of up to ${maxCharacters} characters`;
  if (typeof value !== 'string') return refuse(takes, 'is not text');
  if (value.length > maxCharacters) refuse(takes, `has ${value.length} characters`);
  // NUL and U+FFFD show that a file in another encoding was read as UTF-8.
  if (/[\0\uFFFD]/.test(value)) refuse('text in UTF-8', 'has a broken character');
  return value.replace(/^\uFEFF/, '');
}

export function readChoice<Choice extends string>(value: unknown, choices: readonly Choice[], refuse: Refuse): Choice {
  const typed = textOf(value)?.toLowerCase();
  return choices.find((choice) => choice === typed) ?? refuse(eitherOf(choices));
}

/** Each choice once, or undefined for none. */
export function readChoices<Choice extends string>(
  value: unknown,
  choices: readonly Choice[],
  refuse: Refuse,
): Choice[] | undefined {
  const takes = `a list of ${eitherOf(choices)}`;
  const typed = itemsOf(value, takes, refuse).filter((item) => item !== '');
  const chosen = new Set(
    typed.map((item) => readChoice(item, choices, () => refuse(takes, `cannot hold ${quote(item)}`))),
  );
  return chosen.size === 0 ? undefined : [...chosen];
}

/** The items that are not blank, or undefined for none. */
export function readList(
  value: unknown,
  { maxItems, maxCharacters, isPositional = false }: ListLimits,
  refuse: Refuse,
): string[] | undefined {
  const typed = itemsOf(value, 'a list of texts', refuse);
  const items = typed.filter((item) => item !== '');
  if (items.length > maxItems) refuse(`a list of up to ${maxItems} texts`, `has ${items.length} items`);
  // Messages name an item by its position, since its text may be secret.
  for (const [index, item] of typed.entries()) {
    const place = `item ${index + 1}`;
    if (item === '') {
      if (isPositional && index < items.length) refuse('a text for each place up to the last', `has a blank ${place}`);
      continue;
    }
    if (item.length > maxCharacters) {
      refuse(`texts of up to ${maxCharacters} characters`, `has ${item.length} characters in ${place}`);
    }
    const fault = characterFaultOf(item);
    if (fault) refuse(fault.takes, `has ${fault.found} in ${place}`);
    if (!/[\p{L}\p{N}]/u.test(item)) refuse('texts with a letter or digit', `has only marks in ${place}`);
  }
  return items.length === 0 ? undefined : items;
}

export function characterFaultOf(text: string): { takes: string; found: string } | undefined {
  // U+FFFD shows that another encoding was read as UTF-8. A term that held it would never match.
  if (/[\uFFFD\p{Cs}]/u.test(text)) return { takes: 'text in UTF-8', found: 'a broken character' };
  return /\p{Cc}/u.test(text) ? { takes: 'printable text', found: 'a control character' } : undefined;
}

/** An array's items keep their commas. */
function itemsOf(value: unknown, takes: string, refuse: Refuse): string[] {
  const list = typeof value === 'string' ? splitTypedList(value) : value;
  const itemOf = (item: unknown): string | undefined => (typeof item === 'boolean' ? undefined : textOf(item ?? ''));
  if (!Array.isArray(list)) return [itemOf(list) ?? refuse(takes)];
  if (list.length > MAX_LIST_ENTRIES) refuse(takes, `has over ${MAX_LIST_ENTRIES} items, counting blank ones`);
  return Array.from(list, (item, index) => itemOf(item) ?? refuse(takes, `has ${quote(item)} as item ${index + 1}`));
}

/** On one line, with single spaces. Undefined for what is no text, number or boolean. */
export function textOf(value: unknown): string | undefined {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'string' ? value.replace(/\s{2,}|[^\S ]/g, ' ').trim() : undefined;
}

function eitherOf(choices: readonly string[]): string {
  return new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(choices.map((choice) => `"${choice}"`));
}
