import { downmix } from '../../../audio/channels/downmix.js';
import type { DecodeRequest } from '../../../audio/ffmpeg/decode.js';
import type { TrackRequest } from '../../../audio/ffmpeg/tracks.js';
import { noting } from '../notes.js';
import { transcribeSamples, type WindowRecogniser } from '../transcription.js';
import type { Progress, RecognitionOptions, Transcript } from '../types.js';
import { transcribeSeparately } from './separate.js';

/** Hears the channels together or apart, as the options ask. */
export async function transcribeChannels(
  decode: (request: DecodeRequest) => AsyncGenerator<Float32Array[]>,
  recogniser: WindowRecogniser,
  options: RecognitionOptions,
  onProgress?: (progress: Progress) => void,
): Promise<Transcript> {
  const notes: string[] = [];
  const decoded = decode({ ...trackRequestOf(options), onNote: (note) => notes.push(note) });
  const first = await decoded.next();
  async function* blocks(): AsyncGenerator<Float32Array[]> {
    try {
      if (!first.done) yield first.value;
      yield* decoded;
    } finally {
      await decoded.return(undefined);
    }
  }
  const channelCount = first.done ? 0 : first.value.length;
  const transcript = await (areSeparate(options, channelCount)
    ? transcribeSeparately(blocks(), labelsFor(channelCount, options.speakers), recogniser, options, onProgress)
    : transcribeSamples(downmix(blocks()), recogniser, options, onProgress));
  return noting(transcript, ...notes);
}

/** The sound that recognition hears under these options. */
export function trackRequestOf(options: RecognitionOptions): TrackRequest {
  return { track: options.track, label: options.label, isSeparate: areSeparate(options, Infinity) };
}

/** Whoever names the speakers of a recording with several channels, or asks who spoke, means those channels. */
function areSeparate({ channels, speakers, diarise }: RecognitionOptions, channelCount: number): boolean {
  if (channels) return channels === 'separate' && channelCount > 0;
  return channelCount > 1 && (diarise === true || speakers !== undefined);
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
