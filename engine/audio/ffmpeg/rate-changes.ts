// When a stream changes its sample rate, ffmpeg mistimes what follows in two ways. Both would pass for gaps.
import type { Packet } from './matroska.js';

/** Formats that time few packets or none, so that ffmpeg counts the rest out at the rate that it saw first. */
const COUNTED_FORMATS: readonly string[] = ['aac', 'ac3', 'eac3', 'loas', 'mp3', 'mpeg', 'mpegts'];
/** The nearest two rates, 44.1 and 48 kHz, differ by 1.9 ms a packet. */
const MIN_LENGTH_CHANGE_MS = 1;
/** A transport stream times a packet at least every 0.7 s, so miscounting never makes a longer step. */
const MAX_MISCOUNT_MS = 1000;

export function mendTimes(packets: AsyncIterable<Packet>, rateHz: number, format: string = ''): AsyncIterable<Packet> {
  const endOf = ({ startMs, channels }: Packet): number => startMs + (1000 * channels[0].length) / rateHz;
  const mended = withoutFalseLeaps(packets, endOf);
  return COUNTED_FORMATS.includes(format) ? withoutDrift(mended, endOf) : mended;
}

/**
 * The first packet at a higher rate is timed far ahead, and since ffmpeg's clock may not run backwards, it then stands
 * still. So packets that share a time follow the one before them.
 */
async function* withoutFalseLeaps(
  packets: AsyncIterable<Packet>,
  endOf: (packet: Packet) => number,
): AsyncGenerator<Packet> {
  let held: Packet | undefined;
  let previousStartMs: number | undefined;
  let previousEndMs = Infinity;
  function mend(packet: Packet, next?: Packet): Packet {
    const isShared = packet.startMs === previousStartMs || packet.startMs === next?.startMs;
    const mended = isShared ? { ...packet, startMs: Math.min(packet.startMs, previousEndMs) } : packet;
    [previousStartMs, previousEndMs] = [packet.startMs, endOf(mended)];
    return mended;
  }
  for await (const packet of packets) {
    if (held) yield mend(held, packet);
    held = packet;
  }
  if (held) yield mend(held);
}

/**
 * These formats' packets hold a fixed number of samples, so another length means another rate. While it lasts, each
 * packet follows the one before, unless the step between them is too long to be a miscount.
 */
async function* withoutDrift(
  packets: AsyncIterable<Packet>,
  endOf: (packet: Packet) => number,
): AsyncGenerator<Packet> {
  let previousEndMs: number | undefined;
  let usualLengthMs: number | undefined;
  let driftMs = 0;
  for await (const packet of packets) {
    const lengthMs = endOf(packet) - packet.startMs;
    // The first packet is shorter by the encoder's delay.
    if (previousEndMs !== undefined) {
      usualLengthMs ??= lengthMs;
      const stepMs = packet.startMs - previousEndMs;
      if (Math.abs(lengthMs - usualLengthMs) >= MIN_LENGTH_CHANGE_MS && stepMs < MAX_MISCOUNT_MS) driftMs += stepMs;
    }
    previousEndMs = endOf(packet);
    yield { ...packet, startMs: packet.startMs - driftMs };
  }
}
