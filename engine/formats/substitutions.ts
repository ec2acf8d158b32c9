import { timestampOf } from '../text/clock.js';

/** A transcript in a script that the format lacks would otherwise list its whole alphabet. */
const MAX_LISTED = 12;
/** What XML 1.0 forbids, even as a character reference, and the other controls, which no reader shows. */
const NOT_IN_XML = /[\p{Cc}\p{Cs}\uFFFE\uFFFF]/gu;

interface Substitution {
  substitute: string;
  count: number;
  firstMs?: number;
}

/** Counts the characters that a format cannot hold, so that the user is told of each. */
export class Substitutions {
  private readonly byCharacter: Map<string, Substitution> = new Map();

  constructor(private readonly formatLabel: string) {}

  get notes(): string[] {
    if (this.byCharacter.size === 0) return [];
    const all = [...this.byCharacter];
    const total = all.reduce((sum, [, { count }]) => sum + count, 0);
    const listed = all.slice(0, MAX_LISTED).map(([character, { substitute, count, firstMs }]) => {
      const places = [`${count}×`, ...(firstMs === undefined ? [] : [`first at ${timestampOf(firstMs)}`])];
      return `${shown(character)} as ${substitute ? shown(substitute) : 'nothing'} (${places.join(', ')})`;
    });
    const others = all.length > MAX_LISTED ? [`and ${all.length - MAX_LISTED} other characters`] : [];
    const lead = `${this.formatLabel} cannot hold every character, so ${total} ${total === 1 ? 'was' : 'were'} replaced`;
    return [`${lead}: ${[...listed, ...others].join('; ')}.`];
  }

  /** Counts a substitution, and returns the substitute. */
  replace(character: string, substitute: string, atMs?: number): string {
    const known = this.byCharacter.get(character) ?? { substitute, count: 0, firstMs: atMs };
    this.byCharacter.set(character, { ...known, count: known.count + 1 });
    return substitute;
  }

  /** Text that an XML document can hold. It is not escaped. */
  inXml(text: string, atMs?: number): string {
    return text.replace(NOT_IN_XML, (character) =>
      /\s/.test(character) ? ' ' : this.replace(character, '\uFFFD', atMs),
    );
  }
}

function shown(text: string): string {
  const codeOf = (character: string): string =>
    `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0')}`;
  return /\p{C}/u.test(text) ? [...text].map(codeOf).join(' ') : `"${text}"`;
}
