import { readdir, readFile } from 'node:fs/promises';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeFailure } from '../ffmpeg/decode-failure.js';
import { SELF_CONTAINED_FORMATS } from '../ffmpeg/formats.js';
import type { Ffmpeg } from '../ffmpeg/locate.js';
import { FfmpegRun } from '../ffmpeg/run.js';
import { SAMPLE_RATE_HZ } from '../time.js';
import type { LiveInput, SampleSink } from './input.js';
import { RawInput } from './raw-input.js';

const PIPE = 'pipe:0';
/** Left alone, ffmpeg studies seconds of a stream before it decodes any, and a megabyte before it refuses one. */
const QUICK_START = ['-probesize', '2048', '-analyzeduration', '1', '-formatprobesize', '65536'];
/** ffmpeg has caught up when it has rested for this many looks in a row. It gets longer for its first sound. */
const REST = { lookMs: 25, looks: 6, looksAtStart: 40 };

/** How ffmpeg 5 to 7 say that a decoder refused a packet. */
const BAD_PACKET = /Error while decoding|Error submitting packet to decoder|Decoding error/;

/** How one ffmpeg ended. */
export interface Decoded {
  /** Why it gave up, or gave no sound. */
  error?: Error;
  hasBadPackets: boolean;
}

export interface FfmpegInputControl {
  signal: AbortSignal;
  sink: SampleSink;
  onFailure: (error: unknown) => void;
  /** With this, audio that cannot be decoded is no failure. */
  onEnded?: (decoded: Decoded) => void;
  /** The one channel to pass on, from 0. By default they are mixed. */
  channel?: number;
}

interface Decoding {
  run: FfmpegRun;
  input: PassThrough;
  /** Never rejects. */
  ended: Promise<void>;
}

/** Decodes a container through an ffmpeg that starts with the first byte. */
export class FfmpegInput implements LiveInput {
  private decoding?: Decoding;
  private decodedBytes: number = 0;
  private isPassingOn: boolean = false;
  private hasFailed: boolean = false;

  constructor(
    private readonly ffmpeg: Ffmpeg,
    private readonly control: FfmpegInputControl,
  ) {}

  async write(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0 || this.hasFailed) return;
    const { input } = (this.decoding ??= this.start());
    await new Promise<void>((resolve) => {
      input.once('close', resolve).write(bytes, () => {
        input.off('close', resolve);
        resolve();
      });
    });
  }

  /** Only the end of its input makes ffmpeg give up everything, and a container cannot go on in a new process. */
  async flush(): Promise<void> {
    for (let looks = 0; this.decoding && looks < (this.decodedBytes > 0 ? REST.looks : REST.looksAtStart);) {
      const { decodedBytes, decoding } = this;
      await sleep(REST.lookMs);
      const isBusy = this.isPassingOn || (await isAtWork(Number(decoding.run.pid)));
      looks = isBusy || this.decodedBytes > decodedBytes ? 0 : looks + 1;
    }
  }

  async end(): Promise<void> {
    this.decoding?.input.end();
    await this.decoding?.ended;
  }

  private start(): Decoding {
    const run = new FfmpegRun(this.ffmpeg, argumentsFor(this.control.channel));
    const input = new PassThrough();
    const ended = this.passOn(run, input)
      .catch((error: unknown) => {
        this.hasFailed = true;
        this.control.onFailure(error);
      })
      .finally(() => {
        this.decoding = undefined;
        input.destroy();
      });
    return { run, input, ended };
  }

  private async passOn(run: FfmpegRun, input: PassThrough): Promise<void> {
    const output = new RawInput({ type: 'pcm', sampleRateHz: SAMPLE_RATE_HZ, channels: 1 }, this.control.sink);
    for await (const piece of run.output({ signal: this.control.signal, input })) {
      this.isPassingOn = true;
      await output.write(piece);
      this.isPassingOn = false;
      this.decodedBytes += piece.length;
    }
    // ffmpeg also exits with 0 when it could read the header and none of the sound.
    const hasGivenUp = run.exitCode !== 0 || (this.decodedBytes === 0 && run.errorOutput !== '');
    const error = hasGivenUp ? decodeFailure(run.errorOutput, PIPE) : undefined;
    if (this.control.onEnded) this.control.onEnded({ error, hasBadPackets: BAD_PACKET.test(run.errorOutput) });
    else if (error) throw error;
  }
}

function argumentsFor(channel?: number): string[] {
  return [
    ...['-nostdin', '-loglevel', 'error', '-threads', '1', '-protocol_whitelist', 'pipe'],
    ...[...QUICK_START, '-format_whitelist', SELF_CONTAINED_FORMATS.join(','), '-i', PIPE],
    ...(channel === undefined ? [] : ['-af', `pan=mono|c0=c${channel}`]),
    ...['-map', '0:a:0', '-ac', '1', '-ar', String(SAMPLE_RATE_HZ), '-f', 's16le', '-flush_packets', '1', 'pipe:1'],
  ];
}

/** Whether any thread of a process is running, or waiting for a core or a disk. Only Linux tells; elsewhere, false. */
async function isAtWork(pid: number): Promise<boolean> {
  try {
    const threads = await readdir(`/proc/${pid}/task`);
    const states = await Promise.all(threads.map((thread) => readFile(`/proc/${pid}/task/${thread}/stat`, 'utf8')));
    return states.some((state) => /\) [RD] [^)]*$/.test(state));
  } catch {
    return false;
  }
}
