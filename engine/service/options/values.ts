/** Throws an error that names the option and says what it takes. */
export type Refuse = (takes: string) => never;

export interface ListLimits {
  maxItems: number;
  maxCharacters: number;
  /** An item's place gives its meaning, so a blank may not shift those after it. */
  isPositional?: boolean;
}

const BOOLEANS = new Map([
  ...['true', 'yes', 'y', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'n', 'off', '0'].map((word) => [word, false] as const),
]);
/** Commas as Latin, Chinese, Japanese and Arabic keyboards type them, and the line ends of a pasted list. */
const SEPARATOR = /[,，、،\n]/u;

export function readBoolean(value: unknown, refuse: Refuse): boolean {
  return BOOLEANS.get(textOf(value)?.toLowerCase() ?? '') ?? refuse('true or false');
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
  const refuseList = (): never => refuse(`a list of ${eitherOf(choices)}`);
  const typed = (itemsOf(value) ?? refuseList()).filter((item) => item !== '');
  const chosen = new Set(typed.map((item) => readChoice(item, choices, refuseList)));
  return chosen.size === 0 ? undefined : [...chosen];
}

/** The items that are not blank, or undefined for none. */
export function readList(
  value: unknown,
  { maxItems, maxCharacters, isPositional = false }: ListLimits,
  refuse: Refuse,
): string[] | undefined {
  const takes = `a list of up to ${maxItems} texts, each of up to ${maxCharacters} characters and with a letter or digit`;
  const typed = itemsOf(value) ?? refuse(takes);
  const items = typed.filter((item) => item !== '');
  const isFit = (item: string): boolean =>
    item.length <= maxCharacters && /[\p{L}\p{N}]/u.test(item) && !/[\p{Cc}\p{Cs}]/u.test(item);
  const checked = isPositional ? typed.slice(0, items.length) : items;
  if (items.length > maxItems || !checked.every(isFit)) refuse(takes);
  // What another encoding's accents turn into. A term that held one would never match.
  if (items.some((item) => item.includes('\uFFFD'))) refuse('text in UTF-8');
  return items.length === 0 ? undefined : items;
}

/** Undefined for what is no list. An array's items keep their commas. */
function itemsOf(value: unknown): string[] | undefined {
  const list = typeof value === 'string' ? (arrayIn(value) ?? value.split(SEPARATOR)) : value;
  const items = (Array.isArray(list) ? (list as unknown[]) : [list]).map((item) =>
    typeof item === 'boolean' ? undefined : textOf(item ?? ''),
  );
  return items.every((item) => item !== undefined) ? items : undefined;
}

/** A task editor's text field turns an array into its JSON. */
function arrayIn(text: string): unknown[] | undefined {
  try {
    return text.trimStart().startsWith('[') ? (JSON.parse(text) as unknown[]) : undefined;
  } catch {
    return undefined;
  }
}

function textOf(value: unknown): string | undefined {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'string' ? value.replace(/\s+/g, ' ').trim() : undefined;
}

function eitherOf(choices: readonly string[]): string {
  return new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(choices.map((choice) => `"${choice}"`));
}
