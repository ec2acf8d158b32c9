import { MIN_GAP_MS } from '../ffmpeg/timeline.js';
import { BLOCK_HEADER_BYTES, type Element, elementAt, IDS, unsigned } from './ebml.js';
import { type Framing, MAX_HELD_BYTES, type ParsedUnit, type ParseContext } from './framing.js';

/* eslint-disable no-control-regex -- these are bytes */
const SIZE = /(?:[\x80-\xff]|[\x40-\x7f][^]|[\x20-\x3f][^]{2}|[\x10-\x1f][^]{3}|\x01[^]{7})/.source;
export const WEBM_START = new RegExp(`\x1aE\xdf\xa3${SIZE}\x42[\x82\x86]`);
const CLUSTER_START = new RegExp(`\x1fC\xb6u${SIZE}(?:\xbf\x84[^]{4})?\xe7[\x81-\x88]`);
const CLUSTER_OR_BLOCK_START = new RegExp(`${CLUSTER_START.source}|\xa3${SIZE}[\x81\x82][^]{2}[\0\x80]`);
/* eslint-enable no-control-regex */
/** A cluster of unknown size, up to the eight bytes of its timestamp. */
const OPEN_CLUSTER = Buffer.from('1f43b675ffe788', 'hex');
const AUDIO_TRACK_TYPE = 2;
const NS_PER_MS = 1e6;
const WITHOUT_SOUND: readonly number[] = [IDS.seekHead, IDS.cues, IDS.chapters, IDS.tags, IDS.attachments];
const AFTER_BLOCK: readonly number[] = [IDS.simpleBlock, IDS.blockGroup, IDS.cluster, IDS.ebml, ...WITHOUT_SOUND];
const NUMBERS: readonly number[] = [IDS.clusterTimestamp, IDS.position, IDS.previousSize, IDS.crc];
/** A block does not state its length. The first may be as long as a FLAC frame at the telephone's rate. */
const LONGEST_FIRST_BLOCK_MS = 600;
/**
 * After damage, blocks are held for this long in the hope of the next cluster, whose time gives theirs. A browser's
 * cluster can last half a minute, which is too long to wait, and too much to skip.
 */
const CLUSTER_WAIT_MS = 3000;
/** After damage, this many well-formed blocks in a row are taken for real blocks and not a chance match. */
const MIN_CHAIN_BLOCKS = 3;

/** WebM and Matroska. A segment's or a cluster's unit is its header alone, so that each block is one. */
export class WebmFraming implements Framing {
  readonly signature: RegExp = CLUSTER_START;
  readonly weakSignature: RegExp = CLUSTER_OR_BLOCK_START;
  /** The audio track's number, as it is encoded in a block's header. */
  private audioTrack?: number;
  private readonly tracks: Set<number> = new Set();
  private msPerTick: number = 1;
  private clusterTicks?: number;
  private lastBlock?: { ticks: number; clusterTicks: number };
  private usualStepMs?: number;
  private hasBegun: boolean = false;

  get isDescribed(): boolean {
    return this.audioTrack !== undefined && this.clusterTicks !== undefined;
  }

  read(bytes: Buffer, context: ParseContext): ParsedUnit {
    const element = elementAt(bytes);
    if (typeof element === 'string') return element;
    const { id, bodyStart, end } = element;
    const isInHeader = this.clusterTicks === undefined;
    if (id === IDS.ebml && !this.hasBegun) {
      this.hasBegun = true;
      return { byteCount: end, isHeader: true };
    }
    if (id === IDS.segment && isInHeader) return { byteCount: bodyStart, isHeader: true };
    if (id === IDS.cluster) return { byteCount: bodyStart };
    if (id === IDS.simpleBlock || id === IDS.blockGroup) return this.readBlock(bytes, element, context);
    if (WITHOUT_SOUND.includes(id) || (id === IDS.void && isInHeader)) return { byteCount: end };

    const isDescription = isInHeader && (id === IDS.info || id === IDS.tracks);
    const isPossible = isDescription || id === IDS.void || (NUMBERS.includes(id) && end - bodyStart <= 8);
    if (!isPossible || end > MAX_HELD_BYTES) return 'invalid';
    if (id === IDS.void && bytes[bodyStart] > 0 && end > bodyStart) return 'invalid';
    if (end > bytes.length) return 'incomplete';
    const body = bytes.subarray(bodyStart, end);
    if (id === IDS.clusterTimestamp) this.clusterTicks = unsigned(body);
    else if (id === IDS.info) this.msPerTick = (numberIn(body, IDS.timestampScale) || NS_PER_MS) / NS_PER_MS;
    else if (id === IDS.tracks) this.readTracks(body);
    return { byteCount: end, isHeader: isDescription };
  }

  preamble(): Buffer {
    const timestamp = Buffer.alloc(8);
    timestamp.writeBigUInt64BE(BigInt.asUintN(64, BigInt(this.clusterTicks ?? 0)));
    return Buffer.concat([OPEN_CLUSTER, timestamp]);
  }

