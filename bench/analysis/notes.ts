import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Scribe } from '#engine/pipeline/encounters/scribe.js';
import type { Statement } from '#engine/text/clinical/note.js';
import { withRoles } from '#engine/text/clinical/roles.js';
import { figure, printTable, progress } from '../compare/report.js';
import { PACKAGE_ROOT } from '../engine.js';
import { type Consultation, wordsOf } from './consultations.js';

/** Model-labelled without sight of the engine's choice: the section of the statement at each time, or `none`. */
const LABELS_PATH = join(PACKAGE_ROOT, 'bench/analysis/section-labels.json');
const GRAMMAR = new Set(
  (
    'the and for with not but has have had was were are his her him she they them this that from into out off some any all can ' +
    'will would could also when than then there over about been being very more most who what which because still every few ago'
  ).split(' '),
);
/** Written apart from the engine's own rules. */
const PLAIN_NO = /^(?:[\s,.]|u[hm]\b|mm+\b|oh+\b)*(?:no|nope|not|never|none|nothing)\b/i;

/** On the references' text, with the roles hidden. */
export async function measureNotes(scribe: Scribe, consultations: readonly Consultation[]): Promise<void> {
  const labels = JSON.parse(readFileSync(LABELS_PATH, 'utf8')) as Record<string, Record<string, string> | undefined>;
  const counts = { words: 0, quoted: 0, wanted: 0, found: 0, labelled: 0, placed: 0, denials: 0, cut: 0, roles: 0 };
  let longestShare = 0;
  for (const consultation of consultations) {
    const truth = wordsOf(consultation);
    const words = await withRoles(
      truth.map((word) => ({ ...word, speaker: word.speaker === truth[0].speaker ? 'S1' : 'S2' })),
    );
    counts.roles += Number(words.every(({ speaker }, index) => speaker === truth[index].speaker));
    const { statements } = await scribe.noteOf(words);
    const quoted = statements.map(({ text }) => text.replace(/\b(?:Doctor|Patient): "/g, '')).join(' ');
    const [spoken, inNote] = [consultation.turns.map(({ text }) => text).join(' '), quoted].map(contentOf);
    const wanted = [...contentOf(consultation.highlights.join(' '))].filter((word) => spoken.has(word));
    const missed = wanted.filter((word) => !inNote.has(word));
    if (missed.length > 0) progress(`${consultation.id} lacks: ${missed.join(' ')}`);
    counts.words += words.length;
    counts.quoted += quoted.split(' ').length;
    longestShare = Math.max(longestShare, quoted.split(' ').length / words.length);
    counts.wanted += wanted.length;
    counts.found += wanted.length - missed.length;

    for (const { section, evidence } of statements) {
      const label = labels[consultation.id]?.[evidence[0].startMs];
      counts.labelled += Number(label !== undefined);
      counts.placed += Number(label === section);
    }
    const denials = denialsOf(consultation, [...statements, ...(await scribe.factsOf(words))]);
    counts.denials += denials.quoted;
    counts.cut += denials.cut;
  }
  const share = (count: number, whole: number): string[] => [`${count} of ${whole}`, figure((100 * count) / whole, 1)];
  printTable(
    `Notes of ${consultations.length} consultations`,
    ['measure', 'count', '%'],
    [
      ["the highlights' spoken content words that reach the note", ...share(counts.found, counts.wanted)],
      ['words that the note quotes', ...share(counts.quoted, counts.words)],
      ['the same in the longest note', '', figure(100 * longestShare, 1)],
      ['labelled statements in their section', ...share(counts.placed, counts.labelled)],
      ['denied questions quoted without their denial, in notes and facts', ...share(counts.cut, counts.denials)],
      ['consultations with the right roles', ...share(counts.roles, consultations.length)],
    ],
  );
}

function contentOf(text: string): Set<string> {
  return new Set(
    text
      .toLowerCase()
      .match(/\p{L}{3,}/gu)
      ?.filter((word) => !GRAMMAR.has(word)),
  );
}

/** A doctor's turn that ends in a question, and the patient's next that opens with a no. */
function denialsOf({ id, turns }: Consultation, statements: readonly Statement[]): { quoted: number; cut: number } {
  const counts = { quoted: 0, cut: 0 };
  for (const [index, question] of turns.entries()) {
    const answer = turns.at(index + 1);
    if (
      question.role !== 'doctor' ||
      !/\?\W*$/.test(question.text) ||
      answer?.role !== 'patient' ||
      !PLAIN_NO.test(answer.text)
    )
      continue;
    // One that came while the doctor was still talking is to an earlier question.
    if (answer.start < question.end - 1) continue;
    const asked = question.text.split(/(?<=[.?!]) (?=\w)/).at(-1) ?? '';
    const isQuestion = ({ role, text, startMs, endMs }: Statement['evidence'][number]): boolean =>
      role === 'doctor' && text.includes(asked) && startMs < 1000 * question.end && endMs > 1000 * question.start;
    for (const statement of statements.filter(({ evidence }) => evidence.some(isQuestion))) {
      counts.quoted++;
      if (/Patient: "[^"]*\b(?:no|nope|not|never|none|nothing)\b/i.test(statement.text)) continue;
      counts.cut++;
      progress(`${id} cuts off "${answer.text}": ${statement.text}`);
    }
  }
  return counts;
}
