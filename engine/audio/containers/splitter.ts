import { ChunkscribeError } from '../../base/errors.js';
import { type Framing, latin1, MAX_HELD_BYTES, MAX_SIGNATURE_BYTES, type Unit } from './framing.js';
import { MP4_START, Mp4Framing } from './mp4.js';
import { OGG_START, OggFraming } from './ogg.js';
import { WEBM_START, WebmFraming } from './webm.js';

export const WAV_START = /RIFF[^]{4}WAVE(?:fmt |JUNK|LIST|bext)/;
/** For a format whose units are not known. Only the start of another recording ends its one unit. */
const UNFRAMED: Framing = { isDescribed: false, read: () => ({ byteCount: Infinity }) };
const FORMATS: readonly { start: RegExp; open: () => Framing }[] = [
  { start: MP4_START, open: () => new Mp4Framing() },
  { start: WEBM_START, open: () => new WebmFraming() },
  { start: OGG_START, open: () => new OggFraming() },
  { start: WAV_START, open: () => UNFRAMED },
];
const RECORDING_START = new RegExp(FORMATS.map(({ start }) => start.source).join('|'));
/**
 * Each break may cost an ffmpeg process. Beyond this many, gaps are closed up, and more damage or recordings are
 * refused.
 */
export const MAX_BREAKS = 500;

/** The decoder so far is done. The bytes that follow, if any, are a stream for a new one. */
export interface Break {
  /** Whether bytes were skipped, or a unit was cut short. */
  isDamage: boolean;
  /** The earliest that the sound may be wrong, where that is before its end. Times count from the recording's start. */
  doubtfulFromMs?: number;
  /** Where the same recording goes on. Absent before another recording, and at the end. */
  resumesAtMs?: number;
}

/**
 * Cuts an arriving container into streams that ffmpeg can decode from start to end. Left to itself, ffmpeg loses its
 * way after missing bytes, and takes a second recording for a repeat of the first. Both pass without an error.
 */
export class ContainerSplitter {
  /** From `position` on they are unread. A few before it are kept, for a signature that begins there. */
  private bytes: Buffer = Buffer.alloc(0);
  private position: number = 0;
  /** No signature before this is looked at again. */
  private searchFrom: number = 0;
  private framing?: Framing;
  private header: Buffer = Buffer.alloc(0);
  private unit?: { bytesLeft: number; isHeader?: boolean };
  private state: 'in step' | 'searching' | 'found' = 'in step';
  /** Set from when sound was lost until a unit comes at which decoding can resume. */
  private loss?: Break;
  private clock?: { originMs: number; latestMs: number };
  /** How many bytes a decoder that has resumed has been given. */
  private resumedBytes?: number;
  private readonly counts = { faults: 0, gaps: 0 };

  /** Without `breaksAtGaps`, whole units may be missing, and the rest follow one another. */
  constructor(private readonly breaksAtGaps: boolean) {}

  /** Whether `abandonDecoder` would lead to a new one. */
  get canResume(): boolean {
    return this.clock !== undefined;
  }

  /** Takes bytes that are split anywhere. */
  *push(bytes: Uint8Array): Generator<Buffer | Break> {
    for (let start = 0; start < bytes.length; start += MAX_HELD_BYTES) {
      const doneBytes = Math.max(0, this.position - MAX_SIGNATURE_BYTES);
      this.bytes = Buffer.concat([this.bytes.subarray(doneBytes), bytes.subarray(start, start + MAX_HELD_BYTES)]);
      this.position -= doneBytes;
      this.searchFrom -= doneBytes;
      yield* this.split(false);
    }
  }

  /** Gives the last bytes of an unfinished unit, which are held in case they begin a signature. */
  *flush(): Generator<Buffer | Break> {
    if (this.unit) yield* this.pass(this.bytes.length - this.position);
  }

  *end(): Generator<Buffer | Break> {
    yield* this.split(true);
    if (this.unit && this.unit.bytesLeft < Infinity) this.markDamage();
    if (this.loss) yield this.loss;
  }

  /** Makes decoding resume at the next unit that allows it, as after damage. */
  abandonDecoder(): void {
    if (!this.loss) this.markDamage();
  }

  private *split(isEnd: boolean): Generator<Buffer | Break> {
    for (let canGoOn = true; canGoOn && this.position < this.bytes.length;) {
      if (this.state === 'searching') canGoOn = this.search();
      else canGoOn = yield* this.unit ? this.continueUnit(this.unit.bytesLeft, isEnd) : this.beginUnit(isEnd);
    }
  }

