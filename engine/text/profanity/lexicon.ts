import { createRequire } from 'node:module';
import { PhraseFinder } from '../phrases.js';
import { UNSPACED_SCRIPT } from '../unicode.js';
import { CORRECTIONS, type Corrections } from './languages.js';

/** How surely each English word is profane, from 0 to 2. */
export type Ratings = Readonly<Record<string, number>>;

const SURELY_PROFANE = 2;
/** Too short to look for inside any word ("assess", "cocktail"), so only their listed compounds count. */
const SHORT_ROOT = /^(?:ass|arse|cock|cum|dick|piss|puss[yi]|tit)|(?:ass|cock|dick|piss|pussy)$/;
/** The traditional characters of the Chinese entries, each before its simplified form. */
const SIMPLIFIED = new Map(
  '媽妈 幹干 賤贱 貨货 騷骚 雞鸡 龜龟 兒儿 養养 臥卧'.split(' ').map(([from, to]) => [from, to]),
);

/** One language's profanity. */
export class Lexicon {
  /** Gives true for a profane phrase, and false for a harmless one that holds a profane word. */
  readonly phrases: PhraseFinder<boolean>;
  private readonly words: Set<string>;
  private readonly names: Set<string>;
  private readonly stems?: RegExp;

  constructor(language: string, ratings: Ratings) {
    const corrections = CORRECTIONS[language];
    const entries = entriesOf(language, corrections, ratings);
    const isPhrase = (entry: string): boolean => entry.includes(' ') || UNSPACED_SCRIPT.test(entry);
    const harmless = corrections.phrases?.split(/,\s+/) ?? [];
    this.phrases = new PhraseFinder<boolean>(
      [
        ...harmless.map((phrase) => [phrase, false] as const),
        ...entries.filter(isPhrase).map((each) => [each, true] as const),
      ],
      (key) => SIMPLIFIED.get(key) ?? key,
    );
    const words = entries.filter((entry) => !isPhrase(entry));
    // "Asses" has no plural, but "assess" is a word.
    this.words = new Set(words.flatMap((word) => (word.endsWith('s') ? word : [word, `${word}s`])));
    this.names = new Set(wordsIn(corrections.names));
    this.stems = corrections.stems;
  }

  /** Takes a run of letters, as written. */
  has(letters: string): boolean {
    const word = letters.normalize('NFC').toLowerCase();
    if (this.names.has(word) && /^\p{Lu}\p{Ll}/u.test(letters)) return false;
    // "Fuck" counts in every language, since all have borrowed it.
    return this.words.has(word) || word.includes('fuck') || Boolean(this.stems?.test(word));
  }
}

function entriesOf(language: string, { only, spared, added }: Corrections, ratings: Ratings): string[] {
  const published = createRequire(import.meta.url)(`naughty-words/${language}.json`) as string[];
  const listed = language === 'en' ? englishEntriesOf(published, ratings) : published.map((each) => each.toLowerCase());
  const ordinary = new Set(wordsIn(spared));
  return [...listed.filter((entry) => !ordinary.has(entry) && (only?.test(entry) ?? true)), ...wordsIn(added)];
}

/** Each list alone holds hundreds of everyday words, such as "vomit" and "tied up". They agree on few of those. */
function englishEntriesOf(published: readonly string[], ratings: Ratings): string[] {
  return [
    ...published.filter(
      (entry) => ratings[entry.replaceAll(' ', '')] === SURELY_PROFANE && !/^(?:barely|deep|strip) /.test(entry),
    ),
    ...Object.keys(ratings).filter((entry) => ratings[entry] > 0 && SHORT_ROOT.test(entry)),
  ];
}

function wordsIn(text: string = ''): string[] {
  return text.match(/\S+/g) ?? [];
}
