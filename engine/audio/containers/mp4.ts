// Boxes and their fields are those of ISO/IEC 14496-12.
import { MIN_GAP_MS } from '../ffmpeg/timeline.js';
import { type Framing, latin1, MAX_HELD_BYTES, type ParsedUnit } from './framing.js';

/* eslint-disable no-control-regex -- these are bytes */
export const MP4_START = /\0\0\0[\x10-\xff]ftyp/;
const FRAGMENT_START = /\0[^]{3}moof\0\0\0\x10mfhd/;
/* eslint-enable no-control-regex */
const TOP_LEVEL = /^(ftyp|moov|moof|mdat|mfra|free|skip|wide|styp|sidx|ssix|prft|emsg|uuid|meta|pdin|udta)$/;
/** A box header with a 64-bit size. */
const MAX_BOX_HEADER_BYTES = 16;
const FIELD_BEYOND_BOX: readonly unknown[] = ['ERR_OUT_OF_RANGE', 'ERR_BUFFER_OUT_OF_BOUNDS'];
const TFHD_FLAGS = { baseOffset: 0x1, description: 0x2, duration: 0x8 };
const TRUN_FLAGS = { dataOffset: 0x1, firstFlags: 0x4, duration: 0x100, sampleFields: [0x100, 0x200, 0x400, 0x800] };

export interface Box {
  type: string;
  headerBytes: number;
  /** Infinite for a box that runs to the end of the file. */
  byteCount: number;
}

interface AudioTrack {
  id: number;
  ticksPerMs: number;
  sampleTicks: number;
}

/** The header of a box that may stand at the top of a file. */
export function topLevelBox(bytes: Buffer): Box | 'incomplete' | 'invalid' {
  const box = boxOf(bytes);
  return typeof box === 'string' || TOP_LEVEL.test(box.type) ? box : 'invalid';
}

/** A fragment is two units: its index, `moof`, which has the time, and its `mdat`. */
export class Mp4Framing implements Framing {
  readonly signature: RegExp = FRAGMENT_START;
  private track?: AudioTrack;
  private endMs?: number;
  private hasBegun: boolean = false;

  get isDescribed(): boolean {
    return this.track !== undefined;
  }

  read(bytes: Buffer): ParsedUnit {
    const box = topLevelBox(bytes);
    if (typeof box === 'string') return box;
    const { type, byteCount, headerBytes } = box;
    if (type === 'ftyp' && this.hasBegun) return 'invalid';
    this.hasBegun = true;
    if (type !== 'moov' && type !== 'moof') return { byteCount, isHeader: type === 'ftyp' };
    if (byteCount > MAX_HELD_BYTES) return 'invalid';
    // A `moof` that has lost bytes may still parse, with a wrong time. So it is trusted only if a valid box follows it.
    const next = type === 'moof' ? topLevelBox(bytes.subarray(byteCount)) : undefined;
    if (typeof next === 'string') return next;
    if (byteCount > bytes.length) return 'incomplete';
    const body = bytes.subarray(headerBytes, byteCount);
    try {
      if (type === 'moof') return { byteCount, ...this.timeFragment(body) };
      this.track = audioTrackOf(body);
      return { byteCount, isHeader: true };
    } catch (error) {
      if (FIELD_BEYOND_BOX.includes((error as NodeJS.ErrnoException).code)) return 'invalid';
      throw error;
    }
  }

  /** Some writers count a fragment's offsets from the start of the file. Its samples are taken to open the next box. */
  relocate(unit: Buffer, offset: number): Buffer {
    if (latin1(unit, 4, 8) !== 'moof') return unit;
    const moved = Buffer.from(unit);
    let shift: bigint | undefined;
    for (const traf of children(moved.subarray(8), 'traf')) {
      const [[tfhd], [trun]] = [children(traf, 'tfhd'), children(traf, 'trun')];
      if (!(tfhd?.length >= 16 && trun?.length >= 12 && tfhd.readUInt32BE(0) & TFHD_FLAGS.baseOffset)) continue;
      const base = tfhd.readBigUInt64BE(8);
      const dataOffset = trun.readUInt32BE(0) & TRUN_FLAGS.dataOffset ? trun.readInt32BE(8) : 0;
      shift ??= BigInt(offset + unit.length + 8 - dataOffset) - base;
      tfhd.writeBigUInt64BE(BigInt.asUintN(64, base + shift), 8);
    }
    return moved;
  }

