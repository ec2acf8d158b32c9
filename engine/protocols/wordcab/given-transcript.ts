import { z } from 'zod';
import { parseJson } from '../../server/http/json-body.js';
import { lettersAt, withPlainLabel } from '../../text/turns.js';
import type { Word } from '../../text/word.js';
import { refusal } from './errors.js';

/** 150 words a minute. */
const ASSUMED_WORD_MS = 400;
const TIMES_ASSUMED = 'Some lines had no times. Theirs are made up, at 150 words a minute.';

const TIME = String.raw`(?:\d{1,3}:)?\d{1,2}:\d{2}(?:[.,]\d{1,3})?`;
const TIMES = String.raw`(${TIME})\s*-{1,2}>\s*(${TIME})`;
const LINE_TIMES = new RegExp(String.raw`^\[\s*${TIMES}\s*\]`);
const CUE_TIMES = new RegExp(`^${TIMES}`);
/** Up to four words before a colon. */
const SPEAKER = /^([^\s:]{1,32}(?: [^\s:]{1,32}){0,3}) ?:(?:\s|(?=\p{L}))/u;
const VOICE_TAG = /<v(?:\.[^\s<>]+)? ([^<>]{1,64})>/;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', nbsp: ' ' };

export const genericSchema = z.object(
  { transcript: z.union([z.array(z.string()), z.string()], 'must be a list of lines') },
  'must be one JSON object',
);

interface Line {
  /** For messages. */
  place: string;
  times?: string[];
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
export function readGeneric(json: string, language: string): GivenTranscript {
  const { transcript } = parseJson(json, genericSchema, 'The request');
  const lines = [transcript].flat().flatMap((item) => item.split(/\r\n?|\n/));
  return transcriptOf(
    lines.map((typed, index) => {
      const [line, place] = [typed.trim(), `Line ${index + 1}`];
      const [stamp = '', ...times] = LINE_TIMES.exec(line) ?? [];
      if (!stamp && /^\[\s*\d/.test(line)) throw refusal(`${place} must give its times as [00:00:01 --> 00:00:03].`);
      return { place, ...(stamp && { times }), ...speechOf(line.slice(stamp.length)) };
    }),
    language,
  );
}

export function readVtt(text: string, language: string): GivenTranscript {
  const lines = text.split(/\r\n?|\n/).map((line) => line.trim());
  if (!/^WEBVTT/i.test(lines.find(Boolean) ?? '')) throw refusal('A VTT file must be in UTF-8, and start with WEBVTT.');
  const cues: Line[] = [];
  let cue: Line | undefined;
  for (const [index, line] of lines.entries()) {
    const times = CUE_TIMES.exec(line)?.slice(1);
    if (times) cues.push((cue = { place: `Line ${index + 1}`, times, text: '' }));
    else if (line.includes('-->'))
      throw refusal(`Line ${index + 1} must give its times as 00:00:01.000 --> 00:00:03.000.`);
    else if (line === '') cue = undefined;
    else if (cue) cue.text += ` ${line}`;
  }
  return transcriptOf(
    cues.map(({ text: marked, ...rest }) => {
      const plain = marked.replace(/<[^<>]*>/g, '').replace(/&(amp|lt|gt|nbsp);/g, (_, name: string) => ENTITIES[name]);
      const name = VOICE_TAG.exec(marked)?.[1].trim();
      return { ...rest, ...(name ? { name, text: plain } : speechOf(plain)) };
    }),
    language,
  );
}

function speechOf(typed: string): Pick<Line, 'name' | 'text'> {
  const text = withPlainLabel(typed.trim()).replace(/\s+/g, ' ');
  const [label = '', name] = SPEAKER.exec(text) ?? [];
  return { name, text: text.slice(label.length) };
}

/** A line's words share its time evenly. One that names no speaker goes on from the line before. */
function transcriptOf(lines: readonly Line[], language: string): GivenTranscript {
  const words: Word[] = [];
  const speakers = new Map<string, { label: string; name?: string }>();
  let [speaker, latestStartMs, hasAssumedTimes] = [undefined as string | undefined, 0, false];
  for (const { place, times, name, text } of lines) {
    const texts = text.split(/[\s\p{Cc}]+/u).filter(Boolean);
    if (name !== undefined || (speaker === undefined && texts.length > 0)) {
      const key = name?.toLowerCase() ?? '';
      speaker = speakers.get(key)?.label ?? lettersAt(speakers.size);
      if (!speakers.has(key)) speakers.set(key, { label: speaker, name });
    }
    if (texts.length === 0) continue;
    const afterMs = words.at(-1)?.endMs ?? 0;
    const [startMs, endMs] = times?.map(msOf) ?? [afterMs, afterMs + texts.length * ASSUMED_WORD_MS];
    if (endMs < startMs) throw refusal(`${place} ends before it starts.`);
    if (times && startMs < latestStartMs) throw refusal(`${place} starts before the line above it.`);
    if (times) latestStartMs = startMs;
    else hasAssumedTimes = true;
    const timeAt = (index: number): number => Math.round(startMs + ((endMs - startMs) * index) / texts.length);
    for (const [index, each] of texts.entries()) {
      words.push({ text: each, startMs: timeAt(index), endMs: timeAt(index + 1), confidence: 1, language, speaker });
    }
  }
  if (words.length === 0) throw refusal('The transcript has no words.');
  const names = Object.fromEntries([...speakers.values()].flatMap(({ label, name }) => (name ? [[label, name]] : [])));
  return { words, names, ...(hasAssumedTimes && { notes: [TIMES_ASSUMED] }) };
}

function msOf(time: string): number {
  const parts = time.replace(',', '.').split(':');
  return Math.round(1000 * parts.reduce((seconds, part) => 60 * seconds + Number(part), 0));
}
