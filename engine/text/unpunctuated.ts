import { splitPunctuation } from './punctuation.js';
import type { Rewrite } from './rewrite.js';
import { startsSentence, withoutSentenceCapital, type NameTest } from './sentence-case.js';
import type { Word } from './word.js';

/** Takes away the marks around words, and the capitals that only start a sentence. */
export function withoutPunctuation(words: readonly Word[], isName: NameTest, previous?: Word): Word[] {
  return words.flatMap((word, index) => {
    const bare = splitPunctuation(word).find(({ kind }) => kind === 'word')?.text;
    if (bare === undefined) return [];
    const isFirst = startsSentence(word, index === 0 ? previous : words[index - 1]);
    return { ...word, text: isFirst ? withoutSentenceCapital(bare, word.language, isName) : bare };
  });
}

export function punctuationRemoval(isName: NameTest): Rewrite {
  return { mayCut: () => true, apply: (passage, before) => withoutPunctuation(passage, isName, before.at(-1)) };
}