  private timeFragment(moof: Buffer): { startMs?: number; followsGap?: boolean } {
    const { track, endMs } = this;
    const traf = children(moof, 'traf').find((each) => child(each, 'tfhd').readUInt32BE(4) === track?.id);
    if (!track || !traf) return {};
    const [tfdt] = children(traf, 'tfdt') as (Buffer | undefined)[];
    const ticks = tfdt && (tfdt[0] === 1 ? Number(tfdt.readBigUInt64BE(4)) : tfdt.readUInt32BE(4));
    const startMs = ticks === undefined ? (endMs ?? 0) : ticks / track.ticksPerMs;
    this.endMs = startMs + ticksIn(traf, track) / track.ticksPerMs;
    return { startMs, followsGap: endMs !== undefined && Math.abs(startMs - endMs) >= MIN_GAP_MS };
  }
}

function boxOf(bytes: Buffer): Box | 'incomplete' | 'invalid' {
  if (bytes.length < 8) return 'incomplete';
  const size = bytes.readUInt32BE(0);
  const headerBytes = size === 1 ? MAX_BOX_HEADER_BYTES : 8;
  if (bytes.length < headerBytes) return 'incomplete';
  const byteCount = size === 1 ? Number(bytes.readBigUInt64BE(8)) : size || Infinity;
  return byteCount < headerBytes ? 'invalid' : { type: latin1(bytes, 4, 8), headerBytes, byteCount };
}

/** The bodies of the boxes of one type. */
function children(parent: Buffer, type: string): Buffer[] {
  const bodies: Buffer[] = [];
  for (let rest = parent, box = boxOf(rest); typeof box !== 'string'; box = boxOf(rest)) {
    if (box.type === type) bodies.push(rest.subarray(box.headerBytes, box.byteCount));
    rest = rest.subarray(box.byteCount);
  }
  return bodies;
}

/** Empty where there is none. */
function child(parent: Buffer, ...path: string[]): Buffer {
  return path.reduce((body, type) => children(body, type).at(0) ?? Buffer.alloc(0), parent);
}

function audioTrackOf(moov: Buffer): AudioTrack | undefined {
  const trak = children(moov, 'trak').find((each) => latin1(child(each, 'mdia', 'hdlr'), 8, 12) === 'soun');
  if (!trak) return undefined;
  const fieldAfterDates = (box: Buffer): number => box.readUInt32BE(box[0] === 1 ? 20 : 12);
  const id = fieldAfterDates(child(trak, 'tkhd'));
  const ticksPerMs = fieldAfterDates(child(trak, 'mdia', 'mdhd')) / 1000;
  // Only a track that comes in fragments has these defaults.
  const trex = children(child(moov, 'mvex'), 'trex').find((each) => each.readUInt32BE(4) === id);
  return trex && ticksPerMs > 0 ? { id, ticksPerMs, sampleTicks: trex.readUInt32BE(12) } : undefined;
}

function ticksIn(traf: Buffer, track: AudioTrack): number {
  const tfhd = child(traf, 'tfhd');
  const has = (box: Buffer, flag: number): number => Number((box.readUInt32BE(0) & flag) !== 0);
  const sampleTicks = has(tfhd, TFHD_FLAGS.duration)
    ? tfhd.readUInt32BE(8 + 8 * has(tfhd, TFHD_FLAGS.baseOffset) + 4 * has(tfhd, TFHD_FLAGS.description))
    : track.sampleTicks;
  let ticks = 0;
  for (const trun of children(traf, 'trun')) {
    const sampleCount = trun.readUInt32BE(4);
    if (!has(trun, TRUN_FLAGS.duration)) {
      ticks += sampleCount * sampleTicks;
      continue;
    }
    const first = 8 + 4 * has(trun, TRUN_FLAGS.dataOffset) + 4 * has(trun, TRUN_FLAGS.firstFlags);
    const stride = 4 * TRUN_FLAGS.sampleFields.filter((flag) => has(trun, flag)).length;
    for (let sample = 0; sample < sampleCount; sample++) ticks += trun.readUInt32BE(first + sample * stride);
  }
  return ticks;
}
