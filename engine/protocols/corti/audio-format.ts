import { MIMEType } from 'node:util';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';

/** Containers describe their own audio, so their media type's parameters are ignored. */
const CONTAINERS = ['webm', 'ogg', 'opus', 'vorbis', 'mpeg', 'mp3', 'mp4', 'm4a', 'flac', 'wav'];
/** The one kind of sample that a live stream takes. */
const SAMPLE_KIND = new Map(Object.entries({ bits: '16', endian: 'little', encoding: 'sint' }));

/** Reads a media type such as `audio/webm; codecs=opus` or `audio/pcm; rate=16000; channels=1; bits=16`. */
export function parseAudioFormat(text: string): LiveAudioFormat {
  const { type, subtype, params } = mediaTypeOf(text);
  if (type === 'audio' && CONTAINERS.includes(subtype)) return { type: 'container' };
  if (type !== 'audio' || subtype !== 'pcm') {
    deny(`cannot be ${quote(text)}. It takes audio/ and one of pcm, ${CONTAINERS.join(', ')}`);
  }

  for (const [name, value] of params) {
    if (name === 'rate' || name === 'channels') continue;
    const wanted = SAMPLE_KIND.get(name) ?? deny(`has the unknown parameter ${quote(name)}`);
    if (value.toLowerCase() !== wanted) deny(`cannot have ${name}=${quote(value)}, only ${name}=${wanted}`);
  }
  return {
    type: 'pcm',
    sampleRateHz: wholeNumber('rate', params.get('rate')),
    channels: wholeNumber('channels', params.get('channels') ?? '1'),
  };
}

function mediaTypeOf(text: string): MIMEType {
  try {
    return new MIMEType(text);
  } catch {
    return deny(`cannot be ${quote(text)}. It takes a media type, such as "audio/pcm; rate=16000"`);
  }
}

/** The range is checked when the stream opens. */
function wholeNumber(name: string, text: string | null): number {
  return /^\d+$/.test(text ?? '') ? Number(text) : deny(`needs ${name}= with a whole number`);
}

function deny(reason: string): never {
  throw new ChunkscribeError('bad_option', `audioFormat ${reason}.`);
}
