import { isSpaced } from '../join.js';
import { UNDETERMINED_LANGUAGE } from '../languages.js';
import type { Atom, PhraseMatch } from '../phrases.js';
import { withMatchesReplaced } from '../replacements.js';
import type { Rewrite } from '../rewrite.js';
import type { Word } from '../word.js';
import { CORRECTIONS } from './languages.js';
import { Lexicon, type Ratings } from './lexicon.js';

/** The first is the default. */
export const PROFANITY_CHOICES = ['kept', 'masked'] as const;
export type Profanity = (typeof PROFANITY_CHOICES)[number];
export const PROFANITY_LANGUAGES = Object.keys(CORRECTIONS).sort();

const LETTERS = /[\p{L}\p{M}]+/gu;
const lexicons = new Map<string, Lexicon>();

/** Keeps the first letter of each profane word, and writes an asterisk for every other: `f***`. */
export class ProfanityMask implements Rewrite {
  private readonly languages: Set<string> = new Set();

  private constructor(private readonly ratings: Ratings) {}

  static async open(): Promise<ProfanityMask> {
    return new ProfanityMask((await import('cuss')).cuss);
  }

  /** On the languages met so far that could not be masked as they should. */
  get notes(): string[] {
    return [...this.languages].flatMap((language) => {
      if (language === UNDETERMINED_LANGUAGE) {
        return 'The language is not known, so only English profanity was masked. Set the option language.';
      }
      return PROFANITY_LANGUAGES.includes(language)
        ? []
        : `There is no list of profanity for the language ${JSON.stringify(language)}, so its words were not masked.`;
    });
  }

  mayCut(passage: readonly Word[], next: Word): boolean {
    const last = passage[passage.length - 1];
    return last.language !== next.language || !this.lexiconOf(last)?.phrases.mayContinue(last);
  }

  apply(words: readonly Word[]): Word[] {
    const runs: Word[][] = [];
    for (const word of words) {
      if (runs.at(-1)?.[0].language === word.language) runs[runs.length - 1].push(word);
      else runs.push([word]);
    }
    return runs.flatMap((run) => {
      const lexicon = this.lexiconOf(run[0]);
      return lexicon ? masked(run, lexicon) : run;
    });
  }

  /** A transcript that was read from a file may have tags such as `en-US`. */
  private lexiconOf(word: Word): Lexicon | undefined {
    const code = word.language.split(/[-_]/)[0].toLowerCase();
    this.languages.add(code);
    const language = code === UNDETERMINED_LANGUAGE ? 'en' : code;
    if (!PROFANITY_LANGUAGES.includes(language)) return undefined;
    if (!lexicons.has(language)) lexicons.set(language, new Lexicon(language, this.ratings));
    return lexicons.get(language);
  }
}

export function isMasked({ text }: Word): boolean {
  return /\p{L}\*/u.test(text);
}

function masked(words: readonly Word[], lexicon: Lexicon): Word[] {
  const atoms = lexicon.phrases.atomsOf(words);
  const phrases = new Map(lexicon.phrases.find(words, atoms).map((match) => [match.start, match]));
  const masks: PhraseMatch<string>[] = [];
  for (let start = 0; start < atoms.length;) {
    const phrase = phrases.get(start);
    const end = phrase?.end ?? start + 1;
    const text = textOf(atoms.slice(start, end));
    const isProfane = (letters: string): boolean => phrase?.value ?? lexicon.has(letters);
    const value = text.replace(LETTERS, (letters) => (isProfane(letters) ? maskOf(letters) : letters));
    if (value !== text) masks.push({ start, end, value });
    start = end;
  }
  return withMatchesReplaced(words, atoms, masks);
}

function textOf(atoms: readonly Atom[]): string {
  const isApart = (index: number): boolean =>
    index > 0 &&
    atoms[index - 1].wordIndex !== atoms[index].wordIndex &&
    isSpaced(atoms[index - 1].text, atoms[index].text);
  return atoms.map(({ text }, index) => (isApart(index) ? ` ${text}` : text)).join('');
}

/** Asterisks, since no later punctuation rule strips them. A word of one letter is masked whole. */
function maskOf(letters: string): string {
  const [first, ...rest] = letters.match(/\P{M}\p{M}*/gu) ?? [];
  return rest.length === 0 ? '*' : first + '*'.repeat(rest.length);
}
