// The two stages of a task with a script: one outside all that depends on the options, and one right after recognition.
// They import what they need on first use, so that a task without a script loads none of it.
import { FieldError } from '../../base/errors.js';
import { mapInTicks, mapSlicesInTicks } from '../../base/ticks.js';
import { clockTimeOf } from '../../text/clock.js';
import { type ScriptReport, type UnspokenStretch, withoutQuotes } from '../../text/script-report.js';
import type { Word } from '../../text/word.js';
import { mayTellVoicesApart } from '../diarization/diarization.js';
import { noting } from '../recognition/notes.js';
import type { Progress, RecognitionOptions, Transcribe, Transcript } from '../recognition/types.js';
import type { PassageAligner } from './passages.js';
import type { ScriptWord } from './script.js';

/** How many stretches a note lists. The report has them all. */
const MAX_NOTED_STRETCHES = 10;
/**
 * Below this share of matched words, a note warns of a wrong script. Even poor recognition of the right one matches
 * more.
 */
const MIN_MATCHED_SHARE = 0.25;
const OWN_LABELS = 'The script names its speakers, so they were not told apart by voice or channel.';
const NO_SPEAKERS = { diarise: false, channels: 'mixed', speakers: undefined } as const;

/** Rewrites copy a word's fields, so its place in the script lasts through the stages between. */
type PlacedWord = Word & { place?: number };

/** Reads the script before any work on the audio, and turns off what would overrule its spelling or its labels. */
export function withScriptReading(transcribe: Transcribe): Transcribe {
  return async (mediaPath, asked = {}, control = {}): Promise<Transcript> => {
    if (asked.script === undefined) return transcribe(mediaPath, asked, control);
    if (asked.translate) {
      throw new FieldError(
        'script',
        'bad_option',
        'A script is timed as it is spoken, so it cannot go with translate.',
      );
    }
    const { readScript } = await import('./script.js');
    const scriptWords = await withLabelsRedacted(await readScript(asked.script), asked);
    const hasLabels = scriptWords.some(({ speaker }) => speaker !== undefined);
    const options = { ...asked, chineseScript: undefined, ...(hasLabels && NO_SPEAKERS) };
    const onProgress = (progress: Progress): void => control.onProgress?.({ ...progress, words: [] });
    const finished = await transcribe(mediaPath, options, { ...control, onProgress, scriptWords });
    const transcript = { ...finished, words: await inScriptOrder(finished.words) };
    control.onProgress?.({ words: transcript.words, doneMs: finished.durationMs, encodedMs: finished.durationMs });
    const isOverruled = hasLabels && (mayTellVoicesApart(asked) || asked.channels === 'separate');
    return isOverruled ? noting(transcript, OWN_LABELS) : transcript;
  };
}

/** Replaces the heard words with the script's. No word's place is sure before the last is heard, so all come at the end. */
export function withAlignment(transcribe: Transcribe, alignerFor?: PassageAligner): Transcribe {
  return async (mediaPath, options = {}, control = {}): Promise<Transcript> => {
    const { scriptWords } = control;
    if (!scriptWords) return transcribe(mediaPath, options, control);
    const onProgress = (progress: Progress): void => control.onProgress?.({ ...progress, words: [], doneMs: 0 });
    const heard = await transcribe(mediaPath, options, { ...control, onProgress });
    const [{ timeScript }, { rehear }] = await Promise.all([import('./timing.js'), import('./rehearing.js')]);
    const timed = await timeScript(scriptWords, heard, control);
    if (alignerFor) await rehear(timed, heard.durationMs, alignerFor(mediaPath, options, control));
    const { report } = timed;
    const words = await mapInTicks(timed.words, (word, place): PlacedWord => ({ ...word, place }));
    const alignment = hidesWords(options) ? withoutQuotes(report) : report;
    // Report the words in slices, or a later stage would rewrite them all in one tick of the event loop.
    const { durationMs } = heard;
    await mapSlicesInTicks(words, (slice) => {
      control.onProgress?.({ words: slice, doneMs: slice[slice.length - 1].startMs, encodedMs: durationMs });
      return [];
    });
    control.onProgress?.({ words: [], doneMs: durationMs, encodedMs: durationMs });
    return noting({ ...heard, words, alignment }, ...notesOn(report));
  };
}

async function withLabelsRedacted(words: ScriptWord[], options: RecognitionOptions): Promise<ScriptWord[]> {
  const labels = [...new Set(words.map(({ speaker }) => speaker))].filter((label) => label !== undefined);
  const { redactedLabelsOf } = await import('../../text/redaction/labels.js');
  const redacted = redactedLabelsOf(labels, options);
  if (redacted.size === 0) return words;
  return mapInTicks(words, (word) => {
    const speaker = redacted.get(word.speaker ?? '');
    return speaker ? { ...word, speaker } : word;
  });
}

/** Rewrites work speaker by speaker and then sort by time, which cannot order words that have no length. */
async function inScriptOrder(words: readonly PlacedWord[]): Promise<Word[]> {
  let latest = 0;
  const placed = await mapInTicks(words, ({ place = latest, ...word }) => ({ word, place: (latest = place) }));
  placed.sort((first, second) => first.word.startMs - second.word.startMs || first.place - second.place);
  return placed.map(({ word }) => word);
}

function hidesWords({ redact = [], redactTerms = [], replacements = [], profanity }: RecognitionOptions): boolean {
  return redact.length + redactTerms.length + replacements.length > 0 || profanity === 'masked';
}

/** The notes give lines and times but never words, since notes are logged. */
function notesOn({ wordCount, matchedCount, outside, unspoken, unscripted }: ScriptReport): string[] {
  const notes: string[] = [];
  const unscriptedCount = totalOf(unscripted);
  if (unscriptedCount > 0 && matchedCount <= MIN_MATCHED_SHARE * Math.min(wordCount, matchedCount + unscriptedCount)) {
    const heard = matchedCount === 0 ? 'None' : `Only ${matchedCount}`;
    notes.push(`${heard} of the script's words were heard. It may belong to another recording.`);
  }
  if (unspoken.length > 0) {
    const placeOf = ({ line, startMs }: UnspokenStretch): string => `line ${line} at ${clockTimeOf(startMs)}`;
    notes.push(`Words of the script that were not heard: ${totalOf(unspoken)}. ${listOf(unspoken, placeOf)}`);
  }
  if (unscripted.length > 0) {
    const placeOf = ({ line, startMs, endMs }: UnspokenStretch): string =>
      `${clockTimeOf(startMs)} to ${clockTimeOf(endMs)} by line ${line}`;
    notes.push(`Spoken words that the script lacks: ${unscriptedCount}. ${listOf(unscripted, placeOf)}`);
  }
  if (outside && outside.beforeCount + outside.afterCount > 0) {
    const { beforeCount, afterCount } = outside;
    notes.push(
      `Words of the script that are left to other chunks: ${beforeCount} before this one, and ${afterCount} after it.`,
    );
  }
  return notes;
}

function totalOf(stretches: readonly UnspokenStretch[]): number {
  return stretches.reduce((sum, { wordCount }) => sum + wordCount, 0);
}

function listOf(stretches: readonly UnspokenStretch[], placeOf: (stretch: UnspokenStretch) => string): string {
  const places = stretches.slice(0, MAX_NOTED_STRETCHES).map((stretch) => `${placeOf(stretch)} (${stretch.wordCount})`);
  const restCount = stretches.length - places.length;
  return `See ${places.join(', ')}${restCount > 0 ? `, and ${restCount} more in the JSON` : ''}.`;
}
