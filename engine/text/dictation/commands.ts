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
export type Stretch = { words: Word[] } | { command: SpokenCommand; words: Word[] };

/** One place in a phrase: what may be said there, and the variable's name and value that this sets. */
type Slot = { sound: string; sets?: [string, string] }[];

const PLACEHOLDER = /\{([^{}]*)\}/;
const PIECE = /\d+(?:st|nd|rd|th)\b|\d+(?:[.,]\d+)*|[\p{L}\p{M}]+/gu;

/** The names that stand between braces. A phrase with a name that is not a variable's is never found. */
export function variableNamesOf(phrase: string): string[] {
  return phrase.split(PLACEHOLDER).filter((_, index) => index % 2 === 1);
}

/** Parts `words` into text and commands. The earliest command wins, then the longest, then the first listed. */
export function findCommands(words: readonly Word[], commands: readonly Command[]): Stretch[] {
  const language = words.at(0)?.language ?? 'en';
  const phrases = commands.flatMap((command) =>
    command.phrases.map((phrase) => ({ id: command.id, slots: slotsOf(phrase, command, language) })),
  );
  const { sound, edges, isWhole } = listenTo(words, language);
  const stretches: Stretch[] = [];
  let textStart = 0;
  for (let start = 0; start < words.length; start++) {
    if (start < textStart || edges[start] === edges[start + 1]) continue;
    let best: { end: number; command: SpokenCommand } | undefined;
    for (const { id, slots } of phrases) {
      for (const [position, values] of endingsOf(slots, sound, edges[start])) {
        const end = position > edges[start] ? edges.lastIndexOf(position) : -1;
        if (end <= (best?.end ?? start) || !isWhole(start) || !isWhole(end)) continue;
        best = { end, command: { id, variables: Object.fromEntries(values) } };
      }
    }
    if (!best) continue;
    stretches.push(
      { words: words.slice(textStart, start) },
      { command: best.command, words: words.slice(start, best.end) },
    );
    textStart = best.end;
  }
  return [...stretches, { words: words.slice(textStart) }].filter((stretch) => stretch.words.length > 0);
}

/** The words as one sound, where each begins in it, and whether a cut before one leaves numbers whole. */
function listenTo(
  words: readonly Word[],
  language: string,
): { sound: string; edges: number[]; isWhole: (index: number) => boolean } {
  const sounds = soundsOf(
    words.map(({ text }) => text),
    language,
  );
  const edges = [0];
  for (const sound of sounds) edges.push(edges[edges.length - 1] + sound.length);
  const passage = new Passage(words);
  // "Bed twenty five" must not choose bed twenty.
  const isWhole = (index: number): boolean =>
    !passage.continues(index) ||
    [1, 2].every((count) => numeralOf(passage.parts(index - 1, index + count)) === undefined);
  return { sound: sounds.join(''), edges, isWhole };
}

function slotsOf(phrase: string, { variables = [] }: Command, language: string): Slot[] {
  const soundOf = (text: string): string => soundsOf(text.split(/\s+/), language).join('');
  return phrase.split(PLACEHOLDER).map((piece, index): Slot => {
    if (index % 2 === 0) return [{ sound: soundOf(piece) }];
    const values = variables.find(({ name }) => name === piece)?.values ?? [];
    const choices = values.map((value): Slot[number] => ({ sound: soundOf(value), sets: [piece, value] }));
    return choices.filter(({ sound }) => sound !== '');
  });
}

/** Where a phrase that begins at `start` may end. One way to each place is kept, so the work cannot multiply. */
function endingsOf(slots: readonly Slot[], heard: string, start: number): Map<number, [string, string][]> {
  let reached = new Map<number, [string, string][]>([[start, []]]);
  for (const slot of slots) {
    const next: typeof reached = new Map();
    for (const [position, values] of reached) {
      for (const { sound, sets } of slot) {
        const end = position + sound.length;
        if (!next.has(end) && heard.startsWith(sound, position)) next.set(end, sets ? [...values, sets] : values);
      }
    }
    reached = next;
  }
  return reached;
}

/** Each word's letters alone, with numbers spelled out in English, so that all ways to write it are one. */
function soundsOf(texts: readonly string[], language: string): string[] {
  const spell = (piece: string): string => {
    const ordinal = valueOfOrdinal([piece]);
    if (ordinal !== undefined) return spellOrdinal(ordinal);
    const value = language === 'en' ? undefined : valueOfNumberWord(piece, language);
    const numeral = String(value ?? piece);
    return NUMERAL.test(numeral) ? spellNumeral(numeral) : piece;
  };
  const sounds = texts.map((text) => (fold(text).match(PIECE) ?? []).map(spell).join('').replace(/[ -]/g, ''));
  const isInNumber = (index: number): boolean =>
    /(?:hundred|thousand)$/.test(sounds[index - 1] ?? '') &&
    numeralOf(fold(texts[index + 1] ?? '').match(PIECE) ?? []) !== undefined;
  return sounds.map((sound, index) => (sound === 'and' && isInNumber(index) ? '' : sound));
}
