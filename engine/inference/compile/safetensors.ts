import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { quote } from '../../base/quote.js';

export interface FloatTensor {
  shape: number[];
  data: Float32Array;
}

/** A file starts with the length of its JSON header, as an unsigned 64-bit number. */
const LENGTH_BYTES = 8;
/** The format's own limit. */
const MAX_HEADER_BYTES = 100_000_000;

const size = z.int().nonnegative();
const entrySchema = z.object({ dtype: z.string(), shape: z.array(size), data_offsets: z.tuple([size, size]) });
type Entry = z.infer<typeof entrySchema>;

const ENCODINGS = new Map<string, { bytes: number; decode: (stored: ArrayBuffer) => Float32Array }>([
  ['F32', { bytes: 4, decode: (stored): Float32Array => new Float32Array(stored) }],
  ['F16', { bytes: 2, decode: widenHalves }],
  ['BF16', { bytes: 2, decode: widenBrainFloats }],
]);

/** Reads one tensor at a time, so that a checkpoint never has to fit in memory. */
export class SafetensorsFile {
  private readonly entries = new Map<string, Entry>();
  private readonly descriptor: number;
  private readonly dataOffset: number;

  constructor(private readonly path: string) {
    try {
      this.descriptor = openSync(path, 'r');
    } catch (cause) {
      throw this.failure(messageOf(cause));
    }
    try {
      this.dataOffset = this.readHeader();
    } catch (cause) {
      this.close();
      throw cause instanceof ChunkscribeError ? cause : this.failure('its header is not a safetensors header');
    }
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  read(name: string): FloatTensor {
    const entry = this.entries.get(name);
    if (!entry) throw this.failure(`it has no tensor ${quote(name)}`);
    const encoding = ENCODINGS.get(entry.dtype);
    if (!encoding)
      throw this.failure(`${quote(name)} is stored as ${quote(entry.dtype)}, and only F32, F16 and BF16 can be read`);
    const [start, end] = entry.data_offsets;
    if (end - start !== entry.shape.reduce((product, length) => product * length, encoding.bytes)) {
      throw this.failure(`the size of ${quote(name)} does not match its shape`);
    }
    return { shape: entry.shape, data: encoding.decode(this.readBytes(this.dataOffset + start, end - start)) };
  }

  close(): void {
    closeSync(this.descriptor);
  }

  /** Returns the offset at which the tensors' data starts. */
  private readHeader(): number {
    const headerBytes = Number(new DataView(this.readBytes(0, LENGTH_BYTES)).getBigUint64(0, true));
    if (headerBytes > MAX_HEADER_BYTES) throw this.failure('it is not a safetensors file; is it a Git LFS pointer?');
    const dataBytes = fstatSync(this.descriptor).size - LENGTH_BYTES - headerBytes;
    if (dataBytes < 0) throw this.failure('it is cut short');
    const header: unknown = JSON.parse(Buffer.from(this.readBytes(LENGTH_BYTES, headerBytes)).toString());
    for (const [name, value] of Object.entries(z.record(z.string(), z.unknown()).parse(header))) {
      if (name === '__metadata__') continue;
      const entry = entrySchema.parse(value);
      if (entry.data_offsets[1] > dataBytes) throw this.failure('it is cut short');
      this.entries.set(name, entry);
    }
    return LENGTH_BYTES + headerBytes;
  }

  private readBytes(offset: number, length: number): ArrayBuffer {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length;) {
      const count = readSync(this.descriptor, bytes, filled, length - filled, offset + filled);
      if (count === 0) throw this.failure('it is cut short');
      filled += count;
    }
    return bytes.buffer;
  }

  private failure(reason: string): ChunkscribeError {
    return new ChunkscribeError('bad_model', `Cannot read the weights in ${this.path}: ${reason}.`);
  }
}

/** IEEE 754 half precision: a sign, five bits of exponent and ten of fraction. */
function halfValue(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 0x400;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
}

let halfValues: Float32Array | undefined;

function widenHalves(stored: ArrayBuffer): Float32Array {
  halfValues ??= Float32Array.from({ length: 2 ** 16 }, (_, bits) => halfValue(bits));
  const halves = new Uint16Array(stored);
  const values = new Float32Array(halves.length);
  for (let index = 0; index < halves.length; index++) values[index] = halfValues[halves[index]];
  return values;
}

/** A bfloat16 is the upper half of a float32. */
function widenBrainFloats(stored: ArrayBuffer): Float32Array {
  return new Float32Array(new Uint32Array(new Uint16Array(stored)).map((bits) => bits << 16).buffer);
}