  /** Like `continueUnit` and `search`, it returns whether it made progress. */
  private *beginUnit(isEnd: boolean): Generator<Buffer | Break, boolean> {
    const unread = this.bytes.subarray(this.position);
    const opening = latin1(unread, 0, MAX_SIGNATURE_BYTES);
    const isShort = opening.length < MAX_SIGNATURE_BYTES;
    if (!this.framing && isShort && !isEnd) return false;
    this.framing ??= FORMATS.find(({ start }) => opening.search(start) === 0)?.open() ?? UNFRAMED;
    const isAfterDamage = this.state === 'found';
    const isStart = opening.search(RECORDING_START) === 0;
    const unit = isAfterDamage && isStart ? 'invalid' : this.framing.read(unread, { isAfterDamage, isEnd });
    if (typeof unit !== 'string') {
      yield* this.open(unit);
      return true;
    }
    // What is too short to hold a signature holds no sound either.
    if (isEnd ? isShort : unit === 'incomplete' || isShort) return false;

    if (isStart && (this.header.length > 0 || isAfterDamage)) {
      this.countFault();
      yield this.loss ?? { isDamage: false };
      this.framing = this.loss = this.clock = this.resumedBytes = undefined;
      [this.header, this.state] = [Buffer.alloc(0), 'in step'];
    } else if (!this.clock && !this.framing.isDescribed) {
      // ffmpeg knows more of the format, and says what is wrong if it cannot read it either.
      this.framing = UNFRAMED;
    } else {
      this.clock ??= { originMs: 0, latestMs: 0 };
      this.markDamage();
      if (isAfterDamage) this.searchFrom = this.position + 1;
      this.state = 'searching';
    }
    return true;
  }

  private *open({ byteCount, isHeader, startMs, followsGap }: Unit): Generator<Buffer | Break> {
    const framing = this.framing ?? UNFRAMED;
    if (followsGap && this.breaksAtGaps && this.counts.gaps++ < MAX_BREAKS) {
      this.loss ??= { isDamage: false };
      this.clock ??= { originMs: 0, latestMs: 0 };
    }
    if (startMs !== undefined) {
      this.clock = { originMs: this.clock?.originMs ?? startMs, latestMs: startMs };
      if (this.loss) {
        yield { ...this.loss, resumesAtMs: startMs - this.clock.originMs };
        const opening = Buffer.concat([this.header, framing.preamble?.() ?? Buffer.alloc(0)]);
        [this.loss, this.resumedBytes] = [undefined, opening.length];
        yield opening;
      }
      if (this.resumedBytes !== undefined && framing.relocate) {
        const unit = this.bytes.subarray(this.position, this.position + byteCount);
        framing.relocate(unit, this.resumedBytes).copy(unit);
      }
    }
    const isKept = isHeader && !this.clock;
    if (isKept && this.header.length + byteCount > MAX_HELD_BYTES) this.framing = UNFRAMED;
    this.unit = this.framing === UNFRAMED ? { bytesLeft: Infinity } : { bytesLeft: byteCount, isHeader: isKept };
    [this.state, this.searchFrom] = ['in step', this.position + 1];
  }

  private *continueUnit(bytesLeft: number, isEnd: boolean): Generator<Buffer | Break, boolean> {
    const unreadBytes = this.bytes.length - this.position;
    // A signature within a unit shows that the unit has lost bytes.
    const found = this.find(this.framing?.signature, this.position + bytesLeft);
    const isSettled = isEnd || bytesLeft <= unreadBytes;
    if (found === undefined || (!isSettled && found + MAX_SIGNATURE_BYTES > this.bytes.length)) {
      yield* this.pass(isSettled ? Math.min(bytesLeft, unreadBytes) : unreadBytes - MAX_SIGNATURE_BYTES);
      return isSettled;
    }
    yield* this.pass(found - this.position);
    if (bytesLeft < Infinity) this.markDamage();
    [this.unit, this.position, this.state] = [undefined, found, 'found'];
    return true;
  }

  private search(): boolean {
    const found = this.find(this.framing?.weakSignature ?? this.framing?.signature, Infinity);
    if (found === undefined) this.position = Math.max(this.position, this.bytes.length - 1);
    else [this.position, this.state] = [found, 'found'];
    return found !== undefined;
  }

  /** The first place before `end` with that signature, or with the start of a recording. */
  private find(signature: RegExp | undefined, end: number): number | undefined {
    const start = Math.max(0, this.searchFrom, this.position - MAX_SIGNATURE_BYTES);
    const text = latin1(this.bytes, start, end);
    const found = [text.search(RECORDING_START), signature ? text.search(signature) : -1].filter((at) => at >= 0);
    return found.length > 0 ? start + Math.min(...found) : undefined;
  }

  private *pass(byteCount: number): Generator<Buffer> {
    const { unit, position } = this;
    if (!unit || byteCount <= 0) return;
    const bytes = this.bytes.subarray(position, position + byteCount);
    this.position += byteCount;
    unit.bytesLeft -= byteCount;
    if (unit.bytesLeft === 0) this.unit = undefined;
    if (unit.isHeader) this.header = Buffer.concat([this.header, bytes]);
    if (this.loss) return;
    if (this.resumedBytes !== undefined) this.resumedBytes += byteCount;
    yield bytes;
  }

  private markDamage(): void {
    this.countFault();
    const { clock, framing } = this;
    const doubtfulFromMs = clock && !framing?.hasChecksums ? clock.latestMs - clock.originMs : undefined;
    this.loss = { doubtfulFromMs, ...this.loss, isDamage: true };
  }

  private countFault(): void {
    if (++this.counts.faults <= MAX_BREAKS) return;
    const message = `The audio could not be decoded: it is damaged or starts anew in over ${MAX_BREAKS} places.`;
    throw new ChunkscribeError('undecodable_media', message);
  }
}
