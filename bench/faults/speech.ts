import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runFfmpeg } from '../compare/ffmpeg.js';
import type { Dice } from '../dice.js';
import { PACKAGE_ROOT } from '../engine.js';

/** "Yes." */
const WORD_PATH = join(PACKAGE_ROOT, 'test/fixtures/word.flac');
export const WORD_MS = 500;
export const PCM_BYTES_PER_MS = 32;
/** A stream is made of periods with a word in the middle, and ends with a silent one. */
const PERIOD_MS = 2000;
const LEFT_SILENCE_MS = 700;
const WORD_COUNT = 2;
/** A message ends this near to the start of a cluster or fragment, so often inside a header, but never inside a word. */
const MAX_CUT_OFFSET_BYTES = 12;

export const WORD_STARTS_MS: number[] = Array.from({ length: WORD_COUNT }, (_, at) => at * PERIOD_MS + LEFT_SILENCE_MS);

/** As browsers record them, with a cluster or fragment for each period, which `marker` starts. */
const ENCODINGS = {
  pcm: { mediaType: 'audio/pcm; rate=16000', options: '-f s16le', marker: undefined },
  webm: {
    mediaType: 'audio/webm',
    options: `-c:a libopus -b:a 32k -live 1 -cluster_time_limit ${PERIOD_MS - 10} -f webm`,
    marker: Buffer.from('1f43b675', 'hex'),
  },
  mp4: {
    mediaType: 'audio/mp4',
    options: `-c:a aac -movflags empty_moov+default_base_moof -frag_duration ${1000 * PERIOD_MS} -f mp4`,
    marker: Buffer.from('moof'),
  },
};

export type Encoding = keyof typeof ENCODINGS;

export interface StreamAudio {
  encoding: Encoding;
  mediaType: string;
  bytes: Buffer;
  /** Where each period's bytes end. */
  periodEnds: number[];
}

export interface Speech {
  word: Buffer;
  streams: Record<Encoding, StreamAudio>;
}

export async function makeSpeech(): Promise<Speech> {
  const [pcm, webm, mp4] = await Promise.all([encode('pcm'), encode('webm'), encode('mp4')]);
  return { word: await readFile(WORD_PATH), streams: { pcm, webm, mp4 } };
}

async function encode(encoding: Encoding): Promise<StreamAudio> {
  const { mediaType, options, marker } = ENCODINGS[encoding];
  const periodSamples = (PERIOD_MS * PCM_BYTES_PER_MS) / 2;
  const filters = [
    `aresample=16000,adelay=${LEFT_SILENCE_MS},apad=whole_len=${periodSamples}`,
    `aloop=${WORD_COUNT - 1}:${periodSamples},apad=pad_len=${periodSamples / 2},asetpts=N/SR/TB`,
  ];
  const bytes = await runFfmpeg([
    '-nostdin',
    '-i',
    WORD_PATH,
    '-af',
    filters.join(),
    '-ac',
    '1',
    ...options.split(' '),
    'pipe:1',
  ]);
  const periodEnds: number[] = [];
  for (let at = marker ? bytes.indexOf(marker) : 0; periodEnds.length < WORD_COUNT; periodEnds.push(at)) {
    at = marker ? bytes.indexOf(marker, at + 1) : at + 2 * periodSamples;
    if (at < 0) throw new Error(`ffmpeg did not cut the ${encoding} stream into periods.`);
  }
  return { encoding, mediaType, bytes, periodEnds: [...periodEnds, bytes.length] };
}

/** Where each of a client's messages ends. The last holds all of the silent period, from before its header. */
export function messageEndsOf({ encoding, periodEnds }: StreamAudio, dice: Dice): number[] {
  return periodEnds.map((end, index) => {
    if (encoding === 'pcm' || index === WORD_COUNT) return end;
    // An MP4 box begins four bytes before its name.
    return end + dice.between(-MAX_CUT_OFFSET_BYTES, index === WORD_COUNT - 1 ? -4 : MAX_CUT_OFFSET_BYTES);
  });
}
