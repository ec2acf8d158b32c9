import { devNull } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import fluentFfmpeg from 'fluent-ffmpeg';
import { claimantBehind } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { ownTick } from '../../base/ticks.js';
import { MS_PER_HOUR } from '../../base/units.js';
import { type ByteRange, joinedRecordingsIn } from '../containers/joined-files.js';
import { MAX_BREAKS } from '../containers/splitter.js';
import { SAMPLE_RATE_HZ } from '../time.js';
import { decodeFailure } from './decode-failure.js';
import type { Ffmpeg } from './locate.js';
import { FfmpegLog, LOG_OPTIONS } from './log.js';
import { type Packet, readPackets } from './matroska.js';
import { runsPast } from './packet-times.js';
import { mendTimes } from './rate-changes.js';
import { FfmpegRun, type Input, inputOptionsFor, type FfmpegControl, urlOf } from './run.js';
import { layOut, MIN_GAP_MS } from './timeline.js';

/** The whole length is looked up only after this much, so that the usual chunk does not pay for a second process. */
const LOOK_AHEAD_AFTER_MS = 360_000;
/** The description is printed before any sound is written. Only a wrapper that hides it makes us wait this long. */
const DESCRIPTION_TIMEOUT_MS = 5000;
/** Where two MP3 files were joined, the tag between them draws two errors, and no sound is lost. */
const MAX_HARMLESS_ERRORS = 16;
/** A stated duration is off by less, for an encoder's padding and the like. */
const MIN_SHORTFALL_MS = 500;
const UNDECODABLE: readonly string[] = ['undecodable_media', 'no_audio'];

export interface DecodeLimits {
  maxDurationMs: number;
  /** How long ffmpeg may give nothing while it is being waited for. */
  stallMs: number;
}

export interface DecodeControl {
  signal?: AbortSignal;
  limits?: DecodeLimits;
}

export interface TrackSource {
  input: Input;
  /** Among the audio tracks, from 0. */
  track: number;
  /** The tracks that must share one clock with it. */
  companions?: readonly number[];
  rateHz?: number;
  /** By default its own. */
  channelCount?: number;
}

/**
 * Decodes one audio track, with one ffmpeg process for each recording that the file joins. Whoever opens it must read
 * `blocks` to the end, or close it.
 */
export class TrackDecoder {
  readonly log: FfmpegLog = new FfmpegLog();
  /** What kept sound from being decoded, as the end of a sentence. It is known once `blocks` has ended. */
  damage?: string;

  private readonly run: FfmpegRun;
  private readonly runControl: FfmpegControl;
  private readonly output: AsyncGenerator<Buffer>;
  private opened?: Promise<IteratorResult<Buffer>>;

  constructor(
    private readonly ffmpeg: Ffmpeg,
    readonly source: TrackSource,
    private readonly control: DecodeControl,
  ) {
    this.run = new FfmpegRun(ffmpeg, decodingArguments(source));
    this.runControl = { signal: control.signal, stallMs: control.limits?.stallMs };
    this.output = this.run.output({ ...this.runControl, onLog: this.log.take });
  }

  /** Starts ffmpeg, and resolves when `log` describes the input. Media that cannot be decoded fails only in `blocks`. */
  async open(): Promise<void> {
    await (this.opened ??= this.start());
  }

  async close(): Promise<void> {
    await this.output.return(undefined);
  }

  /** Blocks of samples, one array a channel, with sample 0 at the container's time 0. */
  async *blocks(): AsyncGenerator<Float32Array[]> {
    const { input, rateHz } = this.source;
    try {
      await this.open();
      const ranges =
        input.range || input.headerless ? undefined : await joinedRecordingsIn(input.path, this.log.format);
      yield* ranges ? layOut(this.packetsOfJoined(ranges), rateHz) : this.blocksOfWhole();
    } finally {
      await this.close();
    }
  }

  /** Each recording follows the one before, with the first one's channels. */
  private async *packetsOfJoined(ranges: readonly ByteRange[]): AsyncGenerator<Packet> {
    await this.close();
    const { input, rateHz = SAMPLE_RATE_HZ } = this.source;
    const { limits } = this.control;
    let [startMs, channelCount, failure] = [0, this.source.channelCount, undefined as Error | undefined];
    for (const [index, range] of ranges.entries()) {
      const part = new TrackDecoder(
        this.ffmpeg,
        { ...this.source, input: { ...input, range }, channelCount },
        this.control,
      );
      try {
        for await (const channels of part.blocks()) {
          yield { startMs, channels };
          channelCount = channels.length;
          startMs += (1000 * channels[0].length) / rateHz;
          if (limits && startMs > limits.maxDurationMs) throw tooLong(limits);
        }
      } catch (error) {
        if (!(error instanceof ChunkscribeError && UNDECODABLE.includes(error.code))) throw error;
        failure ??= error;
        part.damage = 'could not be decoded';
      }
      if (part.damage) this.damage ??= `joins ${ranges.length} recordings, of which number ${index + 1} ${part.damage}`;
    }
    if (failure && startMs === 0) throw failure;
    if (ranges.length > MAX_BREAKS) this.damage = `joins over ${MAX_BREAKS} recordings, and the rest were read as one`;
  }

