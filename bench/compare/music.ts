import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { BYTES_PER_SAMPLE, FULL_SCALE, SAMPLE_RATE_HZ } from '#engine/audio/time.js';
import { toPcm, wavHeader } from '#engine/tools/drive/cutting.js';
import { CLOSE_MS, closePercent, ENTRANCE_CLOSE_MS, meanSlipMs, pool, werPercent } from '../scoring/score.js';
import type { Side } from './accuracy.js';
import { readPcm } from './ffmpeg.js';
import type { Recording, Sets } from './recordings.js';
import { figure, printTable } from './report.js';

const BELOW_VOICE_DB = [15, 7, 0];
/** Music alone, taken in turn, so that voices come in at every part of a window and of a bar. */
const INTERLUDES_SECONDS = [8, 6, 4, 11, 3, 5, 9];
const ENDING_SECONDS = 4;
/** Each scene starts this much further into the music. */
const MUSIC_STEP_SECONDS = 7.3;
/** Leaves room for the sum's peaks. */
const VOICE_RMS = 0.05;

/** Writes a set for each level. A scene is music throughout, under two clips that have word times. */
export async function mixOverMusic(clips: readonly Recording[], musicPath: string, folder: string): Promise<Sets> {
  await mkdir(folder, { recursive: true });
  const music = atRms(await readSamples(musicPath), VOICE_RMS);
  const timed = clips.filter(({ words }) => words);
  const sets: Sets = new Map(BELOW_VOICE_DB.map((belowDb) => [setNameOf(belowDb), []]));
  const sceneCount = Math.floor(timed.length / 2);
  for (let scene = 0; scene < sceneCount; scene++) {
    const { voice, reference } = await voiceTrack([timed[scene], timed[sceneCount + scene]], 2 * scene);
    const musicStart = Math.round(scene * MUSIC_STEP_SECONDS * SAMPLE_RATE_HZ);
    for (const belowDb of BELOW_VOICE_DB) {
      const gain = 10 ** (-belowDb / 20);
      const path = join(folder, `${scene}-${belowDb}dB.wav`);
      await writeWav(
        path,
        voice.map((sample, index) => sample + gain * music[(musicStart + index) % music.length]),
      );
      sets.get(setNameOf(belowDb))?.push({ ...reference, path });
    }
  }
  return sets;
}

export function printMusic(model: string, sets: Sets, sides: readonly Side[]): void {
  const rows = [...sets.keys()].flatMap((set) =>
    sides.map(({ name, results }) => {
      const total = pool(results.get(set)?.scores ?? []);
      return [
        set,
        name,
        figure(werPercent(total), 2),
        `${total.errorCount} / ${total.tokenCount}`,
        `${total.entrances.filter(Boolean).length} / ${total.entrances.length}`,
        figure(meanSlipMs(total), 1),
        figure(closePercent(total), 1),
      ];
    }),
  );
  const entrances = `first words right, within ${ENTRANCE_CLOSE_MS} ms`;
  const header = ['set', 'engine', 'WER %', 'errors / words', entrances, 'time error ms', `within ${CLOSE_MS} ms %`];
  printTable(`Speech over music, ${basename(model)}`, header, rows);
}

function setNameOf(belowDb: number): string {
  return `music ${belowDb} dB below`;
}

async function voiceTrack(
  clips: readonly Recording[],
  firstInterlude: number,
): Promise<{ voice: Float32Array; reference: Omit<Recording, 'path'> }> {
  const placed: { clip: Recording; startSeconds: number }[] = [];
  let seconds = 0;
  for (const [index, clip] of clips.entries()) {
    const startSeconds = seconds + INTERLUDES_SECONDS[(firstInterlude + index) % INTERLUDES_SECONDS.length];
    placed.push({ clip, startSeconds });
    seconds = startSeconds + clip.seconds;
  }
  seconds += ENDING_SECONDS;
  const voice = new Float32Array(Math.ceil(seconds * SAMPLE_RATE_HZ));
  for (const { clip, startSeconds } of placed) {
    voice.set(atRms(await readSamples(clip.path), VOICE_RMS), Math.round(startSeconds * SAMPLE_RATE_HZ));
  }
  const words = placed.flatMap(({ clip, startSeconds }) =>
    (clip.words ?? []).map(({ word, start, end }) => ({ word, start: startSeconds + start, end: startSeconds + end })),
  );
  const text = clips.map((clip) => clip.text).join(' ');
  return { voice, reference: { text, language: clips[0].language, words, seconds } };
}

function atRms(samples: Float32Array, rms: number): Float32Array {
  const gain = rms / Math.sqrt(samples.reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
  return samples.map((sample) => sample * gain);
}

async function readSamples(path: string): Promise<Float32Array> {
  const pcm = await readPcm(path);
  const length = pcm.length / BYTES_PER_SAMPLE;
  return Float32Array.from({ length }, (_, index) => pcm.readInt16LE(index * BYTES_PER_SAMPLE) / FULL_SCALE);
}

function writeWav(path: string, samples: Float32Array): Promise<void> {
  return writeFile(path, [wavHeader(samples.length, 1), toPcm([samples], 0, samples.length)]);
}
