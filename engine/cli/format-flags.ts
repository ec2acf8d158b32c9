import { type Command, InvalidArgumentError } from 'commander';
import type { Ffmpeg } from '../audio/ffmpeg/locate.js';
import type { FormatOptions, TranscriptDocument, Written } from '../formats/document.js';
import { checkFormats, FORMAT_NAMES, type FormatName, formatOf, writeDocument } from '../formats/table.js';
import { withMediaTimecode } from '../pipeline/media-timecode.js';
import { FORMAT_OPTIONS } from '../service/options/format-table.js';
import { parseFormatOptions } from '../service/options/parse.js';
import type { BatchFile } from './batch/batch.js';
import { UsageError } from './exit.js';
import { addOptionFlags, flagNameOf } from './flags.js';

export interface FormatFlags {
  format?: FormatName[];
}

/** What a command is to write of each transcript. */
export interface FormatPlan {
  /** Each once, and at least one. */
  formats: FormatName[];
  options: FormatOptions;
}

/** `--format`, and a flag for each option of a format. */
export function addFormatFlags(command: Command): Command {
  const help = `what to write: ${FORMAT_NAMES.join(', ')}, or several with commas; json is AION (default: text)`;
  return addOptionFlags(command.option('-f, --format <formats>', help, withFormats), Object.entries(FORMAT_OPTIONS));
}

/** Refuses an option that affects none of the chosen formats. */
export function formatPlanOf(flags: FormatFlags): FormatPlan {
  const formats = flags.format ?? ['text'];
  const options = parseFormatOptions({ ...flags });
  for (const [name, { formats: heeding }] of Object.entries(FORMAT_OPTIONS)) {
    if (name in options && !formats.some((format) => heeding.includes(format))) {
      throw new UsageError(`--${flagNameOf(name)} is for ${heeding.join(', ')}. Add one of those to --format.`);
    }
  }
  checkFormats(formats, options);
  return { formats, options };
}

/** With the recording's own timecode, where the plan asks for that. */
export async function planForMedia(
  plan: FormatPlan,
  mediaPath: string,
  ffmpeg: Ffmpeg,
  signal: AbortSignal,
): Promise<FormatPlan> {
  const options = await withMediaTimecode(plan.options, mediaPath, signal, ffmpeg.path);
  checkFormats(plan.formats, options);
  return { ...plan, options };
}

/** Rejects if a format cannot hold the transcript, but only after the other formats' files have been delivered. */
export async function deliverPlanned(
  document: TranscriptDocument,
  { formats, options }: FormatPlan,
  deliver: BatchFile['deliver'],
): Promise<void> {
  const outcomes = await Promise.allSettled(formats.map((format) => writeDocument(document, format, options)));
  const written = outcomes.map((outcome) => (outcome.status === 'fulfilled' ? outcome.value : undefined));
  const files = written.map((each) => each?.contents);
  await deliver({ files, notes: notesOf(document, written), durationMs: document.durationMs });
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}

/** Captions in two formats break the same rules, so each note is given once. */
function notesOf(document: TranscriptDocument, written: readonly (Written | undefined)[]): string[] {
  return [...new Set([...(document.notes ?? []), ...written.flatMap((each) => each?.notes ?? [])])];
}

function withFormats(typed: string, earlier: FormatName[] = []): FormatName[] {
  const named = typed.split(',').map((part) => {
    const name = part.trim().toLowerCase();
    const format = FORMAT_NAMES.find((known) => known === name || formatOf(known).extension === name);
    if (!format) throw new InvalidArgumentError(`Allowed choices are ${FORMAT_NAMES.join(', ')}.`);
    return format;
  });
  return [...new Set([...earlier, ...named])];
}
