import { createHash } from 'node:crypto';
import { BitReader } from './bit-reader.js';

// Mono 16-bit FLAC, by RFC 9639. The libraries for it decode whatever a file unpacks to, which may be gigabytes, and
// take as long to load as ffmpeg does.

const STREAM_INFO = { start: 8, md5Start: 26, end: 42 };
const SAMPLE_BITS = 16;
/** The frame sync code, with the reserved bit after it. */
const FRAME_SYNC = 0x7ffc;
const FIXED_PREDICTORS = [[], [1], [2, -1], [3, -3, 1], [4, -6, 4, -1]];

/** Undefined for any other file, and for one whose samples do not have the checksum that it states. */
export function readFlac(bytes: Buffer, rateHz: number, maxSamples: number): Int16Array | undefined {
  if (bytes.length < STREAM_INFO.end || bytes.toString('latin1', 0, 4) !== 'fLaC') return undefined;
  const info = new BitReader(bytes, STREAM_INFO.start + 10);
  const isWanted = info.unsigned(20) === rateHz && info.unsigned(3) === 0 && info.unsigned(5) === SAMPLE_BITS - 1;
  const sampleCount = info.unsigned(12) * 2 ** 24 + info.unsigned(24);
  if (!isWanted || sampleCount > maxSamples) return undefined;

  const samples = new Int16Array(sampleCount);
  try {
    const bits = new BitReader(bytes, 4);
    for (let isLast = 0; !isLast;) {
      isLast = bits.unsigned(8) >> 7;
      bits.skip(8 * bits.unsigned(24));
    }
    for (let done = 0; done < sampleCount;) done += readFrame(bits, samples.subarray(done));
    // Further frames would be audio that the header does not count, as when two files were joined.
    if (!bits.isAtEnd) return undefined;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
  const md5 = createHash('md5').update(samples).digest();
  return md5.equals(bytes.subarray(STREAM_INFO.md5Start, STREAM_INFO.end)) ? samples : undefined;
}

/** Gives the number of samples that it wrote. */
function readFrame(bits: BitReader, rest: Int16Array): number {
  if (bits.unsigned(16) >> 1 !== FRAME_SYNC) throw new RangeError('No frame starts here');
  const [sizeCode, rateCode] = [bits.unsigned(4), bits.unsigned(4)];
  bits.skip(8);
  // The frame's number, whose first byte tells its length as in UTF-8.
  bits.skip(8 * Math.max(0, Math.clz32(~(bits.unsigned(8) << 24)) - 1));
  const size = blockSizeOf(sizeCode, bits);
  // A rate that follows, and the header's checksum.
  bits.skip((rateCode === 12 ? 8 : rateCode > 12 ? 16 : 0) + 8);
  if (size > rest.length) throw new RangeError('More samples than stated');

  const block = new Int32Array(size);
  const type = bits.unsigned(7);
  const wastedBits = bits.unsigned(1) ? bits.unary() + 1 : 0;
  readSubframe(bits, type, SAMPLE_BITS - wastedBits, block);
  for (let index = 0; index < size; index++) rest[index] = block[index] << wastedBits;
  bits.skipToByte();
  bits.skip(16);
  return size;
}

function blockSizeOf(code: number, bits: BitReader): number {
  if (code === 6 || code === 7) return bits.unsigned(8 * (code - 5)) + 1;
  return code === 1 ? 192 : code < 6 ? 144 << code : 1 << code;
}

function readSubframe(bits: BitReader, type: number, sampleBits: number, block: Int32Array): void {
  if (type === 0) return void block.fill(bits.signed(sampleBits));
  const isFixed = type >= 8 && type <= 12;
  if (type !== 1 && !isFixed && type >> 5 !== 1) throw new RangeError('An unknown subframe');
  const order = type === 1 ? block.length : isFixed ? type - 8 : type - 31;
  for (let index = 0; index < order; index++) block[index] = bits.signed(sampleBits);
  if (type === 1) return;

  const [precision, shift] = isFixed ? [0, 0] : [bits.unsigned(4) + 1, bits.unsigned(5)];
  const coefficients = new Int32Array(order);
  for (let lag = 0; lag < order; lag++)
    coefficients[lag] = isFixed ? FIXED_PREDICTORS[order][lag] : bits.signed(precision);
  readResiduals(bits, order, block);
  addPredictions(coefficients, shift, block);
}

/** In 32 bits, which hold any prediction near a 16-bit sample. A wilder one fails the checksum. */
function addPredictions(coefficients: Int32Array, shift: number, block: Int32Array): void {
  const order = coefficients.length;
  for (let index = order; index < block.length; index++) {
    let prediction = 0;
    for (let lag = 0; lag < order; lag++)
      prediction = (prediction + Math.imul(coefficients[lag], block[index - 1 - lag])) | 0;
    block[index] += prediction >> shift;
  }
}

/** Rice codes, in partitions that each have a parameter of their own, or plain numbers in its place. */
function readResiduals(bits: BitReader, order: number, block: Int32Array): void {
  const parameterBits = 4 + bits.unsigned(2);
  const partitionSize = block.length / 2 ** bits.unsigned(4);
  for (let index = order, end = partitionSize; end <= block.length; end += partitionSize) {
    const parameter = bits.unsigned(parameterBits);
    const plainBits = parameter === 2 ** parameterBits - 1 ? bits.unsigned(5) : undefined;
    for (; index < end; index++) block[index] = plainBits === undefined ? bits.rice(parameter) : bits.signed(plainBits);
  }
}