  private readTracks(tracks: Buffer): void {
    for (const entry of children(tracks, IDS.trackEntry)) {
      const track = 0x80 | numberIn(entry, IDS.trackNumber);
      this.tracks.add(track);
      if (numberIn(entry, IDS.trackType) === AUDIO_TRACK_TYPE) this.audioTrack ??= track;
    }
  }

  private readBlock(bytes: Buffer, element: Element, { isAfterDamage, isEnd }: ParseContext): ParsedUnit {
    const block = element.id === IDS.blockGroup ? elementAt(bytes, element.bodyStart) : element;
    if (typeof block === 'string') return block;
    if (block.id !== IDS.block && block !== element) return this.readUnusualGroup(bytes, element);
    if (block.end - block.bodyStart < BLOCK_HEADER_BYTES || this.clusterTicks === undefined) return 'invalid';
    if (bytes.length < block.bodyStart + BLOCK_HEADER_BYTES) return 'incomplete';
    const track = bytes[block.bodyStart];
    if (!this.tracks.has(track)) return 'invalid';
    if (track !== this.audioTrack) return isAfterDamage ? 'invalid' : { byteCount: element.end };
    if (isAfterDamage) {
      const clusterTicks = this.clusterTicksOf(bytes, isEnd);
      if (typeof clusterTicks === 'string') return clusterTicks;
      this.clusterTicks = clusterTicks;
    }

    const ticks = this.clusterTicks + bytes.readInt16BE(block.bodyStart + 1);
    const stepMs = (ticks - (this.lastBlock?.ticks ?? ticks)) * this.msPerTick;
    const followsGap = stepMs >= (this.usualStepMs ?? LONGEST_FIRST_BLOCK_MS) + MIN_GAP_MS;
    if ((followsGap || stepMs < 0) && !isAfterDamage && !isEnd) {
      // Bytes lost within the block's header also give a wrong time. So the gap is trusted only if a valid element
      // follows.
      const next = elementAt(bytes, element.end);
      if (typeof next === 'string') return element.end > MAX_HELD_BYTES ? 'invalid' : next;
      if (!AFTER_BLOCK.includes(next.id)) return 'invalid';
    }
    if (stepMs > 0 && !followsGap) this.usualStepMs ??= stepMs;
    this.lastBlock = { ticks, clusterTicks: this.clusterTicks };
    return { byteCount: element.end, startMs: ticks * this.msPerTick, followsGap };
  }

  /** A block group whose block is not its first child is passed on without a time. */
  private readUnusualGroup(bytes: Buffer, { bodyStart, end }: Element): ParsedUnit {
    if (end > MAX_HELD_BYTES) return 'invalid';
    if (end > bytes.length) return 'incomplete';
    const [block] = children(bytes.subarray(bodyStart, end), IDS.block);
    return this.tracks.has(block?.[0]) ? { byteCount: end } : 'invalid';
  }

  /** The time of the cluster that the blocks belong to, whose header may have been lost. */
  private clusterTicksOf(bytes: Buffer, isEnd: boolean): number | 'incomplete' | 'invalid' {
    const times: number[] = [];
    for (let start = 0; ;) {
      const element = elementAt(bytes, start);
      if (element === 'invalid') break;
      const isCluster = element !== 'incomplete' && element.id === IDS.cluster;
      const isBlock = element !== 'incomplete' && element.id === IDS.simpleBlock;
      if (element === 'incomplete' || ((isCluster || isBlock) && element.bodyStart + 16 > bytes.length)) {
        if (isEnd || start > MAX_HELD_BYTES) break;
        return 'incomplete';
      }
      const last = times[times.length - 1];
      if (isCluster) {
        const next = children(bytes.subarray(element.bodyStart, element.bodyStart + 16), IDS.clusterTimestamp).at(0);
        const stepTicks = (this.usualStepMs ?? 0) / this.msPerTick;
        return next ? Math.max(0, Math.round(unsigned(next) - stepTicks - last)) : 'invalid';
      }
      if (!isBlock || bytes[element.bodyStart] !== this.audioTrack) break;
      const time = bytes.readInt16BE(element.bodyStart + 1);
      if (time <= last) break;
      times.push(time);
      if ((time - times[0]) * this.msPerTick > CLUSTER_WAIT_MS) break;
      start = element.end;
    }
    if (times.length < MIN_CHAIN_BLOCKS) return 'invalid';
    // Fall back to the earliest possible cluster time. If that is too early, the next cluster shows a gap.
    const { clusterTicks = 0, ticks = 0 } = this.lastBlock ?? {};
    return clusterTicks + times[0] > ticks ? clusterTicks : Math.max(0, ticks);
  }
}

/** The bodies of the elements with one id. */
function children(parent: Buffer, id: number): Buffer[] {
  const bodies: Buffer[] = [];
  for (let element = elementAt(parent); typeof element !== 'string'; element = elementAt(parent, element.end)) {
    if (element.id === id) bodies.push(parent.subarray(element.bodyStart, element.end));
  }
  return bodies;
}

function numberIn(parent: Buffer, id: number): number {
  return unsigned(children(parent, id).at(0)?.subarray(0, 8) ?? Buffer.alloc(0));
}
