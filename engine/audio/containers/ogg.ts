// Pages are those of RFC 3533. Opus's packets and clock are those of RFC 6716 and RFC 7845.
import { type Framing, latin1, type ParsedUnit } from './framing.js';

/* eslint-disable no-control-regex -- these are bytes */
export const OGG_START = /OggS\0\x02\0{8}/;
export const OGG_LATER_PAGE = /OggS\0[\0\x01\x04\x05]/;
const PAGE_START = /OggS\0[\0-\x07]/;
/* eslint-enable no-control-regex */
const FIELDS = { flags: 5, granule: 6, serial: 14, sequence: 18, checksum: 22, segmentCount: 26, segments: 27 };
const FLAGS = { continued: 0x1, first: 0x2 };
/** A shorter segment ends its packet. */
const FULL_SEGMENT_BYTES = 255;
const OPUS_RATE_HZ = 48_000;
/** A first page that ends later than this is from the middle of a broadcast. */
const LONGEST_FIRST_PAGE_MS = 10_000;
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte << 24;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder << 1) ^ (remainder < 0 ? 0x04c11db7 : 0);
  return remainder;
});

interface AudioStream {
  serial: number;
  rateHz: number;
  isOpus: boolean;
}

export class OggFraming implements Framing {
  readonly weakSignature: RegExp = PAGE_START;
  readonly hasChecksums: boolean = true;
  private audio?: AudioStream;
  private stage: 'first pages' | 'header' | 'sound' = 'first pages';
  private sequence: number = 0;
  private hasSound: boolean = false;
  /** The end time of the last page. Absent if pages have been lost since. */
  private endMs?: number;
  private isGapUnreported: boolean = false;

  get isDescribed(): boolean {
    return this.audio !== undefined && this.sequence > 0;
  }

  read(bytes: Buffer): ParsedUnit {
    if (bytes.length < FIELDS.segments) return 'incomplete';
    if (!PAGE_START.test(latin1(bytes, 0, 6))) return 'invalid';
    const bodyStart = FIELDS.segments + bytes[FIELDS.segmentCount];
    const segments = bytes.subarray(FIELDS.segments, bodyStart);
    const byteCount = segments.reduce((sum, size) => sum + size, bodyStart);
    if (bytes.length < byteCount) return 'incomplete';
    const page = bytes.subarray(0, byteCount);
    if (checksumOf(page) !== page.readInt32LE(FIELDS.checksum)) return 'invalid';

    const [body, serial] = [page.subarray(bodyStart), page.readUInt32LE(FIELDS.serial)];
    if (page[FIELDS.flags] & FLAGS.first) {
      if (this.stage !== 'first pages') return 'invalid';
      this.audio ??= audioStreamOf(body, serial);
      return { byteCount, isHeader: true };
    }
    if (!this.audio) return 'invalid';
    const granule = Number(page.readBigInt64LE(FIELDS.granule));
    if (this.stage !== 'sound') this.stage = granule > 0 ? 'sound' : 'header';
    const isHeader = this.stage === 'header';
    if (serial !== this.audio.serial) return { byteCount, isHeader };

    const sequence = page.readUInt32LE(FIELDS.sequence);
    if (sequence !== this.sequence + 1) [this.endMs, this.isGapUnreported] = [undefined, true];
    this.sequence = sequence;
    // A negative granule says that no packet ends on the page.
    if (isHeader || granule < 0) return { byteCount, isHeader };
    const endMs = (1000 * granule) / this.audio.rateHz;
    // A page states only its end time. Only Opus's packets tell their length, so with other codecs the first page after
    // a gap is lost.
    let startMs = this.endMs;
    if (this.audio.isOpus) startMs ??= endMs - opusMsIn(body, segments, (page[FIELDS.flags] & FLAGS.continued) > 0);
    if (!this.hasSound && !this.isGapUnreported) startMs ??= endMs > LONGEST_FIRST_PAGE_MS ? endMs : 0;
    const followsGap = this.isGapUnreported;
    [this.endMs, this.isGapUnreported, this.hasSound] = [endMs, false, true];
    return { byteCount, startMs, followsGap };
  }
}

function checksumOf(page: Buffer): number {
  let crc = 0;
  for (let index = 0; index < page.length; index++) {
    const isOwnField = index >= FIELDS.checksum && index < FIELDS.segmentCount;
    crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ (isOwnField ? 0 : page[index])];
  }
  return crc;
}

function audioStreamOf(header: Buffer, serial: number): AudioStream | undefined {
  const name = latin1(header, 0, 8);
  if (name === 'OpusHead') return { serial, rateHz: OPUS_RATE_HZ, isOpus: true };
  let rateHz = 0;
  if (name.startsWith('\x01vorbis') && header.length >= 16) rateHz = header.readUInt32LE(12);
  else if (name.startsWith('\x7fFLAC') && header.length >= 30) rateHz = header.readUIntBE(27, 3) >> 4;
  else if (name === 'Speex   ' && header.length >= 40) rateHz = header.readUInt32LE(36);
  return rateHz > 0 ? { serial, rateHz, isOpus: false } : undefined;
}

/** The length of the packets that both begin and end on a page. */
function opusMsIn(body: Buffer, segments: Buffer, isContinued: boolean): number {
  let [lengthMs, start, end] = [0, 0, 0];
  for (const size of segments) {
    end += size;
    if (size === FULL_SEGMENT_BYTES) continue;
    if (end > start && !(isContinued && start === 0)) lengthMs += opusPacketMs(body.subarray(start, end));
    start = end;
  }
  return lengthMs;
}

function opusPacketMs([contents, frameCount = 0]: Buffer): number {
  const mode = contents >> 3;
  const [silk, hybrid, celt] = [[10, 20, 40, 60][mode % 4], [10, 20][mode % 2], 2.5 * 2 ** (mode % 4)];
  return (mode < 12 ? silk : mode < 16 ? hybrid : celt) * [1, 2, 2, frameCount & 0x3f][contents & 0x3];
}
