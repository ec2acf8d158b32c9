import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import type { FfmpegLog } from './log.js';

/** What the sender says of a file. It counts only when the bytes name no format. */
export interface MediaLabel {
  /** With its parameters, as in `audio/L16; rate=8000; channels=2`. */
  mediaType?: string;
  fileName?: string;
}

export interface HeaderlessFormat {
  demuxer: Demuxer;
  rateHz: number;
  channelCount: number;
}

const BITS_PER_SAMPLE = { g722: 4, mulaw: 8, alaw: 8, u8: 8, s16le: 16, s16be: 16, s24be: 24 };
type Demuxer = keyof typeof BITS_PER_SAMPLE;

const TELEPHONE_RATE_HZ = 8000;
/** G.722 is always 16 kHz, although RTP declares it as 8000 for historical reasons. */
const G722_RATE_HZ = 16_000;
const RATES_HZ = { least: 4000, most: 384_000 };
const MAX_CHANNELS = 64;
/** Seconds of telephone audio, which reach past a silent start. */
const BYTE_ORDER_SAMPLE_BYTES = 2 ** 18;

const NAMES: readonly { demuxer: Demuxer; subtype: RegExp; extension?: RegExp }[] = [
  { demuxer: 'mulaw', subtype: /^(basic|pcmu|m?u-?law|g711u?)$/, extension: /^(ul|mu|m?ulaw|pcmu|g711u)$/ },
  { demuxer: 'alaw', subtype: /^(pcma|a-?law(-basic)?|g711a)$/, extension: /^(al|alw|alaw|pcma|g711a)$/ },
  { demuxer: 'g722', subtype: /^g\.?722$/, extension: /^g?722$/ },
  { demuxer: 's16le', subtype: /^(pcm|sli?n\d*|s16le)$/, extension: /^(sli?n\d*|sw|s16(le)?)$/ },
  { demuxer: 's16be', subtype: /^l16$/ },
  { demuxer: 's24be', subtype: /^l24$/ },
  { demuxer: 'u8', subtype: /^l8$/ },
];

/** ffmpeg picks these by a file's extension, or by statistics that other headerless audio can meet. */
const GUESSED_FORMATS = /^(mulaw|alaw|[su](8|16|24|32)(le|be)?|sln|g722|amrnb|amrwb|image2|rawvideo)$/;

/** The format that the label names, its type before its extension, unless the bytes have named one to ffmpeg. */
export async function headerlessFormatOf(
  mediaPath: string,
  { mediaType = '', fileName = mediaPath }: MediaLabel,
  probe: Pick<FfmpegLog, 'format' | 'isFormatDoubtful'>,
): Promise<HeaderlessFormat | undefined> {
  if (probe.format !== undefined && !probe.isFormatDoubtful && !GUESSED_FORMATS.test(probe.format)) return undefined;
  const [essence, ...parameters] = mediaType.toLowerCase().replace(/["\s]/g, '').split(';');
  const parameter = (name: RegExp): string | undefined =>
    parameters.map((each) => each.split('=')).find(([key]) => name.test(key))?.[1];
  const subtype = /^audio\/(?:x-)?(.*)/.exec(essence)?.[1] ?? '';
  const extension = extname(fileName).slice(1).toLowerCase();

  const byExtension = NAMES.find((names) => names.extension?.test(extension));
  let demuxer = (NAMES.find((names) => names.subtype.test(subtype)) ?? byExtension)?.demuxer;
  if (demuxer === undefined) return undefined;
  if (demuxer === 'g722') return { demuxer, rateHz: G722_RATE_HZ, channelCount: 1 };

  const isTelephony = demuxer === 'mulaw' || demuxer === 'alaw' || byExtension !== undefined;
  const usualRateHz = asteriskRateHz(subtype) ?? asteriskRateHz(extension) ?? (isTelephony ? TELEPHONE_RATE_HZ : NaN);
  const rateHz = Number(parameter(/^(sample[-_]?)?rate$/) ?? usualRateHz);
  const channelCount = Number(parameter(/^channels$/) ?? 1);
  if (!isWithin(rateHz, RATES_HZ.least, RATES_HZ.most) || !isWithin(channelCount, 1, MAX_CHANNELS)) {
    throw new ChunkscribeError(
      'undecodable_media',
      `The media has no header, so ${quote(mediaType || `.${extension}`)} needs a rate from ${RATES_HZ.least} to ` +
        `${RATES_HZ.most} and at most ${MAX_CHANNELS} channels, as in "audio/L16; rate=8000; channels=1".`,
    );
  }
  // L16 is big-endian by its standard, and many senders use the name for little-endian samples.
  if (demuxer === 's16be' && (await isLittleEndian(mediaPath))) demuxer = 's16le';
  return { demuxer, rateHz, channelCount };
}

/** `extension` is in lower case, with no dot. */
export function isHeaderlessExtension(extension: string): boolean {
  return NAMES.some((names) => names.extension?.test(extension));
}

export function kbitPerSecondOf({ demuxer, rateHz, channelCount }: HeaderlessFormat): number {
  return (BITS_PER_SAMPLE[demuxer] * rateHz * channelCount) / 1000;
}

/** Asterisk puts the kilohertz in the name, as in `sln16`. */
function asteriskRateHz(name: string): number | undefined {
  const kilohertz = /^sli?n(\d*)$/.exec(name)?.[1];
  if (kilohertz === undefined) return undefined;
  return kilohertz === '44' ? 44_100 : Number(kilohertz) * 1000 || TELEPHONE_RATE_HZ;
}

function isWithin(value: number, least: number, most: number): boolean {
  return Number.isInteger(value) && value >= least && value <= most;
}

/** Guesses the byte order by which gives the smaller samples: in the wrong one, any sound is noise at full scale. */
async function isLittleEndian(mediaPath: string): Promise<boolean> {
  const file = await open(mediaPath);
  try {
    const bytes = Buffer.alloc(BYTE_ORDER_SAMPLE_BYTES);
    let balance = 0;
    for (let position = 0; balance === 0; position += bytes.length) {
      const { bytesRead } = await file.read(bytes, 0, bytes.length, position);
      if (bytesRead === 0) break;
      for (let offset = 0; offset + 1 < bytesRead; offset += 2) {
        balance += Math.abs(bytes.readInt16BE(offset)) - Math.abs(bytes.readInt16LE(offset));
      }
    }
    return balance > 0;
  } finally {
    await file.close();
  }
}
