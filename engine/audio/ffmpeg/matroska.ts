import { ChunkscribeError } from '../../base/errors.js';

/** Float samples with their time, as ffmpeg wrote them. */
export interface Packet {
  startMs: number;
  channels: Float32Array[];
}

interface Element {
  id: number;
  bodyStart: number;
  end: number;
}

// Element ids, from RFC 9559.
const SEGMENT = 0x18538067;
const TRACKS = 0x1654ae6b;
const TRACK_ENTRY = 0xae;
const AUDIO = 0xe1;
const CHANNELS = 0x9f;
const CLUSTER = 0x1f43b675;
const CLUSTER_TIMESTAMP = 0xe7;
const BLOCK_GROUP = 0xa0;
const BLOCK = 0xa1;
const SIMPLE_BLOCK = 0xa3;
const PARENTS = new Set([SEGMENT, TRACKS, TRACK_ENTRY, AUDIO, CLUSTER, BLOCK_GROUP]);

/** The track number (1 byte), the time within the cluster (2) and flags (1). */
const BLOCK_HEADER_BYTES = 4;
/** Of an id or a size. */
const MAX_FIELD_BYTES = 8;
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
    for (let element = firstElement(unread); element; element = firstElement(unread)) {
      const body = unread.subarray(element.bodyStart, element.end);
      unread = unread.subarray(element.end);
      if (element.id === CHANNELS) channelCount ??= unsigned(body);
      else if (element.id === CLUSTER_TIMESTAMP) clusterMs = unsigned(body);
      else if (element.id === SIMPLE_BLOCK || element.id === BLOCK) {
        if (body.length < BLOCK_HEADER_BYTES) throw malformed('a block without a header');
        const channels = separateChannels(body.subarray(BLOCK_HEADER_BYTES), (channelCount ??= 1));
        yield { startMs: clusterMs + body.readInt16BE(1), channels };
      }
    }
  }
}

/** Undefined until the element has arrived whole. A parent ends with its header, so that its children come next. */
function firstElement(bytes: Buffer): Element | undefined {
  if (bytes.length === 0) return undefined;
  const sizeStart = fieldLength(bytes[0]);
  if (bytes.length <= sizeStart) return undefined;
  const sizeLength = fieldLength(bytes[sizeStart]);
  const bodyStart = sizeStart + sizeLength;
  const id = unsigned(bytes.subarray(0, sizeStart));
  const sizeHighBits = bytes[sizeStart] & (0xff >> sizeLength);
  const end = bodyStart + (PARENTS.has(id) ? 0 : unsigned(bytes.subarray(sizeStart + 1, bodyStart), sizeHighBits));
  if (end > MAX_ELEMENT_BYTES) throw malformed('an element that is too large');
  return end <= bytes.length ? { id, bodyStart, end } : undefined;
}

/** An id or a size is one byte long, and one more for each leading zero bit. */
function fieldLength(firstByte: number): number {
  const length = Math.clz32(firstByte) - 23;
  if (length > MAX_FIELD_BYTES) throw malformed('a field that is too long');
  return length;
}

function unsigned(bigEndian: Buffer, highBits: number = 0): number {
  return bigEndian.reduce((value: number, byte: number): number => value * 256 + byte, highBits);
}

function separateChannels(pcm: Buffer, channelCount: number): Float32Array[] {
  if (channelCount < 1 || channelCount > MAX_CHANNELS) throw malformed(`${channelCount} channels`);
  if (pcm.length % (channelCount * Float32Array.BYTES_PER_ELEMENT) !== 0) throw malformed('a part of a sample');
  // Copied, because floats must be aligned. Small packets share a buffer, which spares the garbage collector.
  const { buffer, byteOffset } = Buffer.from(pcm);
  const interleaved = new Float32Array(buffer, byteOffset, pcm.length / Float32Array.BYTES_PER_ELEMENT);
  return Array.from({ length: channelCount }, (_, channel): Float32Array => {
    const samples = channelCount === 1 ? interleaved : new Float32Array(interleaved.length / channelCount);
    for (let index = 0; index < samples.length; index++) {
      const sample = interleaved[index * channelCount + channel];
      // A float file can hold NaN or infinity, and one of them would spoil every sum after it.
      samples[index] = Number.isFinite(sample) ? sample : 0;
    }
    return samples;
  });
}

function malformed(fault: string): ChunkscribeError {
  return new ChunkscribeError('undecodable_media', `The media could not be decoded: ffmpeg gave ${fault}.`);
}
