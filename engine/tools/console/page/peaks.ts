import type { Word } from '../../../text/word.js';

/** More than a wide screen has bars. */
const PEAK_COUNT = 2000;
/** A browser decodes a whole file at once: ten minutes of 48 kHz stereo are 230 MB. */
const MAX_DECODED_MS = 600_000;
/** Ten minutes of the same as 16-bit WAV, which is read whole too. */
const MAX_DECODED_BYTES = 120 * 2 ** 20;
/** For media that does not state its length, such as a browser's recording: ten minutes at 32 kbit/s. */
const MAX_UNMEASURED_BYTES = 2_400_000;
/** The lowest rate that every browser offers. */
const SAMPLE_RATE_HZ = 8000;

export interface Outline {
  /** From 0 to 1, evenly spread over the duration. */
  peaks: Float32Array;
  durationMs: number;
}

/** Undefined for media that is too long to decode safely, or that the browser cannot decode. */
export async function outlineOfSound(file: File, durationMs?: number): Promise<Outline | undefined> {
  const isSafe =
    durationMs === undefined
      ? file.size <= MAX_UNMEASURED_BYTES
      : durationMs <= MAX_DECODED_MS && file.size <= MAX_DECODED_BYTES;
  if (!isSafe) return undefined;
  try {
    const sound = await new OfflineAudioContext(1, 1, SAMPLE_RATE_HZ).decodeAudioData(await file.arrayBuffer());
    return { peaks: peaksOf(sound), durationMs: sound.duration * 1000 };
  } catch {
    return undefined;
  }
}

/** Stands in for the sound: it rises where words were heard, as high as their confidence. */
export function outlineOfWords(words: readonly Word[], durationMs: number): Outline {
  const peaks = new Float32Array(PEAK_COUNT);
  const slotOf = (ms: number): number => Math.floor((ms / durationMs) * PEAK_COUNT);
  for (const { startMs, endMs, confidence } of words) peaks.fill(confidence / 2, slotOf(startMs), slotOf(endMs) + 1);
  return { peaks, durationMs };
}

function peaksOf(sound: AudioBuffer): Float32Array {
  const peaks = new Float32Array(PEAK_COUNT);
  for (let channel = 0; channel < sound.numberOfChannels; channel++) {
    const samples = sound.getChannelData(channel);
    for (let index = 0; index < samples.length; index++) {
      const slot = Math.floor((index * PEAK_COUNT) / samples.length);
      peaks[slot] = Math.max(peaks[slot], Math.abs(samples[index]));
    }
  }
  const loudest = Math.max(...peaks) || 1;
  return peaks.map((peak) => peak / loudest);
}
