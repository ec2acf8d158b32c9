import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Scribe } from '#engine/pipeline/encounters/scribe.js';
import { withRoles } from '#engine/text/clinical/roles.js';
import { figure, printTable, progress } from '../compare/report.js';
import { PACKAGE_ROOT } from '../engine.js';
import { sum } from '../scoring/score.js';
import { readConsultations } from './consultations.js';
import { type NoteScore, scoreNote, type TurnWord } from './note-scores.js';
import { spokenWordsOf, type Studio, writtenWordsOf } from './visit-words.js';
import { labelConsultations, readVisits, type Visit } from './visits.js';

const DATA_FOLDER = join(PACKAGE_ROOT, 'bench/analysis');

export interface NotesRun {
  consultationsPath: string;
  isTuningOnly: boolean;
  /** Keeps only the talks whose name matches. */
  namePattern?: RegExp;
  /** Adds the figures from audio: of the untuned halves, or of the tuned ones when only they are run. */
  studio?: Studio;
}

export async function measureNotes(
  scribe: Scribe,
  { consultationsPath, isTuningOnly, namePattern, studio }: NotesRun,
): Promise<void> {
  const labels = readFileSync(join(DATA_FOLDER, 'consultation-labels.txt'), 'utf8');
  const columns = new Map<string, NoteScore[]>();
  for (const isTuned of isTuningOnly ? [true] : [true, false]) {
    const sets = {
      consultations: labelConsultations(readConsultations(consultationsPath, isTuned ? 'tuning' : 'reported'), labels),
      visits: readVisits(DATA_FOLDER, isTuned ? 'tuning' : 'untuned'),
    };
    for (const [kind, visits] of Object.entries(sets)) {
      for (const visit of visits.filter(({ id }) => namePattern?.test(id) ?? true)) {
        const sources = new Map([['text', writtenWordsOf(visit)]]);
        if (studio && isTuned === isTuningOnly) sources.set('audio', await spokenWordsOf(visit, studio));
        for (const [source, words] of sources) {
          const score = await draftAndScore(scribe, visit, words);
          // The faults of an untuned talk stay unseen, so that no rule is fitted to them.
          if (isTuned) listFaults(`${visit.id}, ${source}`, score);
          const title = `${kind}, ${isTuned ? 'tuned' : 'untuned'}, ${source}`;
          columns.set(title, [...(columns.get(title) ?? []), score]);
        }
      }
    }
  }
  if (columns.size === 0) throw new Error(`No consultation or visit has a name that matches ${String(namePattern)}.`);
  const cells = [...columns.values()].map(cellsOf);
  const rows = Object.keys(cells[0]).map((measure) => [measure, ...cells.map((column) => column[measure])]);
  printTable('Notes', ['measure', ...columns.keys()], rows);
}

async function draftAndScore(scribe: Scribe, visit: Visit, heard: readonly TurnWord[]): Promise<NoteScore> {
  const words = await withRoles(heard);
  const { statements } = await scribe.noteOf(words);
  const placed = words.map((word, index) => ({ ...word, turnIndex: heard[index].turnIndex }));
  return scoreNote(visit, placed, statements);
}

function listFaults(name: string, score: NoteScore): void {
  if (score.roles !== 'right') progress(`${name}: roles ${score.roles}`);
  if (score.missedWords.length > 0) progress(`${name}: lacks ${score.missedWords.join(' ')}`);
  for (const text of score.shownAsPresent) progress(`${name}: denial lost: ${text}`);
  for (const text of score.dosesAlone) progress(`${name}: corrected dose alone: ${text}`);
  for (const text of score.uncitedTurns) progress(`${name}: left out: ${text}`);
  for (const text of score.misplaced) progress(`${name}: misplaced: ${text}`);
}

function cellsOf(scores: readonly NoteScore[]): Record<string, string> {
  const total = (key: Exclude<keyof NoteScore, 'roles'>): number =>
    sum(scores.map(({ [key]: value }) => (typeof value === 'number' ? value : value.length)));
  const share = (count: number, whole: number): string =>
    `${count} of ${whole}, ${figure((100 * count) / whole, 1, '%')}`;
  const withVerdict = (...verdicts: NoteScore['roles'][]): string =>
    `${scores.filter(({ roles }) => verdicts.includes(roles)).length} of ${scores.length}`;
  return {
    "highlights' spoken content words in the note": share(
      total('highlightWords') - total('missedWords'),
      total('highlightWords'),
    ),
    "the note's share of the talk's words": share(total('noteWords'), total('talkWords')),
    'clinical turns that the note cites': share(total('clinicalTurns') - total('uncitedTurns'), total('clinicalTurns')),
    'denied symptoms shown as present': `${total('shownAsPresent')} of ${total('denials')}`,
    'corrected doses alone': `${total('dosesAlone')} of ${total('corrections')}`,
    'talks with a wrong role': withVerdict('wrong', 'swapped'),
    'those in which it concerns the clinician': withVerdict('swapped'),
    'talks with roles withheld': withVerdict('withheld'),
    'statements in the right section': share(total('statements') - total('misplaced'), total('statements')),
    'statements without a label, which count as wrong': String(total('unlabelled')),
  };
}
