import { runInTicks } from '../../base/ticks.js';
import { joinWords } from '../join.js';
import { valueOfNumberWord } from '../numbers/names.js';
import { NUMERAL, numeralOf, valueOfOrdinal } from '../numbers/parse.js';
import { spellNumeral, spellOrdinal } from '../numbers/spell.js';
import { partsOf } from '../punctuation.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import { Passage } from './passage.js';

export interface Command {
  id: string;
  /** Plain text, in which `{name}` stands for any one of that variable's values. */
  phrases: readonly string[];
  variables?: readonly Variable[];
}

/** One without `values` is a wildcard, which takes one or more words of any kind. */
interface Variable {
  name: string;
  values?: readonly string[];
}

export interface SpokenCommand {
  id: string;
  /** The values of the phrase that was said, as the command spells them. A wildcard's is as it was heard. */
  variables: Record<string, string>;
}

/** Dictated text, or a command with the words that gave it. */
export type DictationSegment = { words: Word[] } | { command: SpokenCommand; words: Word[] };

/** A variable's name and its value, which for a wildcard is a span of words. */
type Setting = [name: string, value: string | { start: number; end: number }];
/** What may be said at one place in a phrase. */
type Choice = { form: string; sets?: Setting };
type Slot = Choice[] | { wildcard: string };
/** `lead` is the spoken form of the text before the first variable. */
type Phrase = { id: string; lead: string; slots: Slot[] };
/** For each place in the spoken forms that a phrase has reached, what it set on the way. */
type Reached = Map<number, Setting[]>;

const PLACEHOLDER = /\{([^{}]*)\}/;
const TOKEN = /\d+(?:(?:st|nd|rd|th)\b|(?:[.,]\d+)*)|[\p{L}\p{M}]+/gu;

/** The names that stand between braces. A phrase with a name that is not a variable's is never found. */
export function variableNamesOf(phrase: string): string[] {
  return phrase.split(PLACEHOLDER).filter((_, index) => index % 2 === 1);
}

export class CommandFinder {
  /** By language, since numbers are spelled out. */
  private readonly phrases: Map<string, Phrase[]> = new Map();

  constructor(private readonly commands: readonly Command[]) {}

  /**
   * Compiles the phrases over several ticks, which `find` would otherwise do in one. The largest lists take seconds.
   */
  prepare(language: string = 'en'): Promise<void> {
    return runInTicks(this.read(language));
  }

  /** Parts `words` into text and commands. The earliest command wins, then the longest, then the first listed. */
  find(words: readonly Word[]): DictationSegment[] {
    const language = words.at(0)?.language ?? 'en';
    if (!this.phrases.has(language)) Array.from(this.read(language));
    return segmentsOf(words, this.phrases.get(language) ?? [], language);
  }

  private *read(language: string): Generator<void> {
    const phrases: Phrase[] = [];
    for (const { id, phrases: texts, variables = [] } of this.commands) {
      const declared = new Map(variables.toReversed().map((variable) => [variable.name, variable]));
      for (const text of texts) {
        const [lead, ...pieces] = text.split(PLACEHOLDER);
        const slots: Slot[] = [];
        for (const [index, piece] of pieces.entries()) {
          slots.push(
            index % 2 === 0
              ? yield* slotOf(declared.get(piece) ?? { name: piece, values: [] }, language)
              : [{ form: spokenFormOf(piece, language) }],
          );
        }
        phrases.push({ id, lead: spokenFormOf(lead, language), slots });
        yield;
      }
    }
    this.phrases.set(language, phrases);
  }
}

function segmentsOf(words: readonly Word[], phrases: readonly Phrase[], language: string): DictationSegment[] {
  const { transcript, offsets, isWhole } = normalise(words, language);
  const segments: DictationSegment[] = [];
  let textStart = 0;
  for (let start = 0; start < words.length; start++) {
    if (start < textStart || offsets[start] === offsets[start + 1]) continue;
    let best: { end: number; id: string; settings: Setting[] } | undefined;
    for (const { id, lead, slots } of phrases) {
      if (!transcript.startsWith(lead, offsets[start])) continue;
      for (const [position, settings] of matchEndsOf(slots, transcript, offsets, offsets[start] + lead.length)) {
        const end = position > offsets[start] ? offsets.lastIndexOf(position) : -1;
        if (end <= (best?.end ?? start) || !isWhole(start) || !isWhole(end)) continue;
        best = { end, id, settings };
      }
    }
    if (!best) continue;
    segments.push(
      { words: words.slice(textStart, start) },
      { command: { id: best.id, variables: variablesOf(best.settings, words) }, words: words.slice(start, best.end) },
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

function* slotOf({ name, values }: Variable, language: string): Generator<void, Slot> {
  if (!values) return { wildcard: name };
  const choices: Choice[] = [];
  for (const value of values) {
    const form = spokenFormOf(value, language);
    if (form !== '') choices.push({ form, sets: [name, value] });
    yield;
  }
  return choices;
}

function spokenFormOf(text: string, language: string): string {
  return spokenFormsOf(text.split(/\s+/), language).join('');
}

/** Where slots that begin at `start` may end. One way to each place is kept, so the work cannot multiply. */
function matchEndsOf(slots: readonly Slot[], transcript: string, offsets: readonly number[], start: number): Reached {
  let reached: Reached = new Map([[start, []]]);
  for (const slot of slots) {
    if (reached.size === 0) break;
    reached =
      'wildcard' in slot ? afterWildcard(reached, slot.wildcard, offsets) : afterChoice(reached, slot, transcript);
  }
  return reached;
}

function afterChoice(reached: Reached, choices: readonly Choice[], transcript: string): Reached {
  const next: Reached = new Map();
  for (const [position, settings] of reached) {
    for (const { form, sets } of choices) {
      const end = position + form.length;
      if (!next.has(end) && transcript.startsWith(form, position)) next.set(end, sets ? [...settings, sets] : settings);
    }
  }
  return next;
}

/** It starts at the earliest edge of a word that was reached, from which it can end wherever a later one could. */
function afterWildcard(reached: Reached, name: string, offsets: readonly number[]): Reached {
  const next: Reached = new Map();
  const start = offsets.findIndex((offset) => reached.has(offset));
  const settings = reached.get(offsets[start]);
  for (let end = start + 1; settings && end < offsets.length; end++) {
    if (offsets[end] > offsets[start]) next.set(offsets[end], [...settings, [name, { start, end }]]);
  }
  return next;
}

function variablesOf(settings: readonly Setting[], words: readonly Word[]): Record<string, string> {
  const textOf = (said: readonly Word[]): string => partsOf(joinWords(said)).bare;
  return Object.fromEntries(
    settings.map(([name, value]) => [
      name,
      typeof value === 'string' ? value : textOf(words.slice(value.start, value.end)),
    ]),
  );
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
