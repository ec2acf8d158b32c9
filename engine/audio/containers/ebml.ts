/** Matroska's element ids, from RFC 9559. */
export const IDS = {
  ebml: 0x1a45dfa3,
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  info: 0x1549a966,
  timestampScale: 0x2ad7b1,
  tracks: 0x1654ae6b,
  trackEntry: 0xae,
  trackNumber: 0xd7,
  trackType: 0x83,
  audio: 0xe1,
  channels: 0x9f,
  cluster: 0x1f43b675,
  clusterTimestamp: 0xe7,
  position: 0xa7,
  previousSize: 0xab,
  blockGroup: 0xa0,
  block: 0xa1,
  simpleBlock: 0xa3,
  cues: 0x1c53bb6b,
  chapters: 0x1043a770,
  tags: 0x1254c367,
  attachments: 0x1941a469,
  crc: 0xbf,
  void: 0xec,
} as const;

/** The track number (1 byte), the time within the cluster (2) and flags (1). */
export const BLOCK_HEADER_BYTES = 4;
/** The longest encoding of an element's id or size. */
const MAX_FIELD_BYTES = 8;

export interface Element {
  id: number;
  bodyStart: number;
  /** Means nothing for a parent of unknown size. */
  end: number;
}

/** The header of the element at `start`. Its body need not have arrived. */
export function elementAt(bytes: Buffer, start: number = 0): Element | 'incomplete' | 'invalid' {
  if (bytes.length <= start) return 'incomplete';
  const sizeStart = start + fieldLength(bytes[start]);
  if (sizeStart - start > MAX_FIELD_BYTES) return 'invalid';
  if (bytes.length <= sizeStart) return 'incomplete';
  const sizeLength = fieldLength(bytes[sizeStart]);
  if (sizeLength > MAX_FIELD_BYTES) return 'invalid';
  const bodyStart = sizeStart + sizeLength;
  if (bytes.length < bodyStart) return 'incomplete';
  const size = unsignedAt(bytes, sizeStart + 1, bodyStart, bytes[sizeStart] & (0xff >> sizeLength));
  return { id: unsignedAt(bytes, start, sizeStart), bodyStart, end: bodyStart + size };
}

export function unsigned(bigEndian: Buffer): number {
  return unsignedAt(bigEndian, 0, bigEndian.length);
}

function unsignedAt(bytes: Buffer, start: number, end: number, highBits: number = 0): number {
  let value = highBits;
  for (let place = start; place < end; place++) value = value * 256 + bytes[place];
  return value;
}

/** An id or a size is one byte long, and one more for each leading zero bit. */
function fieldLength(firstByte: number): number {
  return Math.clz32(firstByte) - 23;
}
