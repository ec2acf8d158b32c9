import { markCrosstalk } from '../../../audio/channels/crosstalk.js';
import { samplesToMs } from '../../../audio/time.js';
import { detectByLevel, type Frame } from '../../../audio/voice-activity.js';
import { inLockstep } from '../../../base/lockstep.js';
import { commonestLanguage, type Word } from '../../../text/word.js';
import { timed, transcribeSamples, type WindowRecogniser } from '../transcription.js';
import type { Progress, RecognitionOptions, Transcript } from '../types.js';
import { ChannelTracker } from './channel.js';

/**
 * A pause this long ends a window. Waiting longer to fill it would delay the other channels' words, and a turn is
 * seldom this long.
 */
const MAX_PAUSE_MS = 60_000;

/** Recognises each channel as one speaker, and merges the words in the order of their starts. */
export async function transcribeSeparately(
  blocks: AsyncIterable<Float32Array[]>,
  labels: readonly string[],
  recogniser: WindowRecogniser,
  options: RecognitionOptions,
  onProgress?: (progress: Progress) => void,
): Promise<Transcript> {
  const channels = labels.map((label) => new ChannelTracker(label));
  const words: Word[] = [];
  const reached = { doneMs: 0, encodedMs: 0 };
  let sampleCount = 0;
  async function* counted(): AsyncGenerator<Float32Array[]> {
    for await (const block of blocks) {
      sampleCount += block[0].length;
      yield block;
    }
  }

  function report(untilMs: number = Math.min(...channels.map(({ doneMs }) => doneMs))): void {
    const added = channels
      .flatMap((channel) => channel.words.splice(0, channel.words.findLastIndex((word) => word.startMs < untilMs) + 1))
      .sort((first, second) => first.startMs - second.startMs);
    for (const word of added) words.push(word);
    const encodedMs = Math.max(untilMs, Math.min(...channels.map((channel) => channel.encodedMs)));
    reached.doneMs = Math.max(reached.doneMs, Math.min(untilMs, samplesToMs(sampleCount)));
    reached.encodedMs = Math.max(reached.encodedMs, Math.min(encodedMs, samplesToMs(sampleCount)));
    onProgress?.({ ...reached, words: added });
  }

  const { detectVoice: detectAnyVoice = detectByLevel, onAudioWork, ...shared } = recogniser;
  const readers = inLockstep(timed(markCrosstalk(counted()), onAudioWork), channels.length);
  await Promise.all(
    channels.map((channel, index) => {
      async function* detectVoice(samples: AsyncIterable<Float32Array>): AsyncGenerator<Frame[]> {
        for await (const frames of detectAnyVoice(samples)) yield channel.withoutCrosstalk(frames);
      }
      const own = { ...shared, detectVoice, maxPauseMs: MAX_PAUSE_MS, channel: index };
      return transcribeSamples(channel.samplesOf(readers[index], index), own, options, (progress) => {
        channel.advance(progress);
        report();
      });
    }),
  );
  report(Infinity);
  return { language: commonestLanguage(words) ?? options.language, durationMs: samplesToMs(sampleCount), words };
}
