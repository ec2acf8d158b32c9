import { BYTES_PER_SAMPLE, msToSamples } from '#engine/audio/time.js';
import { normalise } from '../scoring/normalise.js';
import { sourcesOf, type HeardWord } from '../scoring/score.js';
import type { Recording } from './recordings.js';

/** A gap between words that ends an utterance, whatever a recogniser makes of it. OpenAI's default for a turn's end. */
const PAUSE_MS = 500;
/** Each stream speaks this long without a pause, once in every `LONG_PERIOD_MS`. */
export const LONG_UTTERANCE_MS = 15_000;
const LONG_PERIOD_MS = 60_000;
/** What a long utterance keeps of a gap, on each side. */
const KEPT_GAP_MS = 50;
/** A stream stops at a pause, if there is one this near to the time that was asked for. */
const END_SLACK_MS = 3000;
/** Streams start up to this far apart. */
const MAX_STAGGER_MS = 2000;
/** Sound kept before the first word and after the last. */
const MARGIN_MS = 200;

/** A recording with its samples, and its words as a chunk. */
export interface TimedRecording extends Recording {
  pcm: Buffer;
  chunkWords: readonly HeardWord[];
}

export interface Utterance {
  startMs: number;
  /** The last sound. */
  endMs: number;
  /** As the chunk has it. */
  text: string;
}

/** What one stream says. Times count from the stream's start. */
export interface Speech {
  pcm: Buffer;
  language: string | null;
  utterances: Utterance[];
  /** The part of the reference text that it covers, normalised. */
  saidTokens: string[];
}

export function bytesIn(ms: number): number {
  return msToSamples(ms) * BYTES_PER_SAMPLE;
}

/** Cuts about `speechMs` out of a recording. Its place, its delay and its long utterances differ for each stream. */
export function cutSpeech(recording: TimedRecording, streamIndex: number, speechMs: number): Speech {
  const { pcm, chunkWords: words, language } = recording;
  if (words.length === 0) throw new Error(`${recording.path} has no words to time.`);
  // Multiples of the golden ratio spread evenly over 0 to 1, however many there are.
  const share = ((streamIndex + 1) * (1 + Math.sqrt(5)) * 0.5) % 1;
  const fromMs = share * Math.max(0, words[words.length - 1].startMs - 2 * speechMs);
  const longFromMs = share * Math.max(0, Math.min(speechMs, LONG_PERIOD_MS) - LONG_UTTERANCE_MS - END_SLACK_MS);
  const first = words.findIndex(({ startMs }) => startMs >= fromMs);

  const delayMs = Math.round(share * MAX_STAGGER_MS);
  const parts: Buffer[] = [Buffer.alloc(bytesIn(delayMs))];
  const utterances: Utterance[] = [];
  const spoken = new Set<HeardWord>();
  let partFromMs = Math.max(0, words[first].startMs - MARGIN_MS);
  /** From the recording's time to the stream's. */
  let shiftMs = delayMs - partFromMs;
  let open: Utterance | undefined;
  for (let index = first; ; index++) {
    const word = words[index];
    spoken.add(word);
    if (!open) utterances.push((open = { startMs: word.startMs + shiftMs, endMs: 0, text: '' }));
    const endMs = (open.endMs = word.endMs + shiftMs);
    open.text += ` ${word.text}`;

    const gapMs = (words.at(index + 1)?.startMs ?? Infinity) - word.endMs;
    const isInLong = endMs >= longFromMs && (endMs - longFromMs) % LONG_PERIOD_MS < LONG_UTTERANCE_MS;
    const isPause = gapMs >= PAUSE_MS && !isInLong;
    if (gapMs === Infinity || endMs >= speechMs + (isPause ? -END_SLACK_MS : END_SLACK_MS)) {
      parts.push(pcm.subarray(bytesIn(partFromMs), bytesIn(word.endMs + Math.min(gapMs, MARGIN_MS))));
      break;
    }
    if (isPause) open = undefined;
    else if (isInLong && gapMs > 2 * KEPT_GAP_MS) {
      parts.push(pcm.subarray(bytesIn(partFromMs), bytesIn(word.endMs + KEPT_GAP_MS)));
      partFromMs = word.endMs + gapMs - KEPT_GAP_MS;
      shiftMs -= gapMs - 2 * KEPT_GAP_MS;
    }
  }

  const allTokens = normalise(recording.text, language);
  const sources = sourcesOf(allTokens, words, language);
  const saidTokens = allTokens.filter((_, index) => spoken.has(sources[index]));
  return { pcm: Buffer.concat(parts), language, utterances, saidTokens };
}