  private async *blocksOfWhole(): AsyncGenerator<Float32Array[]> {
    const { signal, limits } = this.control;
    const { input, track, rateHz = SAMPLE_RATE_HZ } = this.source;
    const msOf = (sampleCount: number): number => Math.floor((1000 * sampleCount) / rateHz);
    let firstStartMs: number | undefined;
    let decodedSamples = 0;
    async function* counted(packets: AsyncIterable<Packet>): AsyncGenerator<Packet> {
      for await (const packet of packets) {
        firstStartMs ??= packet.startMs;
        decodedSamples += packet.channels[0].length;
        yield packet;
      }
    }

    const packets = mendTimes(counted(readPackets(this.pieces())), rateHz, this.log.format);
    let sampleCount = 0;
    let lookedAhead = false;
    for await (const block of layOut(packets, rateHz)) {
      signal?.throwIfAborted();
      sampleCount += block[0].length;
      if (limits && msOf(sampleCount) > limits.maxDurationMs) throw tooLong(limits);
      if (limits && msOf(sampleCount) > LOOK_AHEAD_AFTER_MS && !lookedAhead) {
        lookedAhead = true;
        if (await runsPast(this.ffmpeg, input, track, limits.maxDurationMs, this.runControl)) throw tooLong(limits);
      }
      yield block;
      // Yield to the event loop: filling an hour's gap with silence never waits for input, and would block `/ready` and
      // heartbeats.
      await ownTick(claimantBehind(signal)?.caller);
    }
    // ffmpeg also exits with 0 when it could read the header and none of the sound.
    if (sampleCount === 0 && (this.run.exitCode !== 0 || this.log.errorOutput !== '')) {
      throw decodeFailure(this.log.errorOutput, input.path);
    }
    this.damage = this.damageOf(msOf(sampleCount), msOf(sampleCount - decodedSamples) - (firstStartMs ?? 0));
  }

  private async start(): Promise<IteratorResult<Buffer>> {
    const first = await this.output.next();
    if (!first.done) await Promise.race([this.log.described, sleep(DESCRIPTION_TIMEOUT_MS, undefined, { ref: false })]);
    return first;
  }

  private async *pieces(): AsyncGenerator<Buffer> {
    try {
      const first = await this.opened;
      if (first?.done === false) yield first.value;
      yield* this.output;
    } finally {
      await this.close();
    }
  }

  private damageOf(lengthMs: number, gapsMs: number): string | undefined {
    const { decodingErrorCount, durationMs = 0 } = this.log;
    const seconds = (ms: number): string => `${(ms / 1000).toFixed(1)} s`;
    if (decodingErrorCount > 0 && durationMs - lengthMs >= MIN_SHORTFALL_MS) {
      return `is damaged or cut off: it gave ${seconds(lengthMs)} of the ${seconds(durationMs)} that the file states`;
    }
    if (this.run.exitCode !== 0) return `could not be decoded whole: decoding failed after ${seconds(lengthMs)}`;
    const hasHoles = decodingErrorCount > (gapsMs >= MIN_GAP_MS ? 0 : MAX_HARMLESS_ERRORS);
    return hasHoles ? 'is damaged: parts of it could not be decoded' : undefined;
  }
}

export function tooLong({ maxDurationMs }: Pick<DecodeLimits, 'maxDurationMs'>): ChunkscribeError {
  const limit = `${maxDurationMs / MS_PER_HOUR} hours (ENGINE_MAX_AUDIO_HOURS)`;
  return new ChunkscribeError('too_long', `The audio is over the limit of ${limit}.`);
}

/**
 * fluent-ffmpeg only composes the command. Its runner starts three more processes to list capabilities, keeps the
 * binary's path in a global, cannot be stopped before it has spawned, and reports errors that did not happen.
 */
function decodingArguments(source: TrackSource): string[] {
  const { input, track, companions = [track], rateHz = SAMPLE_RATE_HZ, channelCount } = source;
  return (
    fluentFfmpeg(urlOf(input))
      .inputOptions(...inputOptionsFor(input), ...LOG_OPTIONS)
      // Matroska, because it carries each packet's time. ffmpeg's own gap filling (aresample) holds a whole gap in
      // memory, and starts again from time 0 whenever a stream changes its rate or channels.
      .output('pipe:1')
      .audioFrequency(rateHz)
      .outputOptions(channelCount ? ['-ac', String(channelCount)] : [])
      .outputOptions('-map', `0:a:${track}`, '-map_metadata', '-1', '-map_chapters', '-1')
      .outputOptions('-codec:a', 'pcm_f32le', '-f', 'matroska', '-live', '1')
      // ffmpeg starts an MPEG stream's clock at the earliest track in use. An empty second output puts the video in
      // use without decoding it. Its format is one that looks at no codec's header, and needs no picture size.
      .output(devNull)
      .outputOptions('-map', '0:V:0?', ...companions.flatMap((each) => ['-map', `0:a:${each}`]))
      .outputOptions('-codec', 'copy', '-t', '0', '-frames', '0', '-f', 'image2pipe')
      ._getArguments()
  );
}
