/** The most that is held back to be read whole: many times an Ogg page, or the index of an MP4 fragment. */
export const MAX_HELD_BYTES = 2 ** 18;
/** No pattern that marks the start of a recording or of a unit is longer. */
export const MAX_SIGNATURE_BYTES = 24;

/** A box, an element or a page. */
export interface Unit {
  /** The unit's whole length, which need not have arrived yet. */
  byteCount: number;
  /** Whether a decoder that starts later in the recording needs it too. */
  isHeader?: boolean;
  /** Where its sound starts, by the container's clock. Absent unless decoding can start with this unit. */
  startMs?: number;
  /** Whether its time or its number shows that units before it are missing. */
  followsGap?: boolean;
}

/** `incomplete` asks for more bytes. */
export type ParsedUnit = Unit | 'incomplete' | 'invalid';

export interface ParseContext {
  /** Whether the bytes were found by their signature, after damage. */
  isAfterDamage: boolean;
  /** Whether no more bytes will come. */
  isEnd: boolean;
}

/** How one recording's container divides it into units. It is given them in order, and keeps their clock. */
export interface Framing {
  /** Matches, in Latin-1, the start of a unit at which decoding can resume. Sound never matches it by chance. */
  readonly signature?: RegExp;
  /** Matches more places than `signature`, some by chance, so it is used only after damage. */
  readonly weakSignature?: RegExp;
  /** Whether a unit that was read is known to be intact. */
  readonly hasChecksums?: boolean;
  /** Whether the header has told enough for decoding to resume after damage. */
  readonly isDescribed: boolean;
  /** Reads the unit with which the bytes begin. */
  read(bytes: Buffer, context: ParseContext): ParsedUnit;
  /**
   * Rewrites the file offsets in the timed unit just read, for a resumed decoder that has been given `offset` bytes.
   */
  relocate?(unit: Buffer, offset: number): Buffer;
  /** What must stand between the header and the unit just read, for decoding to resume there. */
  preamble?(): Buffer;
}

export function latin1(bytes: Buffer, start: number, end: number): string {
  return bytes.toString('latin1', Math.max(0, start), Math.min(end, bytes.length));
}
