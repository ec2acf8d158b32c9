import { BYTES_PER_SAMPLE, FULL_SCALE, msToSamples, SAMPLE_RATE_HZ, samplesToMs } from '../../audio/time.js';

const WAV_HEADER_BYTES = 44;

/** A chunk's place in the recording. */
export interface Span {
  index: number;
  startMs: number;
  endMs: number;
}

export interface Chunk extends Span {
  wav: Blob;
}

export interface Cut {
  sizeMs: number;
  /** How much of a chunk the next one repeats. Less than the size. */
  overlapMs: number;
}

/**
 * Cuts at fixed times, as aiWARE does, and holds only the chunk being filled. An engine assumes that a chunk of full
 * length has a successor, so with an overlap one always follows, even if it holds no new audio.
 */
export async function* cutChunks(blocks: AsyncIterable<Float32Array[]>, cut: Cut): AsyncGenerator<Chunk> {
  const chunkSamples = msToSamples(cut.sizeMs);
  const overlapSamples = msToSamples(cut.overlapMs);
  let index = 0;
  let pieces: Buffer[] = [];
  let heldSamples = 0;
  let channelCount = 0;

  function take(): Chunk {
    const startMs = index * (cut.sizeMs - cut.overlapMs);
    const wav = new Blob([wavHeader(heldSamples, channelCount), ...pieces], { type: 'application/octet-stream' });
    const chunk = { index: index++, startMs, endMs: startMs + samplesToMs(heldSamples), wav };
    pieces = lastBytesOf(pieces, overlapSamples * channelCount * BYTES_PER_SAMPLE);
    heldSamples = overlapSamples;
    return chunk;
  }

  for await (const channels of blocks) {
    channelCount = channels.length;
    for (let start = 0, end; start < channels[0].length; start = end) {
      end = Math.min(channels[0].length, start + chunkSamples - heldSamples);
      pieces.push(toPcm(channels, start, end));
      heldSamples += end - start;
      if (heldSamples === chunkSamples) yield take();
    }
  }
  if (samplesToMs(heldSamples) > 0) yield take();
}

function lastBytesOf(pieces: readonly Buffer[], byteCount: number): Buffer[] {
  const kept: Buffer[] = [];
  for (let index = pieces.length - 1, wanted = byteCount; index >= 0 && wanted > 0; wanted -= pieces[index--].length) {
    kept.push(pieces[index].subarray(-wanted));
  }
  return kept.reverse();
}

export function toPcm(channels: Float32Array[], start: number, end: number): Buffer {
  const bytes = Buffer.alloc((end - start) * channels.length * BYTES_PER_SAMPLE);
  for (let sample = start, offset = 0; sample < end; sample++) {
    for (const channel of channels) {
      const level = Math.round(channel[sample] * FULL_SCALE);
      offset = bytes.writeInt16LE(Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, level)), offset);
    }
  }
  return bytes;
}

export function wavHeader(sampleCount: number, channelCount: number): Buffer {
  const frameBytes = channelCount * BYTES_PER_SAMPLE;
  const header = Buffer.alloc(WAV_HEADER_BYTES);
  header.write('RIFF', 0);
  header.writeUInt32LE(WAV_HEADER_BYTES - 8 + sampleCount * frameBytes, 4);
  header.write('WAVEfmt ', 8);
  header.writeUInt32LE(16, 16); // The length of the format's description.
  header.writeUInt16LE(1, 20); // Plain PCM.
  header.writeUInt16LE(channelCount, 22);
  header.writeUInt32LE(SAMPLE_RATE_HZ, 24);
  header.writeUInt32LE(SAMPLE_RATE_HZ * frameBytes, 28);
  header.writeUInt16LE(frameBytes, 32);
  header.writeUInt16LE(8 * BYTES_PER_SAMPLE, 34);
  header.write('data', 36);
  header.writeUInt32LE(sampleCount * frameBytes, 40);
  return header;
}
