import { z } from 'zod';
import { runInTicks } from '../../base/ticks.js';
import { cueBlocksOf, msOf, speechOf, TIMES, VOICE_TAG } from '../../formats/read/cue-blocks.js';
import { parseJson } from '../../server/http/json-body.js';
import { lettersAt } from '../../text/turns.js';
import { linesOf, wordTextsOf } from '../../text/typed.js';
import type { Word } from '../../text/word.js';
import { refusal } from './errors.js';

/** 150 words a minute. */
const ASSUMED_WORD_MS = 400;
/** Any word before a colon counts as a speaker, so a text may have far more than a real conversation. */
const MAX_SPEAKERS = 10_000;
/**
 * More than a megabyte of real speech has. With twice as many word objects, garbage collection would delay the ready
 * webhook.
 */
const MAX_WORDS = 250_000;
const TIMES_ASSUMED = 'Some lines had no times. Theirs are made up, at 150 words a minute.';

const LINE_TIMES = new RegExp(String.raw`^\[\s*${TIMES}\s*\]`);
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', nbsp: ' ' };

export const genericSchema = z.object(
  { transcript: z.union([z.array(z.string()), z.string()], 'must be a list of lines') },
  'must be one JSON object',
);

interface Line {
  /** Names the line in error messages. */
  place: string;
  timesMs?: number[];
  name?: string;
  text: string;
}

export interface GivenTranscript {
  words: Word[];
  /** By label. */
  names: Record<string, string>;
  notes?: string[];
}

/** Lines such as `[00:00:01 --> 00:00:03] Ann: Hello.`, whose times and speaker may be left out. */
export async function readGeneric(json: string, language: string): Promise<GivenTranscript> {
  const { transcript } = parseJson(json, genericSchema, 'The request', { hasLongTextLists: true });
  return transcriptOf(genericLinesOf(typeof transcript === 'string' ? [transcript] : transcript), language);
}

export function readVtt(text: string, language: string): Promise<GivenTranscript> {
  return transcriptOf(cuesOf(text), language);
}

/** Both readers yield undefined for a line that gives no speech, so that a run of those can be interrupted too. */
function* genericLinesOf(items: readonly string[]): Generator<Line | undefined> {
  let number = 0;
  for (const item of items) {
    for (const line of linesOf(item)) {
      const place = `Line ${++number}`;
      const [stamp = '', ...times] = LINE_TIMES.exec(line) ?? [];
      if (!stamp && /^\[\s*\d/.test(line)) throw refusal(`${place} must give its times as [00:00:01 --> 00:00:03].`);
      yield line === ''
        ? undefined
        : { place, ...(stamp && { timesMs: times.map(msOf) }), ...speechOf(line.slice(stamp.length)) };
    }
  }
}

function* cuesOf(text: string): Generator<Line | undefined> {
  if (!/^\s*WEBVTT/i.test(text)) throw refusal('A VTT file must be in UTF-8, and start with WEBVTT.');
  const refuseArrow = (_line: string, lineNumber: number): never => {
    throw refusal(`Line ${lineNumber} must give its times as 00:00:01.000 --> 00:00:03.000.`);
  };
  for (const block of cueBlocksOf(text, refuseArrow)) {
    yield (
      block?.times &&
      withoutMarkup({
        place: `Line ${block.lineNumber}`,
        timesMs: [block.times.startMs, block.times.endMs],
        text: block.lines.join(' '),
      })
    );
  }
}

function withoutMarkup({ text: marked, ...rest }: Line): Line {
  const plain = marked.replace(/<[^<>]*>/g, '').replace(/&(amp|lt|gt|nbsp);/g, (_, name: string) => ENTITIES[name]);
  const name = VOICE_TAG.exec(marked)?.[1].trim();
  return { ...rest, ...(name ? { name, text: plain } : speechOf(plain)) };
}

/** A line's words share its time evenly. One that names no speaker goes on from the line before. */
async function transcriptOf(lines: Iterable<Line | undefined>, language: string): Promise<GivenTranscript> {
  const words: Word[] = [];
  const speakers = new Map<string, { label: string; name?: string }>();
  let [speaker, latestStartMs, hasAssumedTimes] = [undefined as string | undefined, 0, false];

  function* add({ place, timesMs, name, text }: Line): Generator<void> {
    const texts: string[] = [];
    for (const each of wordTextsOf(text)) {
      if (words.length + texts.push(each) > MAX_WORDS)
        throw refusal(`${place} is over the limit of ${MAX_WORDS} words.`);
      yield;
    }
    if (name !== undefined || (speaker === undefined && texts.length > 0)) {
      const key = name?.toLowerCase() ?? '';
      speaker = speakers.get(key)?.label ?? lettersAt(speakers.size);
      if (!speakers.has(key)) speakers.set(key, { label: speaker, name });
      if (speakers.size > MAX_SPEAKERS) throw refusal(`${place} is over the limit of ${MAX_SPEAKERS} speakers.`);
    }
    if (texts.length === 0) return;
    const afterMs = words.at(-1)?.endMs ?? 0;
    const [startMs, endMs] = timesMs ?? [afterMs, afterMs + texts.length * ASSUMED_WORD_MS];
    if (endMs < startMs) throw refusal(`${place} ends before it starts.`);
    if (timesMs && startMs < latestStartMs) throw refusal(`${place} starts before the line above it.`);
    if (timesMs) latestStartMs = startMs;
    else hasAssumedTimes = true;
    const timeAt = (index: number): number => Math.round(startMs + ((endMs - startMs) * index) / texts.length);
    for (const [index, each] of texts.entries()) {
      words.push({ text: each, startMs: timeAt(index), endMs: timeAt(index + 1), confidence: 1, language, speaker });
      yield;
    }
  }
  function* addAll(): Generator<void> {
    for (const line of lines) {
      if (line) yield* add(line);
      yield;
    }
  }
  await runInTicks(addAll());

  if (words.length === 0) throw refusal('The transcript has no words.');
  const names = Object.fromEntries([...speakers.values()].flatMap(({ label, name }) => (name ? [[label, name]] : [])));
  return { words, names, ...(hasAssumedTimes && { notes: [TIMES_ASSUMED] }) };
}
