import { downmix } from '../../../audio/channels/downmix.js';
import { transcribeSamples, type WindowRecogniser } from '../transcription.js';
import type { Progress, RecognitionOptions, Transcript } from '../types.js';
import type { OpenedChannels } from './layout.js';
import { transcribeSeparately } from './separate.js';

/** Transcribes the channels as one mix, or each as its own speaker. */
export function transcribeChannels(
  { blocks, channelCount, isSeparate }: OpenedChannels,
  recogniser: WindowRecogniser,
  options: RecognitionOptions,
  onProgress?: (progress: Progress) => void,
): Promise<Transcript> {
  return isSeparate
    ? transcribeSeparately(blocks, labelsFor(channelCount, options.speakers), recogniser, options, onProgress)
    : transcribeSamples(downmix(blocks), recogniser, options, onProgress);
}

/** Speakers are known by their labels alone, so a repeated one is numbered. */
export function labelsFor(channelCount: number, given: readonly string[] = []): string[] {
  const labels: string[] = [];
  for (let channel = 0; channel < channelCount; channel++) {
    const wanted = given[channel] ?? `S${channel + 1}`;
    let label = wanted;
    for (let number = 2; labels.includes(label); number++) label = `${wanted} ${number}`;
    labels.push(label);
  }
  return labels;
}
