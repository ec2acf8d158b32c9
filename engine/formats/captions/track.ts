import { isRightToLeft } from '../../text/unicode.js';
import { shifted, type Word } from '../../text/word.js';
import type { RuleBreach, TranscriptDocument } from '../document.js';
import { draftKeptCues, includedStartMsOf } from './kept-cues.js';
import { columnsOfLines, type Draft, draftSpeech, textOf } from './layout.js';
import { breachesOf, notesOnBreaches, timeOf } from './report.js';
import { type CaptionFormat, type CaptionOptions, type CaptionRules, rulesOf, type SpeakerChange } from './rules.js';
import { type CaptionColour, SpeakerStyles } from './speakers.js';
import { MAX_LATE_MS, type Slot, type Span, timeCaptions } from './timing.js';

export type { CaptionColour };

/** These tell who speaks on every caption, or on none, so they still make sense when two are on screen. */
const STYLES_THAT_MAY_OVERLAP: readonly SpeakerChange[] = ['name', 'colour', 'none'];

export interface Caption {
  /** From the start of the media, and on a frame where there is a rate. The start timecode is not added. */
  startMs: number;
  endMs: number;
  /** Unescaped, and with the speaker's name or mark. */
  lines: string[];
  /** Of its first word. */
  language?: string;
  /** Absent where two speakers share it. */
  speaker?: string;
  /** Only where colour shows who speaks. */
  colour?: CaptionColour;
  /** By its words, whatever the script of its label. */
  isRightToLeft?: true;
}

/** A writer copies these into its `Written` result. */
export interface CaptionReport {
  breaches: RuleBreach[];
  notes: string[];
}

export interface CaptionTrack extends CaptionReport {
  /** In the order of their starts. */
  captions: Caption[];
  rules: CaptionRules;
  /** The report anew, for a writer that had to change the captions' times. */
  reportOn: (shown: readonly Caption[]) => CaptionReport;
}

/** What every caption format is written from. It holds every word that has a time, whatever the rules. */
export function captionTrackOf(
  document: TranscriptDocument,
  options: CaptionOptions = {},
  format: CaptionFormat = {},
): CaptionTrack {
  const asked = rulesOf(options, format);
  const includedMs = includedStartMsOf(document, asked);
  const words = shownWordsOf(includedMs > 0 ? shifted(document.words, -includedMs) : document.words, format);
  const keepsLabels =
    options.speakerChange === undefined && asked.speakerChange === 'name' && words.some((word) => word.isUnlabelled);
  const rules: CaptionRules = keepsLabels ? { ...asked, speakerChange: 'first-name' } : asked;
  const styles = new SpeakerStyles(words, rules, format);
  const isKept = words.some(({ captionBreak }) => captionBreak === 'cue');
  const isOneAtATime =
    Boolean(format.forbidsOverlap) || (isKept ? rules.required.minGapFrames > 0 : needsOneAtATime(rules));
  const drafts = isKept
    ? draftKeptCues(words, rules, styles, keepsLabels)
    : draftSpeech(words, rules, styles, isOneAtATime);

  // A duration that words start beyond is not on their clock, as with a chunk from the middle of a recording.
  const { durationMs = Infinity } = document;
  const mediaEndMs = words.every(({ startMs }) => startMs <= durationMs) && durationMs > 0 ? durationMs : Infinity;
  const spans = timeCaptions(drafts.map(slotOf), rules, { isOneAtATime, isKept, mediaEndMs });
  const captions = drafts
    .map((draft, index) => captionOf(draft, spans[index], styles))
    .sort((first, second) => first.startMs - second.startMs);

  const layoutNotes = [
    ...(includedMs > 0 ? ['The cues already count from the start timecode, so it was not added again.'] : []),
    ...notesOnUnspoken(document.words),
    ...styles.notes,
    ...(isOneAtATime ? notesOnWaits(drafts, spans, rules) : []),
  ];
  const reportOn = (shown: readonly Caption[]): CaptionReport => {
    const breaches = breachesOf(shown, rules);
    const listing = { captionCount: shown.length, label: format.label, isFull: options.fullReport };
    return { breaches, notes: [...layoutNotes, ...notesOnBreaches(breaches, listing)] };
  };
  return { captions, rules, ...reportOn(captions), reportOn };
}

/** A rule on time assumes that the viewer has one caption to read. */
function needsOneAtATime({ maxCps, minGapFrames, required, speakerChange }: CaptionRules): boolean {
  return (
    maxCps < Infinity ||
    minGapFrames > 0 ||
    required.minDurationMs > 0 ||
    !STYLES_THAT_MAY_OVERLAP.includes(speakerChange)
  );
}

/**
 * The words as shown: without line breaks, and in the format's characters. A word that becomes empty passes its caption
 * break to the next.
 */
function shownWordsOf(words: readonly Word[], { substitute }: CaptionFormat): Word[] {
  let pending: Word['captionBreak'];
  return words.flatMap((word) => {
    const text = hasNoTime(word)
      ? ''
      : (substitute?.(word.text, word.startMs) ?? word.text).replace(/[\s\p{Cc}]+/gu, ' ').trim();
    const captionBreak = pending === 'cue' ? pending : (word.captionBreak ?? pending);
    pending = text === '' ? captionBreak : undefined;
    return text === '' ? [] : { ...word, text, captionBreak };
  });
}

/** A script's word that was not heard, and for which no pause had room. Showing it would push spoken words off their times. */
function hasNoTime({ isUnspoken = false, startMs, endMs }: Word): boolean {
  return isUnspoken && startMs === endMs;
}

function notesOnUnspoken(words: readonly Word[]): string[] {
  const count = words.filter(hasNoTime).length;
  return count === 0 ? [] : [`Unspoken words that no pause has room for are not in the captions: ${count}.`];
}

function slotOf({ startMs, endMs, speaker, lines }: Draft): Slot {
  const spokenColumns = columnsOfLines([{ label: '', units: lines.flatMap(({ units }) => units) }]);
  return { startMs, endMs, speaker, columns: columnsOfLines(lines), spokenColumns };
}

function captionOf({ lines, speaker }: Draft, span: Span, styles: SpeakerStyles): Caption {
  const colour = styles.colourOf(speaker);
  const spoken = lines.map(({ units }) => textOf({ label: '', units })).join(' ');
  return {
    ...span,
    lines: lines.map(textOf),
    language: lines.flatMap(({ units }) => units).find(({ starts }) => starts)?.starts?.language,
    ...(speaker !== undefined && { speaker }),
    ...(colour && { colour }),
    ...(isRightToLeft(spoken) && { isRightToLeft: true }),
  };
}

function notesOnWaits(drafts: readonly Draft[], spans: readonly Span[], rules: CaptionRules): string[] {
  // Twice the usual bound leaves out what only rounding to frames has moved past it.
  const noticedMs = 2 * MAX_LATE_MS;
  const late = spans.filter(({ startMs }, index) => startMs - drafts[index].startMs > noticedMs);
  if (late.length === 0) return [];
  const count = late.length === 1 ? '1 caption waits' : `${late.length} captions wait`;
  return [
    `${count} over ${noticedMs / 1000} s for the screen where speech overlaps, first at ${timeOf(late[0].startMs, rules)}.`,
  ];
}
