import { valueOfNumberWord } from '../numbers/names.js';
import { NUMERAL, numeralOf, valueOfOrdinal } from '../numbers/parse.js';
import { spellNumeral, spellOrdinal } from '../numbers/spell.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import { Passage } from './passage.js';

export interface Command {
  id: string;
  /** Plain text, in which `{name}` stands for any one of that variable's values. */
  phrases: readonly string[];
  variables?: readonly { name: string; values: readonly string[] }[];
}

export interface SpokenCommand {
  id: string;
  /** The values of the phrase that was said, as the command spells them. */
  variables: Record<string, string>;
}

/** Dictated text, or a command with the words that gave it. */
export type DictationSegment = { words: Word[] } | { command: SpokenCommand; words: Word[] };

/** One place in a phrase: what may be said there, and the variable's name and value that this sets. */
type Slot = { form: string; sets?: [string, string] }[];

const PLACEHOLDER = /\{([^{}]*)\}/;
const TOKEN = /\d+(?:st|nd|rd|th)\b|\d+(?:[.,]\d+)*|[\p{L}\p{M}]+/gu;

/** The names that stand between braces. A phrase with a name that is not a variable's is never found. */
export function variableNamesOf(phrase: string): string[] {
  return phrase.split(PLACEHOLDER).filter((_, index) => index % 2 === 1);
}

/** Parts `words` into text and commands. The earliest command wins, then the longest, then the first listed. */
export function findCommands(words: readonly Word[], commands: readonly Command[]): DictationSegment[] {
  const language = words.at(0)?.language ?? 'en';
  const phrases = commands.flatMap((command) =>
    command.phrases.map((phrase) => ({ id: command.id, slots: slotsOf(phrase, command, language) })),
  );
  const { transcript, offsets, isWhole } = normalise(words, language);
  const segments: DictationSegment[] = [];
  let textStart = 0;
  for (let start = 0; start < words.length; start++) {
    if (start < textStart || offsets[start] === offsets[start + 1]) continue;
    let best: { end: number; command: SpokenCommand } | undefined;
    for (const { id, slots } of phrases) {
      for (const [position, values] of matchEndsOf(slots, transcript, offsets[start])) {
        const end = position > offsets[start] ? offsets.lastIndexOf(position) : -1;
        if (end <= (best?.end ?? start) || !isWhole(start) || !isWhole(end)) continue;
        best = { end, command: { id, variables: Object.fromEntries(values) } };
      }
    }
    if (!best) continue;
    segments.push(
      { words: words.slice(textStart, start) },
      { command: best.command, words: words.slice(start, best.end) },
    );
    textStart = best.end;
  }
  return [...segments, { words: words.slice(textStart) }].filter((segment) => segment.words.length > 0);
}

/** The spoken forms as one string, where each word begins in it, and whether a cut there leaves numbers whole. */
function normalise(
  words: readonly Word[],
  language: string,
): { transcript: string; offsets: number[]; isWhole: (index: number) => boolean } {
  const forms = spokenFormsOf(
    words.map(({ text }) => text),
    language,
  );
  const offsets = [0];
  for (const form of forms) offsets.push(offsets[offsets.length - 1] + form.length);
  const passage = new Passage(words);
  // "Bed twenty five" must not choose bed twenty.
  const isWhole = (index: number): boolean =>
    !passage.continues(index) ||
    [1, 2].every((count) => numeralOf(passage.parts(index - 1, index + count)) === undefined);
  return { transcript: forms.join(''), offsets, isWhole };
}

function slotsOf(phrase: string, { variables = [] }: Command, language: string): Slot[] {
  const spokenFormOf = (text: string): string => spokenFormsOf(text.split(/\s+/), language).join('');
  return phrase.split(PLACEHOLDER).map((piece, index): Slot => {
    if (index % 2 === 0) return [{ form: spokenFormOf(piece) }];
    const values = variables.find(({ name }) => name === piece)?.values ?? [];
    const choices = values.map((value): Slot[number] => ({ form: spokenFormOf(value), sets: [piece, value] }));
    return choices.filter(({ form }) => form !== '');
  });
}

/** Where a phrase that begins at `start` may end. One way to each place is kept, so the work cannot multiply. */
function matchEndsOf(slots: readonly Slot[], transcript: string, start: number): Map<number, [string, string][]> {
  let reached = new Map<number, [string, string][]>([[start, []]]);
  for (const slot of slots) {
    const next: typeof reached = new Map();
    for (const [position, values] of reached) {
      for (const { form, sets } of slot) {
        const end = position + form.length;
        if (!next.has(end) && transcript.startsWith(form, position)) next.set(end, sets ? [...values, sets] : values);
      }
    }
    reached = next;
  }
  return reached;
}

/** Each word's letters alone, with numbers spelled out in English, so that all ways to write it are one. */
function spokenFormsOf(texts: readonly string[], language: string): string[] {
  const spell = (piece: string): string => {
    const ordinal = valueOfOrdinal([piece]);
    if (ordinal !== undefined) return spellOrdinal(ordinal);
    const value = language === 'en' ? undefined : valueOfNumberWord(piece, language);
    const numeral = String(value ?? piece);
    return NUMERAL.test(numeral) ? spellNumeral(numeral) : piece;
  };
  const forms = texts.map((text) => (fold(text).match(TOKEN) ?? []).map(spell).join('').replace(/[ -]/g, ''));
  const isInNumber = (index: number): boolean =>
    /(?:hundred|thousand)$/.test(forms[index - 1] ?? '') &&
    numeralOf(fold(texts[index + 1] ?? '').match(TOKEN) ?? []) !== undefined;
  return forms.map((form, index) => (form === 'and' && isInNumber(index) ? '' : form));
}
