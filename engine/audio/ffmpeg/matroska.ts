import { ChunkscribeError } from '../../base/errors.js';
import { BLOCK_HEADER_BYTES, type Element, elementAt, IDS, unsigned } from '../containers/ebml.js';

/** Float samples with their time, as ffmpeg wrote them. */
export interface Packet {
  startMs: number;
  channels: Float32Array[];
}

const PARENTS = new Set<number>([IDS.segment, IDS.tracks, IDS.trackEntry, IDS.audio, IDS.cluster, IDS.blockGroup]);
/** Many times the largest frame that a decoder gives. Waiting for more would only fill the memory. */
const MAX_ELEMENT_BYTES = 2 ** 26;
/** ffmpeg's own limit. */
const MAX_CHANNELS = 512;

/** Reads the one Matroska stream that we ask ffmpeg for: a single track of float PCM, timed in milliseconds. */
export async function* readPackets(bytes: AsyncIterable<Buffer>): AsyncGenerator<Packet> {
  let unread: Buffer = Buffer.alloc(0);
  let channelCount: number | undefined;
  let clusterMs = 0;
  for await (const piece of bytes) {
    unread = Buffer.concat([unread, piece]);
    let start = 0;
    for (let element = wholeElementAt(unread, start); element; element = wholeElementAt(unread, start)) {
      const body = unread.subarray(element.bodyStart, element.end);
      start = element.end;
      if (element.id === IDS.channels) channelCount ??= unsigned(body);
      else if (element.id === IDS.clusterTimestamp) clusterMs = unsigned(body);
      else if (element.id === IDS.simpleBlock || element.id === IDS.block) {
        if (body.length < BLOCK_HEADER_BYTES) throw malformed('a block without a header');
        const channels = separateChannels(body.subarray(BLOCK_HEADER_BYTES), (channelCount ??= 1));
        yield { startMs: clusterMs + body.readInt16BE(1), channels };
      }
    }
    unread = unread.subarray(start);
  }
}

/** Undefined until the element has arrived whole. A parent ends with its header, so that its children come next. */
function wholeElementAt(bytes: Buffer, start: number): Element | undefined {
  const element = elementAt(bytes, start);
  if (element === 'incomplete') return undefined;
  if (element === 'invalid') throw malformed('a field that is too long');
  if (PARENTS.has(element.id)) element.end = element.bodyStart;
  if (element.end - start > MAX_ELEMENT_BYTES) throw malformed('an element that is too large');
  return element.end <= bytes.length ? element : undefined;
}

function separateChannels(pcm: Buffer, channelCount: number): Float32Array[] {
  if (channelCount < 1 || channelCount > MAX_CHANNELS) throw malformed(`${channelCount} channels`);
  if (pcm.length % (channelCount * Float32Array.BYTES_PER_ELEMENT) !== 0) throw malformed('a part of a sample');
  // Copied, because floats must be aligned. Small packets share a buffer, which spares the garbage collector.
  const { buffer, byteOffset } = Buffer.from(pcm);
  const interleaved = new Float32Array(buffer, byteOffset, pcm.length / Float32Array.BYTES_PER_ELEMENT);
  // A float file can hold NaN or infinity, and one of them would spoil every sum after it.
  for (let index = 0; index < interleaved.length; index++)
    if (!Number.isFinite(interleaved[index])) interleaved[index] = 0;
  if (channelCount === 1) return [interleaved];
  return Array.from({ length: channelCount }, (_, channel): Float32Array => {
    const samples = new Float32Array(interleaved.length / channelCount);
    for (let index = 0; index < samples.length; index++) samples[index] = interleaved[index * channelCount + channel];
    return samples;
  });
}

function malformed(fault: string): ChunkscribeError {
  return new ChunkscribeError('undecodable_media', `The media could not be decoded: ffmpeg gave ${fault}.`);
}
