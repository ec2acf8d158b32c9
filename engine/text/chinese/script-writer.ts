import type { Rewrite } from '../rewrite.js';
import type { ChineseScript } from '../unicode.js';
import type { Word } from '../word.js';
import { converterTo, type Convert } from './opencc.js';

const HAN = /\p{sc=Han}/u;
const EACH_HAN = /\p{sc=Han}/gu;
/** Text without punctuation is cut at a pause, which no phrase or name spans. */
const PHRASE_PAUSE_MS = 1000;

/** Writes Chinese in one script, and keywords as they were given. */
export class ScriptWriter implements Rewrite {
  /** A cache of each character's key. A thousand long terms would otherwise take a tenth of a second. */
  private readonly keys: Map<string, string> = new Map();
  /** Each keyword's characters under its key, shortest first, so that a longer keyword overwrites a shorter one. */
  private readonly spellings: (readonly [key: string, characters: string[]])[];

  private constructor(
    private readonly convert: Convert,
    private readonly simplify: Convert,
    given: readonly string[],
    /** The keywords in both scripts, for a model that may be writing in either. */
    readonly keywords: readonly string[],
  ) {
    this.spellings = given
      .map((keyword) => keyword.replace(/\s/gu, ''))
      .filter((keyword) => HAN.test(keyword))
      .sort((first, second) => first.length - second.length)
      .map((keyword) => [this.keyOf(keyword), [...keyword]]);
  }

  static async open(script: ChineseScript, keywords: readonly string[] = []): Promise<ScriptWriter> {
    const [convert, simplify] = await Promise.all([converterTo(script), converterTo('simplified')]);
    const chinese = keywords.filter((keyword) => HAN.test(keyword));
    const traditional = chinese.length > 0 ? chinese.map(await converterTo('traditional-taiwan')) : [];
    const writings = new Set([...keywords, ...chinese.map(simplify), ...traditional]);
    return new ScriptWriter(convert, simplify, keywords, [...writings]);
  }

  mayCut(passage: readonly Word[], next: Word): boolean {
    const last = passage[passage.length - 1];
    const touchesHan = HAN.test(last.text) || HAN.test(next.text);
    return !touchesHan || /\p{P}$/u.test(last.text) || next.startMs - last.endMs >= PHRASE_PAUSE_MS;
  }

  /** Converts the words as one text, since a character depends on its neighbours. Each keeps its length and times. */
  apply(words: readonly Word[]): Word[] {
    const text = words.map((word) => word.text).join('');
    if (!HAN.test(text)) return [...words];
    const characters = [...this.convert(text)];
    const key = this.keyOf(text);
    for (const [keywordKey, spelling] of this.spellings) {
      let place = 0;
      for (const before of key.split(keywordKey).slice(0, -1)) {
        place += [...before].length;
        for (const character of spelling) characters[place++] = character;
      }
    }
    let end = 0;
    return words.map((word) => ({ ...word, text: characters.slice(end, (end += [...word.text].length)).join('') }));
  }

  /** Makes a rewrite that looks for `terms` find them in either script, and in any variant such as 台 for 臺. */
  inAnyScript(rewriteFor: (terms: readonly string[]) => Rewrite, terms: readonly string[]): Rewrite {
    const rewrite = rewriteFor(terms.map((term) => this.keyOf(term)));
    const keyed = (word: Word): Word => ({ ...word, text: this.keyOf(word.text) });
    return {
      mayCut: (passage, next) => rewrite.mayCut(passage.map(keyed), keyed(next)),
      apply(passage, before): Word[] {
        const originals = new Map(passage.map((word) => [keyed(word), word]));
        return rewrite.apply([...originals.keys()], before.map(keyed)).map((word) => originals.get(word) ?? word);
      },
    };
  }

  /** Character by character, so that it is the same whatever stands around it. */
  keyOf(text: string): string {
    return text.replace(EACH_HAN, (character) => {
      const key = this.keys.get(character) ?? this.simplify(this.simplify(character));
      this.keys.set(character, key);
      return key;
    });
  }
}
