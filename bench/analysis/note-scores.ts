// Judges one note against its visit's labels. It shares no rule with the engine.
import type { Statement } from '#engine/text/clinical/note.js';
import type { Word } from '#engine/text/word.js';
import { normalise } from '../scoring/normalise.js';
import { isClinician, type Turn, type Visit } from './visits.js';

const GRAMMAR = new Set(
  (
    'the and for with not but has have had was were are his her him she they them this that from into out off some any all can ' +
    'will would could also when than then there over about been being very more most who what which because still every few ago'
  ).split(' '),
);
const PLAIN_NO = /^(?:[\s,.]|u[hm]\b|mm+\b|oh+\b)*(?:no|nope|not|never|none|nothing)\b/i;
const NEGATION = /\b(?:no|nope|not|never|none|nothing|neither)\b|n['’]t\b/i;
/** Under these headings, a symptom does not read as present. */
const NOT_PRESENT: readonly string[] = ['denials', 'unclear'];
/** An answer that starts this long before a question's end is to an earlier question. */
const MAX_OVERLAP_SECONDS = 1;
/** Shorter turns are mostly acknowledgements, which carry their neighbours' label. */
const MIN_TELLING_TURN_WORDS = 8;
const UNITS: Partial<Record<string, string>> = { mg: 'milligrams', ml: 'millilitres', milliliters: 'millilitres' };

/** A word as the engine got it, with the index of the turn in which it was said. */
export type TurnWord = Word & { turnIndex: number };

export interface NoteScore {
  talkWords: number;
  noteWords: number;
  highlightWords: number;
  missedWords: string[];
  /** Labelled as clinical, and long enough to tell something. */
  clinicalTurns: number;
  uncitedTurns: string[];
  statements: number;
  /** With those that are small talk or have no label. */
  misplaced: string[];
  unlabelled: number;
  denials: number;
  shownAsPresent: string[];
  corrections: number;
  dosesAlone: string[];
  /** `swapped` mistakes a clinician for anyone else, or the reverse. `wrong` mistakes the patient for a companion. */
  roles: 'right' | 'withheld' | 'wrong' | 'swapped';
}

/** The speakers of `words` are the roles that the engine gave. */
export function scoreNote(visit: Visit, words: readonly TurnWord[], statements: readonly Statement[]): NoteScore {
  const quoted = statements.map(plainTextOf).join(' ');
  const [spoken, inNote] = [visit.turns.map(({ text }) => text).join(' '), quoted].map(contentOf);
  const wanted = [...contentOf(visit.highlights.join(' '))].filter((word) => spoken.has(word));
  const labels = statements.map((statement) => {
    const index = commonest(citedWordsOf(statement, words).map(({ turnIndex }) => turnIndex));
    return index === undefined ? undefined : visit.turns[index].sections;
  });
  const cited = new Set(
    statements.flatMap((statement) => citedWordsOf(statement, words).map(({ turnIndex }) => turnIndex)),
  );
  const clinicalTurns = [...visit.turns.entries()].filter(
    ([, { sections, text }]) => (sections?.length ?? 0) > 0 && text.split(' ').length >= MIN_TELLING_TURN_WORDS,
  );
  const denials = denialChecksOf(visit, words);
  const affirming = statements.filter(({ section }) => !NOT_PRESENT.includes(section));
  return {
    talkWords: words.length,
    noteWords: quoted.split(' ').filter(Boolean).length,
    highlightWords: wanted.length,
    missedWords: wanted.filter((word) => !inNote.has(word)),
    clinicalTurns: clinicalTurns.length,
    uncitedTurns: clinicalTurns.flatMap(([index, { text }]) => (cited.has(index) ? [] : text)),
    statements: statements.length,
    misplaced: statements.flatMap(({ section, text }, index) =>
      labels[index]?.includes(section) ? [] : [`${section} for [${labels[index]?.join(', ') ?? '?'}]: ${text}`],
    ),
    unlabelled: labels.filter((label) => label === undefined).length,
    denials: denials.length,
    shownAsPresent: denials.flatMap((isShownBy) => affirming.find(isShownBy)?.text ?? []),
    corrections: visit.corrections.length,
    dosesAlone: visit.corrections.flatMap(
      ({ wrong, right }) =>
        statements.map(plainTextOf).find((text) => mentions(text, wrong) && !mentions(text, right)) ?? [],
    ),
    roles: judgeRoles(visit.turns, words),
  };
}

/** Without the speakers' labels, the quotation marks and the marks of doubt. */
function plainTextOf({ text }: Statement): string {
  return text.replace(/(?<=^|" )[^"]*: (?=")| ?\(\?\)/g, '').replaceAll('"', '');
}

function contentOf(text: string): Set<string> {
  const words = text.toLowerCase().match(/\p{L}{3,}/gu) ?? [];
  return new Set(words.filter((word) => !GRAMMAR.has(word)));
}

/** Whole words, however numbers and units are written. */
export function mentions(text: string, phrase: string): boolean {
  const [whole, part] = [text, phrase].map((each) =>
    normalise(each.replace(/(?<=\d)(?=m[gl]\b)/g, ' '), 'en')
      .map((word) => UNITS[word] ?? word)
      .join(' ')
      // A number is one word, or "5 milligrams" would be found in "25 milligrams" and "2.5 milligrams".
      .replace(/(?<=\d) (?=\d)/g, '')
      .replaceAll(' point ', '.'),
  );
  return ` ${whole} `.includes(` ${part} `);
}

function citedWordsOf({ evidence }: Statement, words: readonly TurnWord[]): TurnWord[] {
  return words.filter((word) =>
    evidence.some(
      ({ role, startMs, endMs }) =>
        word.startMs >= startMs && word.endMs <= endMs && (role === undefined || role === word.speaker),
    ),
  );
}

function commonest<Value>(values: readonly Value[]): Value | undefined {
  const counts = new Map<Value, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort(([, first], [, second]) => second - first).at(0)?.[0];
}

/** One check for each denial. Where no symptoms are labelled, each question that got a plain no is a denial. */
function denialChecksOf({ denied, turns }: Visit, words: readonly TurnWord[]): ((statement: Statement) => boolean)[] {
  if (denied.length > 0) return denied.map((symptom) => (statement) => affirms(plainTextOf(statement), symptom));
  return turns.flatMap((question, index) => {
    if (!isDeniedBy(question, turns.at(index + 1))) return [];
    const lastWord = words.findLast(({ turnIndex }) => turnIndex === index);
    return (statement: Statement): boolean => {
      if (!citedWordsOf(statement, words).some((word) => word === lastWord)) return false;
      const text = plainTextOf(statement);
      return !NEGATION.test(text.slice(text.indexOf('?') + 1));
    };
  });
}

function isDeniedBy(question: Turn, answer: Turn | undefined): boolean {
  return (
    isClinician(question.role) &&
    /\?\W*$/.test(question.text) &&
    answer?.role === 'patient' &&
    PLAIN_NO.test(answer.text) &&
    answer.start >= question.end - MAX_OVERLAP_SECONDS
  );
}

/** The last mention decides: its own sentence or, for a question, the sentence that answers it. */
function affirms(text: string, symptom: string): boolean {
  const sentences = text.split(/(?<=[.?!]) /);
  const last = sentences.findLastIndex((sentence) => mentions(sentence, symptom));
  if (last < 0) return false;
  const [mention, ...rest] = sentences.slice(last);
  // "Ask him if he has vomited." is a question too.
  const isAsking = mention.endsWith('?') || /\bask\b/i.test(mention);
  return !NEGATION.test(isAsking ? (rest.find((sentence) => !sentence.endsWith('?')) ?? '') : mention);
}

/** A speaker's role is the one that most of their words got. Who speaks for the patient may be `patient` or `other`. */
function judgeRoles(turns: readonly Turn[], words: readonly TurnWord[]): NoteScore['roles'] {
  const verdicts = [...new Set(turns.map(({ role }) => role))].map((speaker) => {
    const role = commonest(
      words.filter(({ turnIndex }) => turns[turnIndex].role === speaker).map((word) => word.speaker),
    );
    if (role !== 'doctor' && role !== 'patient' && role !== 'other') return 'withheld';
    if (isClinician(speaker) !== (role === 'doctor')) return 'swapped';
    return speaker === 'patient' && role !== 'patient' ? 'wrong' : 'right';
  });
  return (['swapped', 'wrong', 'withheld'] as const).find((verdict) => verdicts.includes(verdict)) ?? 'right';
}
