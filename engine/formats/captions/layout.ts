import { turnsOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import { type BreakRules, MAX_SILENCE_MS, planBreaks } from './breaks.js';
import { type CaptionRules, DEFAULT_LIMITS } from './rules.js';
import { LABEL_SHARE, type SpeakerStyles } from './speakers.js';
import { gapMsOf, neededMsOf } from './timing.js';
import { columnsOf, type Unit, unitsOf } from './units.js';

export interface Line {
  /** A speaker's name or mark, with its space. */
  label: string;
  units: Unit[];
}

/** A caption before it is timed. Its times are those of its words. */
export interface Draft {
  startMs: number;
  endMs: number;
  lines: Line[];
  /** Absent where speakers share it. */
  speaker?: string;
}

/** How one speaker's words are to be laid out. */
interface Run {
  words: readonly Word[];
  /** Who spoke before. */
  previous?: string;
  untilMs?: number;
  wasOneCaption?: boolean;
}

/** Captions of speech, in the order of their starts. With `isOneAtATime`, that is also the order for reading. */
export function draftSpeech(
  words: readonly Word[],
  rules: CaptionRules,
  styles: SpeakerStyles,
  isOneAtATime: boolean,
): Draft[] {
  const draftRuns = (runs: Word[][]): Draft[] =>
    runs.flatMap((run, index) => {
      const nextMs = runs.at(index + 1)?.[0].startMs ?? Infinity;
      const untilMs = isOneAtATime ? Math.max(nextMs, run[run.length - 1].endMs) : Infinity;
      return draftRun({ words: run, previous: runs[index - 1]?.[0].speaker, untilMs }, rules, styles);
    });
  const byTurn = draftRuns(turnsOf(words));
  const byStart = byTurn.toSorted((first, second) => first.startMs - second.startMs);
  if (!isOneAtATime) return byStart;
  // An interjection comes between the captions of the sentence that it falls in, so the speaker changes twice more.
  const isInOrder = byStart.every((draft, index) => draft === byTurn[index]);
  const wordsOf = ({ lines }: Draft): Word[] =>
    lines.flatMap(({ units }) => units.flatMap(({ starts }) => starts ?? []));
  return shareCaptions(isInOrder ? byTurn : draftRuns(speakerRunsOf(byStart.flatMap(wordsOf))), rules, styles);
}

export function draftRun(run: Run, rules: CaptionRules, styles: SpeakerStyles): Draft[] {
  const { words, previous, untilMs = Infinity, wasOneCaption } = run;
  const [{ speaker }] = words;
  const labels = [styles.labelOf(speaker, previous), styles.labelOf(speaker, speaker)];
  const [firstIndent, laterIndent] = labels.map((label) => indentOf(label, rules));
  // A short line is no reason to cut an ordinary word: that line runs over, and is reported.
  const wordColumns = Math.min(Math.max(rules.maxLineLength, DEFAULT_LIMITS.maxLineLength), rules.lineCapacity);
  const units = unitsOf(
    words,
    wordColumns - (rules.maxLines === 1 ? Math.min(firstIndent, Math.floor(wordColumns * LABEL_SHARE)) : 0),
    rules.keepsNames,
  );
  const breakRules: BreakRules = { ...rules, gapMs: gapMsOf(rules), requiredDurationMs: rules.required.minDurationMs };
  return planBreaks({ units, firstIndent, laterIndent, untilMs, wasOneCaption }, breakRules).map((lines, index) =>
    draftOf(
      lines.map((line, row) => ({ label: row === 0 ? labels[Math.min(index, 1)] : '', units: line })),
      speaker,
    ),
  );
}

/** Unless the line's length is required, a long label makes its line run over rather than leave no room for words. */
function indentOf(label: string, { maxLineLength, required }: CaptionRules): number {
  const columns = columnsOf(label);
  return required.maxLineLength === Infinity ? Math.min(columns, Math.round(maxLineLength * LABEL_SHARE)) : columns;
}

/** Two speakers' single lines become one caption where either would be too brief alone. */
function shareCaptions(drafts: Draft[], rules: CaptionRules, { sharedMark: label }: SpeakerStyles): Draft[] {
  if (label === undefined || rules.maxLines < 2) return drafts;
  const isBrief = (index: number): boolean =>
    (drafts.at(index + 1)?.startMs ?? Infinity) - drafts[index].startMs - gapMsOf(rules) <
    neededMsOf(columnsOfLines(drafts[index].lines), rules);
  const shared: Draft[] = [];
  for (let index = 0; index < drafts.length; index++) {
    const [first, second] = [drafts[index], drafts.at(index + 1)];
    const lines = [...first.lines, ...(second?.lines ?? [])].map(({ units }) => ({ label, units }));
    const isShared =
      second !== undefined &&
      first.speaker !== second.speaker &&
      lines.length === 2 &&
      lines.every((line) => columnsOfLines([line]) <= rules.maxLineLength) &&
      second.startMs - first.endMs <= MAX_SILENCE_MS &&
      second.endMs - first.startMs <= rules.maxDurationMs &&
      (isBrief(index) || isBrief(index + 1));
    shared.push(isShared ? draftOf(lines) : first);
    if (isShared) index++;
  }
  return shared;
}

/** The words as they come, in runs of one speaker. */
export function speakerRunsOf(words: readonly Word[]): Word[][] {
  const runs: Word[][] = [];
  for (const [index, word] of words.entries()) {
    if (index === 0 || word.speaker !== words[index - 1].speaker) runs.push([]);
    runs[runs.length - 1].push(word);
  }
  return runs;
}

export function draftOf(lines: Line[], speaker?: string): Draft {
  const units = lines.flatMap((line) => line.units);
  const endMs = units.reduce((latestMs, unit) => Math.max(latestMs, unit.endMs), 0);
  return { startMs: units[0].startMs, endMs, lines, speaker };
}

export function textOf({ label, units }: Line): string {
  return (label + units.map(({ space, text }, index) => (index === 0 ? text : space + text)).join('')).trimEnd();
}

export function columnsOfLines(lines: readonly Line[]): number {
  return lines.reduce((sum, line) => sum + columnsOf(textOf(line)), 0);
}
