import type { Word } from '../../text/word.js';
import type { TranscriptDocument } from '../document.js';
import { shareTime } from '../read/cue-words.js';
import { columnsOfLines, type Draft, draftOf, draftRun, type Line, speakerRunsOf } from './layout.js';
import type { CaptionRules } from './rules.js';
import type { SpeakerStyles } from './speakers.js';
import { unitsOf } from './units.js';

/**
 * A first cue after a start timecode this large must already include it: no programme opens with 30 minutes of silence.
 */
const MIN_INCLUDED_START_MS = 30 * 60_000;

/** How much of the cues' times is the start timecode, as in an SRT whose first cue is at 10:00:02. */
export function includedStartMsOf({ words, durationMs }: TranscriptDocument, rules: CaptionRules): number {
  const first = words.at(0);
  // Words that were timed by a recording come with its length.
  if (first?.captionBreak !== 'cue' || durationMs !== undefined) return 0;
  // Other tools copy a timecode's digits, which at 29.97 non-drop run behind real time.
  const digitsMs = rules.frameRate ? Math.round((1000 * rules.startFrame) / rules.frameRate.nominal) : 0;
  return [rules.offsetMs, digitsMs].find((ms) => ms >= MIN_INCLUDED_START_MS && ms <= first.startMs) ?? 0;
}

/**
 * The captions that the words were read from. Only one that breaks a required rule is laid out again. With
 * `keepsLabels`, a cue that had a label counts as a change of speaker.
 */
export function draftKeptCues(
  words: readonly Word[],
  rules: CaptionRules,
  styles: SpeakerStyles,
  keepsLabels: boolean,
): Draft[] {
  const { required } = rules;
  const drafts = cuesOf(words).flatMap((cue, index, cues) => {
    const runs = speakerRunsOf(cue);
    const before = keepsLabels && !cue[0].isUnlabelled ? undefined : cues[index - 1];
    const previousOf = (place: number): string | undefined => (place > 0 ? runs[place - 1] : before)?.at(-1)?.speaker;
    const lines = runs.flatMap((run, place) => linesOf(run, styles.labelOf(run[0].speaker, previousOf(place))));
    const kept = draftOf(lines, runs.length === 1 ? cue[0].speaker : undefined);
    const columns = lines.reduce((most, line) => Math.max(most, columnsOfLines([line])), 0);
    const fits =
      columns <= required.maxLineLength &&
      lines.length <= required.maxLines &&
      kept.endMs - kept.startMs <= required.maxDurationMs &&
      // A caption has one colour.
      runs.every(([{ speaker }]) => styles.colourOf(speaker) === styles.colourOf(cue[0].speaker));
    if (fits)
      return runs.length === 1 || !styles.colourOf(cue[0].speaker) ? kept : { ...kept, speaker: cue[0].speaker };

    // What is not required stays as generous as the cue had it, within reason.
    const own = {
      ...rules,
      maxLineLength: Math.min(
        required.maxLineLength,
        Math.max(rules.maxLineLength, Math.min(columns, 2 * rules.maxLineLength)),
      ),
      maxLines: Math.min(required.maxLines, Math.max(rules.maxLines, Math.min(lines.length, 2 * rules.maxLines))),
      maxDurationMs: required.maxDurationMs,
    };
    // A cue's words were all timed before the next cue, to keep their order. Its parts need the whole of its time.
    const spread = cue.map((word) => ({ ...word }));
    if (kept.endMs > (cues.at(index + 1)?.[0].startMs ?? Infinity)) shareTime(spread, kept.startMs, kept.endMs);
    return speakerRunsOf(spread).flatMap((run, place) => {
      const untilMs = run[run.length - 1].endMs;
      return draftRun({ words: run, previous: previousOf(place), untilMs, wasOneCaption: true }, own, styles);
    });
  });
  return drafts.sort((first, second) => first.startMs - second.startMs);
}

function cuesOf(words: readonly Word[]): Word[][] {
  const cues: Word[][] = [];
  for (const word of words) {
    if (word.captionBreak === 'cue' || cues.length === 0) cues.push([]);
    cues[cues.length - 1].push(word);
  }
  return cues;
}

function linesOf(run: readonly Word[], label: string): Line[] {
  const lines: Line[] = [];
  for (const unit of unitsOf(run, Infinity)) {
    if (lines.length === 0 || unit.starts?.captionBreak)
      lines.push({ label: lines.length === 0 ? label : '', units: [] });
    lines[lines.length - 1].units.push(unit);
  }
  return lines;
}
