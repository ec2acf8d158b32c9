// The console loads this module and its imports in the browser, so they use nothing from Node or npm.
import { clockTimeOf } from '../clock.js';

export const ROLES = ['doctor', 'patient', 'other'] as const;
export type Role = (typeof ROLES)[number];

/** In the order of a note. */
export const SECTION_TITLES = {
  demographics: 'Patient',
  complaint: 'Chief complaint',
  history: 'History of present illness',
  concerns: 'Concerns and expectations',
  past: 'Past medical history',
  medications: 'Medications',
  allergies: 'Allergies',
  family: 'Family history',
  social: 'Social history',
  denials: 'Symptoms denied',
  /** Questions about symptoms whose yes or no was not heard as one. */
  unclear: 'Unclear answers',
  vitals: 'Vital signs',
  exam: 'Examination',
  results: 'Results',
  assessment: 'Assessment',
  plan: 'Plan',
  /** The whole talk, where it could not be sorted. */
  discussion: 'Discussion',
} as const;
export type Section = keyof typeof SECTION_TITLES;

export const DRAFT_WARNING =
  "This is a draft for a clinician's review, made by a program that is not a medical device.";

/** Follows a word that may have been misheard, in a statement's text. */
export const DOUBT_MARK = '(?)';

/** The mark goes before the word's closing punctuation. */
export function withDoubtMark<Marked extends { text: string }>(word: Marked): Marked {
  return { ...word, text: word.text.replace(/(?<!\p{P})(?=\p{P}*$)/u, DOUBT_MARK) };
}

/** Words exactly as they were heard. The role is absent where voices were not told apart. */
export interface Evidence {
  role?: Role;
  text: string;
  startMs: number;
  endMs: number;
}

export interface Statement {
  section: Section;
  text: string;
  /** Never empty. */
  evidence: Evidence[];
}

export interface Note {
  /** `quotation` writes no sentence of its own. */
  writer: 'quotation' | 'language-model';
  statements: Statement[];
  /** What could not be done, in sentences for the user. */
  remarks: string[];
  /** It was drafted from typed text, so its times only give the order and are not shown. */
  isUntimed?: boolean;
}

export function titleOfRole(role: Role): string {
  return role[0].toUpperCase() + role.slice(1);
}

/** As `Doctor: "Any chest pain?" Patient: "No."` */
export function quotationOf(parts: readonly Pick<Evidence, 'role' | 'text'>[]): string {
  return parts.map(({ role, text }) => `${role ? `${titleOfRole(role)}: ` : ''}"${text}"`).join(' ');
}

/** The sections that have statements, by title. */
export function sectionsOf({ statements }: Pick<Note, 'statements'>): [title: string, Statement[]][] {
  return Object.entries(SECTION_TITLES)
    .map(([name, title]): [string, Statement[]] => [title, statements.filter(({ section }) => section === name)])
    .filter(([, own]) => own.length > 0);
}

export function timeOf({ evidence }: Pick<Statement, 'evidence'>): string {
  return `${clockTimeOf(evidence[0].startMs)}–${clockTimeOf(Math.max(...evidence.map(({ endMs }) => endMs)))}`;
}

/** As `Any chest pain? — No.` */
function withoutSpeakers(quotation: string): string {
  return quotation.replace(/^[^"]*"|"$/g, '').replace(/" (?:[^"]{1,30}: )?"/g, ' — ');
}

export function toMarkdown(note: Note): string {
  const plain = (text: string): string => text.replace(/[\s\p{Cc}]+/gu, ' ').replace(/[\\`*_[\]<>&~|]/g, '\\$&');
  const itemOf = (statement: Statement): string => {
    const source = note.writer === 'quotation' ? '' : `\n  > ${plain(quotationOf(statement.evidence))}`;
    const isDenial = note.writer === 'quotation' && statement.section === 'denials';
    const text = plain(isDenial ? withoutSpeakers(statement.text) : statement.text);
    return `- ${note.isUntimed ? '' : `(${timeOf(statement)}) `}${text}${source}`;
  };
  const sections = sectionsOf(note).map(([title, statements]) => `## ${title}\n\n${statements.map(itemOf).join('\n')}`);
  return `${['# Consultation note', DRAFT_WARNING, ...note.remarks.map(plain), ...sections].join('\n\n')}\n`;
}
