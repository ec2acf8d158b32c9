import { distance } from 'fastest-levenshtein';
import { quote } from '../../base/quote.js';
import { isUnset, type OptionSource, plainNameOf } from './parse.js';
import { type OptionName, TASK_OPTIONS } from './table.js';

const MAX_NOTES = 10;
/** More keys than any payload has. Comparing names costs time. */
const MAX_KEYS = 500;
/** In a shorter name, two edits make another word. */
const MIN_LETTERS_FOR_TWO_EDITS = 7;

/** What other speech APIs call an option. */
const OTHER_NAMES: Partial<Record<OptionName, readonly string[]>> = {
  language: ['lang'],
  translate: ['translation'],
  keywords: ['keyterms', 'hotwords', 'vocab', 'vocabulary', 'customVocabulary', 'wordBoost'],
  diarise: ['diarisation', 'diarization', 'speakerDiarization', 'speakerLabels'],
  redact: ['redaction', 'redactPii'],
  redactTerms: ['redactWords'],
  replacements: ['replace', 'customSpelling', 'substitutions'],
  profanity: ['profanityFilter', 'filterProfanity', 'maskProfanity', 'censor'],
  automaticPunctuation: ['punctuate', 'punctuation'],
  sentimentAnalysis: ['sentiment'],
  summarise: ['summary', 'summarization'],
};

export interface KnownKeys {
  /** Further keys that are valid. With `isOnly` they replace the task options. */
  names?: readonly string[];
  isOnly?: boolean;
  /**
   * For a source that holds others' keys too, such as aiWARE's payload: only a key that resembles an option gets a
   * note.
   */
  isShared?: boolean;
}

/** A note for each key that sets nothing, with the option that it probably means. Values are never quoted. */
export function notesOnUnknownOptions(
  source: OptionSource,
  { names = [], isOnly, isShared }: KnownKeys = {},
): string[] {
  const options = isOnly ? [] : Object.entries(TASK_OPTIONS);
  const known = new Map([
    ...options.flatMap(([name, { aliases = [] }]) =>
      [name, ...aliases].map((each) => [each.toLowerCase(), each] as const),
    ),
    ...names.map((name) => [plainNameOf(name), name] as const),
  ]);
  const meanings = new Map([
    ...known,
    ...options.flatMap(
      ([name]) => OTHER_NAMES[name as OptionName]?.map((other) => [other.toLowerCase(), name] as const) ?? [],
    ),
  ]);
  // Only task options are read whatever their case.
  const isKnown = (key: string): boolean => {
    const name = known.get(plainNameOf(key));
    return name !== undefined && (name === key || !names.includes(name));
  };
  const unknown = Object.keys(source).filter((key) => !isUnset(source[key]) && !isKnown(key));
  const notes = unknown.slice(0, MAX_KEYS).flatMap((key) => {
    const meant = nearestOf(plainNameOf(key), meanings);
    if (meant === undefined && isShared) return [];
    return `The option ${quote(key)} is unknown, and was ignored.${meant ? ` Did you mean "${meant}"?` : ''}`;
  });
  return notes.length > MAX_NOTES
    ? [...notes.slice(0, MAX_NOTES), `${notes.length - MAX_NOTES} more unknown options were ignored.`]
    : notes;
}

function nearestOf(typed: string, meanings: ReadonlyMap<string, string>): string | undefined {
  const sorted = (text: string): string => [...text].sort().join('');
  const near = [...meanings].flatMap(([spelling, name]) => {
    const edits = distance(typed, spelling);
    // Two letters that changed places are two edits.
    const maxEdits =
      spelling.length >= MIN_LETTERS_FOR_TWO_EDITS || (edits === 2 && sorted(typed) === sorted(spelling)) ? 2 : 1;
    return edits <= maxEdits ? { name, edits } : [];
  });
  return near.sort((first, second) => first.edits - second.edits).at(0)?.name;
}
