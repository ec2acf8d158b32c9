import { lookForSides } from '../../../audio/channels/sides.js';
import type { DecodeRequest } from '../../../audio/ffmpeg/decode.js';
import type { TrackRequest } from '../../../audio/ffmpeg/tracks.js';
import type { RecognitionOptions } from '../types.js';

/** Up to stereo, ffmpeg's output is the same whether the channels are then mixed or kept apart. */
const MAX_PLAIN_CHANNELS = 2;

/** How a recording's channels are recognised. */
export interface ChannelLayout {
  channelCount: number;
  isSeparate: boolean;
}

export interface OpenedChannels extends ChannelLayout {
  blocks: AsyncGenerator<Float32Array[]>;
}

type Decode = (request: DecodeRequest) => AsyncGenerator<Float32Array[]>;

/**
 * Starts decoding. With `bySound`, channels are kept apart only if the start of the recording has a different speaker
 * on each.
 */
export async function openChannels(
  decode: Decode,
  options: RecognitionOptions,
  bySound: boolean = false,
): Promise<OpenedChannels> {
  const source = { hasSeveralTracks: false };
  const decoded = decode({ ...trackRequestOf(options), onSeveralTracks: () => (source.hasSeveralTracks = true) });
  const first = await decoded.next();
  const channelCount = first.done ? 0 : first.value.length;
  const taken = first.done ? [] : [first.value];
  const weighsSound = bySound && channelCount > 1;
  const isSeparate = weighsSound ? await lookForSides(taken, decoded) : areSeparate(options, channelCount);
  if (weighsSound && !isSeparate && (channelCount > MAX_PLAIN_CHANNELS || source.hasSeveralTracks)) {
    // A mix favours a surround track's centre, and takes one track of an MXF. The decoder must know that from the start.
    await decoded.return(undefined);
    return openChannels(decode, { ...options, channels: 'mixed' });
  }
  async function* blocks(): AsyncGenerator<Float32Array[]> {
    try {
      for (let block = taken.shift(); block; block = taken.shift()) yield block;
      yield* decoded;
    } finally {
      await decoded.return(undefined);
    }
  }
  return { channelCount, isSeparate, blocks: blocks() };
}

/** The tracks and channels that are decoded under these options. */
export function trackRequestOf(options: RecognitionOptions): TrackRequest {
  return { track: options.track, label: options.label, isSeparate: areSeparate(options, Infinity) };
}

/**
 * Unless `channels` is set, `speakers` or `diarise` on a recording with several channels means one speaker per channel.
 */
function areSeparate({ channels, speakers, diarise }: RecognitionOptions, channelCount: number): boolean {
  if (channels) return channels === 'separate' && channelCount > 0;
  return channelCount > 1 && (diarise === true || speakers !== undefined);
}
