import { ChunkscribeError } from '../../base/errors.js';
import { runInTicks } from '../../base/ticks.js';
import { endsSentence } from '../punctuation.js';
import { linesOf, withPlainLabel, wordTextsOf } from '../typed.js';
import type { Word } from '../word.js';
import type { Role } from './note.js';
import { withRoles } from './roles.js';

/** Text has no times, but sentences are found by them. */
const WORD_MS = 300;
const WHO = String.raw`(doctor|dr\.?(?: \p{L}+)?|physician|clinician|provider|gp)|(patient|pt)|speaker ?\w+|s\d+|nurse|parent`;
const TIME = String.raw`[[(]?\d[\d:.,]{3,12}[\])]?`;
/** Nothing else before a colon is taken for a speaker, or "BP: 120/80" would lose its subject. A time may stand beside it. */
const SPEAKER = new RegExp(String.raw`^(?:- |${TIME} )?\[?(${WHO})(?:\]:?|(?: ${TIME})? ?:)`, 'iu');

/** A consultation or a note as text. A line ends a sentence, and may open with who speaks, as `Doctor:`. */
export async function wordsOfScript(text: string, maxWords: number = Infinity): Promise<Word[]> {
  const words: Word[] = [];
  const roles = new Map<string, Role | undefined>();
  let speaker: string | undefined;

  /** Yields after each line and each word. */
  function* read(): Generator<void> {
    for (const line of linesOf(text)) {
      yield;
      if (line === '') continue;
      const plain = withPlainLabel(line);
      const [label = '', name, doctor, patient] = SPEAKER.exec(plain) ?? [];
      if (label) {
        speaker = name.toLowerCase().replace(/\W/g, '');
        roles.set(speaker, doctor ? 'doctor' : patient ? 'patient' : undefined);
      }
      let last: Word | undefined;
      for (const typed of wordTextsOf(plain.slice(label.length))) {
        const startMs = words.length * WORD_MS;
        last = { text: typed, startMs, endMs: startMs + WORD_MS, confidence: 1, language: 'en', speaker };
        if (words.push(last) > maxWords)
          throw new ChunkscribeError('too_large', `The context is over the limit of ${maxWords} words.`);
        yield;
      }
      if (last && !endsSentence(last.text) && !last.text.endsWith(':')) last.text += '.';
    }
  }
  await runInTicks(read());
  return withRoles(words, (label) => roles.get(label));
}
