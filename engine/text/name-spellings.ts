import { endsSentence } from './punctuation.js';
import { bareLetters } from './similarity.js';
import type { Word } from './word.js';

const NAME = /^\p{P}{0,2}([A-Z][a-z]{2,30})(?:['’]s)?\p{P}{0,4}$/u;
const TITLE = /^(?:Mrs?|Ms|Miss|Madame?|Sir|Lady|Lord|Dr|Doctor|Prof|Professor)\.?$/;
/**
 * English spellings that make no difference to the sound, applied in order. No audio checks the result, so they are
 * stricter than `soundsOf`, to which "Jan" and "Jane" are the same.
 */
const SAME_SOUND_RULES: [RegExp, string][] = [
  [/(?<=[^aeiouy]{2}|[aeiou]w|[aeiou]{2}[^aeiouy])e$/, ''],
  [/(?<=[aeiou])h(?![aeiouy])/g, ''],
  [/ph/g, 'f'],
  [/c(?![eiyh])/g, 'k'],
  [/([^aeiou])\1/g, '$1'],
  [/e?y$/, 'i'],
];
/** Below this confidence, a spelling is a mere guess. */
const MAX_GUESS_CONFIDENCE = 0.25;
/** A likelier spelling yields only to one that has come several times, beside the same title or other name. */
const DOUBTFUL = { maxConfidence: 0.9, minEarlierCount: 3 };
/** Bounds the memory of a long recording. The name that has gone unheard longest is forgotten. */
const MAX_SOUNDS = 2000;

/** A name where it stands, with the capitalised words on either side of it. */
interface Mention {
  spelling: string;
  before?: string;
  after?: string;
}

/** The first spelling of a sound, with its latest neighbours, and what was decided for each of the others. */
interface KnownName extends Mention {
  count: number;
  isSameName: Map<string, boolean>;
}

/**
 * Gives a recurring English name the spelling that it had first. A model sees one window at a time, and chooses anew
 * in each between "Crow" and "Crowe". Earlier words never change, so they can be reported at once.
 */
export class NameSpellings {
  private readonly names: Map<string, KnownName> = new Map();
  /** Searched only when two spellings meet, since indexing a prompt of a megabyte would hold up other requests. */
  private userText: string = '';

  constructor(userTexts: readonly string[] = []) {
    this.setUserTexts(userTexts);
  }

  /** Their words are the user's own spellings, and stay. */
  setUserTexts(userTexts: readonly string[]): void {
    this.userText = userTexts.join(' ');
  }

  /** Takes one window's words, after those of the window before. */
  respell(words: readonly Word[]): Word[] {
    return words.map((word, index) => {
      const mention = word.language === 'en' ? mentionAt(words, index) : undefined;
      if (!mention) return word;
      const sound = SAME_SOUND_RULES.reduce((text, rule) => text.replace(...rule), mention.spelling.toLowerCase());
      const known = this.names.get(sound);
      // Any word has a capital at the start of a sentence, so there only a spelling that has yielded before is changed.
      const opensSentence = index === 0 || endsSentence(words[index - 1].text);
      if (opensSentence && !known?.isSameName.get(mention.spelling)) return word;
      if (!known || known.spelling === mention.spelling) {
        this.remember(sound, { isSameName: new Map(), ...known, ...mention, count: (known?.count ?? 0) + 1 });
        return word;
      }
      const isOther = this.isUsers(mention.spelling) || isOtherPerson(mention, known, words, index);
      const isSame = !isOther && (known.isSameName.get(mention.spelling) ?? yieldsTo(known, mention, word.confidence));
      known.isSameName.set(mention.spelling, isSame);
      return isSame ? { ...word, text: word.text.replace(mention.spelling, known.spelling) } : word;
    });
  }

  private isUsers(spelling: string): boolean {
    return new RegExp(`(?<![a-z])${spelling}(?![a-z])`, 'i').test(this.userText);
  }

  private remember(sound: string, name: KnownName): void {
    this.names.delete(sound);
    this.names.set(sound, name);
    const [oldest] = this.names.keys();
    if (this.names.size > MAX_SOUNDS) this.names.delete(oldest);
  }
}

function mentionAt(words: readonly Word[], index: number): Mention | undefined {
  const [previous = '', own, next = ''] = [-1, 0, 1].map((offset) => (words[index + offset] as Word | undefined)?.text);
  const spelling = NAME.exec(own ?? '')?.[1];
  if (spelling === undefined) return undefined;
  const before = TITLE.test(previous) || /^[A-Z][a-z]+$/.test(previous) ? previous.replace('.', '') : undefined;
  const after = own === spelling ? NAME.exec(next)?.[1] : undefined;
  return { spelling, ...(before && { before }), ...(after && { after }) };
}

function yieldsTo(known: KnownName, mention: Mention, confidence: number): boolean {
  const hasSameNeighbour = (['before', 'after'] as const).some(
    (side) => mention[side] && mention[side] === known[side],
  );
  const isOutweighed = confidence < DOUBTFUL.maxConfidence && known.count >= DOUBTFUL.minEarlierCount;
  return confidence < MAX_GUESS_CONFIDENCE || (isOutweighed && hasSameNeighbour);
}

/** Whether it has another first name or surname, is spelled out, or shares a sentence with the known spelling. */
function isOtherPerson(mention: Mention, known: KnownName, words: readonly Word[], index: number): boolean {
  const hasOtherNeighbour = (['before', 'after'] as const).some((side) => {
    const names = [mention[side], known[side]].filter((name) => name !== undefined && !TITLE.test(name));
    return new Set(names).size > 1;
  });
  const isSpelledOut = words.some(
    ({ text }) => /^\p{L}-\p{L}-/u.test(text) && bareLetters(text) === mention.spelling.toLowerCase(),
  );
  const start = words.findLastIndex(({ text }, at) => at < index && endsSentence(text)) + 1;
  const end = words.findIndex(({ text }, at) => at >= index && endsSentence(text)) + 1 || words.length;
  const isContrasted = words.slice(start, end).some(({ text }) => NAME.exec(text)?.[1] === known.spelling);
  return hasOtherNeighbour || isSpelledOut || isContrasted;
}
