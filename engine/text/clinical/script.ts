import { endsSentence } from '../punctuation.js';
import { withPlainLabel } from '../turns.js';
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
export function wordsOfScript(text: string): Word[] {
  const words: Word[] = [];
  const roles = new Map<string, Role | undefined>();
  let speaker: string | undefined;
  for (const line of text.split(/[\r\n]+/).map((typed) => withPlainLabel(typed.trim()).replace(/\s+/g, ' '))) {
    const [label = '', name, doctor, patient] = SPEAKER.exec(line) ?? [];
    if (label) {
      speaker = name.toLowerCase().replace(/\W/g, '');
      roles.set(speaker, doctor ? 'doctor' : patient ? 'patient' : undefined);
    }
    const texts = line.slice(label.length).split(' ').filter(Boolean);
    for (const [index, typed] of texts.entries()) {
      const ending = index === texts.length - 1 && !endsSentence(typed) && !typed.endsWith(':') ? '.' : '';
      const startMs = words.length * WORD_MS;
      words.push({ text: typed + ending, startMs, endMs: startMs + WORD_MS, confidence: 1, language: 'en', speaker });
    }
  }
  return withRoles(words, (label) => roles.get(label));
}
