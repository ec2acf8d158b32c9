// A script's text as its words: plain text, SRT or WebVTT.
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { ModuleThread } from '../../base/thread.js';
import { forEachInTicks, runInTicks } from '../../base/ticks.js';
import { speechOf, TIMES } from '../../formats/read/cue-blocks.js';
import { type Cue, type CueFormat, cueFormatOf, readCues } from '../../formats/read/cues.js';
import { unreadFormatOf } from '../../formats/read/other-formats.js';
import { LONE_STOP } from '../../text/join.js';
import { endsSentence } from '../../text/punctuation.js';
import { linesOf, MIN_WRAPPED_CHARACTERS, writtenWordsOf } from '../../text/typed.js';
import type { Word } from '../../text/word.js';
import { SCRIPT_LIMITS } from './limits.js';

/** Captions up to this long are read in a few milliseconds. Longer ones are read in a thread. */
const MAX_INLINE_CAPTION_CHARACTERS = 20_000;
/** A bracket that stays open for longer was never meant to close. */
const MAX_ASIDE_WORDS = 200;
/** Room for a label, and for the space or letter that ends it. */
const LABEL_SEARCH_CHARACTERS = 80;
const MAX_LABEL_CHARACTERS = 40;
const CAPITALISED_NAME = /^(?=.*\p{L})(?:\(?[\p{Lu}\d]\S*(?: |$))+$/u;
const HEADING = /^(?:act|chapter|episode|part|scene|section|title)\b/i;
const OLD_TIMES = new RegExp(String.raw`^[ \t]*${TIMES}`, 'gm');

const captionThread = new ModuleThread('pipeline/alignment/script.js');

export interface ScriptWord extends Pick<Word, 'text' | 'speaker' | 'breakBefore' | 'captionBreak' | 'isUnlabelled'> {
  /** From 1. */
  line: number;
  /** It stands in brackets, as stage directions do. */
  isAside?: boolean;
}

/** One line's words, and what its first word takes. */
type ScriptLine = Omit<ScriptWord, 'isAside'>;

/** Its errors name a line, and never quote one. */
export async function readScript(text: string): Promise<ScriptWord[]> {
  const other = unreadFormatOf(text);
  if (other)
    throw new FieldError('script', 'bad_option', `The script is ${other}. Give it as plain text, SRT or WebVTT.`);
  const format = cueFormatOf(text);
  const scriptLines = format ? await captionLinesOf(text, format) : await plainLinesOf(text);
  const words: ScriptWord[] = [];
  let hasLetters = false as boolean;

  function* read(): Generator<void> {
    let asideStart: number | undefined;
    for (const { text: lineText, breakBefore, captionBreak, ...common } of scriptLines) {
      let breaks = words.length === 0 ? { captionBreak } : { breakBefore, captionBreak };
      if (breakBefore === 'paragraph' || captionBreak === 'cue') asideStart = undefined;
      for (const typed of withSpacedStops(writtenWordsOf(lineText))) {
        const given = Object.entries({ ...common, ...breaks }).filter(([, value]) => value !== undefined);
        breaks = { captionBreak: undefined };
        if (/^[[(（【]/.test(typed)) asideStart = words.length;
        if (words.push({ ...Object.fromEntries(given), line: common.line, text: typed }) > SCRIPT_LIMITS.maxWords) {
          throw new ChunkscribeError('too_large', `The script is over the limit of ${SCRIPT_LIMITS.maxWords} words.`);
        }
        hasLetters ||= /[\p{L}\p{N}]/u.test(typed);
        if (asideStart !== undefined && /[\])）】]/.test(typed)) {
          if (words.length - asideStart <= MAX_ASIDE_WORDS)
            for (const word of words.slice(asideStart)) word.isAside = true;
          asideStart = undefined;
        }
        yield;
      }
      yield;
    }
  }
  await runInTicks(read());
  if (new Set(words.map(({ speaker }) => speaker)).size > SCRIPT_LIMITS.maxSpeakers) {
    throw new ChunkscribeError('too_large', `The script is over the limit of ${SCRIPT_LIMITS.maxSpeakers} speakers.`);
  }
  if (!hasLetters) throw new FieldError('script', 'bad_option', 'The script has no words.');
  return words;
}

/** The space of the French `Oui !` stays within its word, since none is written before a stop that stands alone. */
function* withSpacedStops(texts: Iterable<string>): Generator<string> {
  let held: string | undefined;
  for (const text of texts) {
    const isJoined = held !== undefined && LONE_STOP.test(text);
    if (held !== undefined) yield isJoined ? `${held} ${text}` : held;
    held = isJoined ? undefined : text;
  }
  if (held !== undefined) yield held;
}

async function captionLinesOf(text: string, format: CueFormat): Promise<Iterable<ScriptLine>> {
  const cues =
    text.length <= MAX_INLINE_CAPTION_CHARACTERS
      ? untimedCuesOf([text], format)
      : await captionThread.call(untimedCuesOf, [text], format);
  if (typeof cues === 'string') {
    const message = `The script starts as ${format === 'srt' ? 'SRT' : 'WebVTT'}, but cannot be read. ${cues}`;
    throw new FieldError('script', 'bad_option', message);
  }
  return (function* (): Generator<ScriptLine> {
    for (const { lineNumber, lines } of cues) {
      for (const [row, line] of lines.entries())
        yield { ...line, line: lineNumber, captionBreak: row ? 'line' : 'cue' };
    }
  })();
}

/** The cues, or why they cannot be read. Their old times are cleared first, since even impossible ones do not matter. */
export function untimedCuesOf([text]: string[], format: CueFormat): Cue[] | string {
  try {
    return readCues(text.replace(OLD_TIMES, '00:00.000 --> 00:00.000'), format).cues;
  } catch (error) {
    if (error instanceof ChunkscribeError) return error.message;
    throw error;
  }
}

async function plainLinesOf(text: string): Promise<ScriptLine[]> {
  const lines: (ScriptLine & { label?: Label })[] = [];
  const labelCounts = new Map<string, number>();
  await forEachInTicks(linesOf(text), (typed, index) => {
    if (typed === '') return;
    const previous = lines.at(-1);
    const isWrapped =
      previous !== undefined &&
      previous.text.length >= MIN_WRAPPED_CHARACTERS &&
      !endsSentence(previous.text.slice(-MIN_WRAPPED_CHARACTERS).split(' ').at(-1) ?? '');
    const breakBefore = previous?.line !== index ? 'paragraph' : isWrapped ? undefined : 'line';
    const label = labelOf(typed);
    if (label) labelCounts.set(label.name, (labelCounts.get(label.name) ?? 0) + 1);
    lines.push({ text: typed, line: index + 1, breakBefore, label });
  });

  // "Ann: Hello." names a speaker, but "Warning: hot." does not. So a label needs others, unless it opens the script.
  const isMostlyLabelled = 2 * lines.filter(({ label }) => label).length > lines.length;
  const isName = ({ name }: Label): boolean =>
    CAPITALISED_NAME.test(name) || (labelCounts.get(name) ?? 0) > 1 || (isUncasedName(name) && isMostlyLabelled);
  let namedCount = 0;
  await forEachInTicks(lines, (line) => {
    if (line.label && !isName(line.label)) line.label = undefined;
    if (line.label) namedCount++;
  });
  const usesLabels = namedCount > 1 || lines.at(0)?.label !== undefined;

  const scriptLines: ScriptLine[] = [];
  let speaker: string | undefined;
  let labelBreak: ScriptLine['breakBefore'];
  await forEachInTicks(lines, ({ label, ...line }, index) => {
    // A label may have a line to itself, but one with no words after it would be lost.
    const hasWords = label?.rest !== '' || (index + 1 < lines.length && !lines[index + 1].label);
    const isLabelled = usesLabels && label !== undefined && hasWords;
    if (isLabelled) speaker = label.name;
    const own = isLabelled ? label.rest : line.text;
    const breakBefore = labelBreak ?? line.breakBefore ?? (isLabelled ? 'line' : undefined);
    if (own !== '') scriptLines.push({ ...line, text: own, speaker, breakBefore });
    labelBreak = own === '' ? breakBefore : undefined;
  });
  return scriptLines;
}

interface Label {
  name: string;
  rest: string;
}

function labelOf(line: string): Label | undefined {
  const head = line.slice(0, LABEL_SEARCH_CHARACTERS);
  const colon = /[:：](?:\*\*|__)?/.exec(head);
  if (!colon) return undefined;
  const end = colon.index + colon[0].length;
  // The letter stands in for words, which a label on a line of its own lacks.
  const { name } = speechOf(`${line.slice(0, end + 1)} x`);
  if (name === undefined || name.length > MAX_LABEL_CHARACTERS || HEADING.test(name)) return undefined;
  return /^\p{L}/u.test(name) ? { name, rest: line.slice(end).trim() } : undefined;
}

/** In a script without capitals, only its shortness tells a name from a clause. */
function isUncasedName(name: string): boolean {
  return /^\p{Lo}[\p{Lo}\p{M}\p{Lm}\d]{0,5}$/u.test(name);
}
