import anyAscii from 'any-ascii';
import { ChunkscribeError } from '../base/errors.js';
import { timestampOf } from '../text/clock.js';
import { normalised } from '../text/unicode.js';
import type { Word } from '../text/word.js';
import type { Substitutions } from './substitutions.js';

/** Better substitutes than dropping an accent or falling back to ASCII. Each pair is a character and its substitute. */
const STAND_INS = new Map(
  [
    "`' ´' ʻ‘ ♫♪ ♬♪ ♩♪ ―— ×x",
    // Romanian was written with cedillas before Unicode had its commas. Eth and D with a stroke share a capital.
    'șş ȘŞ țţ ȚŢ ÐĐ',
    // Ukrainian's and Persian's own letters, as Russian and Arabic spell them.
    'ґг ҐГ یي کك گك پب چج ژز',
    // Hebrew's hyphen and abbreviation marks.
    '־- ׳\' ״"',
  ]
    .flatMap((pairs) => pairs.split(' '))
    .map(([character, standIn]) => [character, standIn]),
);
const NON_LATIN_LETTER = /(?![\p{sc=Latin}\p{sc=Common}])\p{L}/gu;
const LETTER = /\p{L}/u;
const INVISIBLE = /[\p{M}\p{Cc}\p{Cf}]/u;
const FRACTION = /[¼-¾⅐-⅞]/;
const POWER = /[²³¹⁰⁴-⁹]/;
const UNKNOWN = '?';

/** The characters that a format can hold, and the nearest of them to any other. */
export class Repertoire {
  private readonly held: ReadonlySet<string>;

  /** `characters` must include ASCII's letters, digits and common marks. */
  constructor(characters: Iterable<string>) {
    this.held = new Set(characters);
  }

  /** The text in held characters alone. It may be longer, as `EUR` is than `€`. */
  fit(text: string, substitutions: Substitutions, atMs?: number): string {
    return [...normalised(text, 'NFC').replace(/\s/g, ' ')]
      .map((each) => (this.held.has(each) ? each : substitutions.replace(each, this.nearestTo(each), atMs)))
      .join('');
  }

  /**
   * Throws if the format lacks the script of most words. A name can be transliterated, but a whole transcript would be
   * useless.
   */
  requireScriptOf(words: readonly Word[], formatLabel: string): void {
    const foreignLetterOf = ({ text }: Word): string | undefined =>
      text.match(NON_LATIN_LETTER)?.find((letter) => this.relativeOf(letter) === undefined);
    const lettered = words.filter(({ text }) => LETTER.test(text));
    const foreign = lettered.filter(foreignLetterOf);
    if (2 * foreign.length <= lettered.length) return;
    const example = `"${foreignLetterOf(foreign[0])}" at ${timestampOf(foreign[0].startMs)}`;
    throw new ChunkscribeError(
      'bad_option',
      `${formatLabel} lacks the letters of most of this transcript, such as ${example}. Write ttml, srt or vtt instead.`,
    );
  }

  private nearestTo(character: string): string {
    if (INVISIBLE.test(character)) return '';
    // Plain digits would join the number before them, and 3½ would read as 31/2.
    if (FRACTION.test(character)) return ` ${anyAscii(character)}`;
    if (POWER.test(character)) return `^${anyAscii(character)}`;
    const relative = this.relativeOf(character);
    if (relative !== undefined) return relative;
    // An emoji's ASCII is its English name, which nobody said.
    const ascii = /\p{Emoji_Presentation}/u.test(character) ? '' : anyAscii(character).replaceAll('`', "'");
    return ascii !== '' && this.holds(ascii) ? ascii : UNKNOWN;
  }

  /** The character itself, its stand-in, its plain form, or its letter with fewer accents. */
  private relativeOf(character: string): string | undefined {
    const decomposed = character.normalize('NFKD');
    const letters = decomposed.replace(/\p{M}/gu, '');
    const withOneAccent = (decomposed.match(/\p{M}/gu) ?? []).map((accent) => (letters + accent).normalize('NFC'));
    return [character, STAND_INS.get(character) ?? '', character.normalize('NFKC'), ...withOneAccent, letters].find(
      (candidate) => candidate.trim() !== '' && this.holds(candidate),
    );
  }

  private holds(text: string): boolean {
    return [...text].every((character) => this.held.has(character));
  }
}
