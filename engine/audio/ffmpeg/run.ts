import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { claimantBehind } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { ByteRange } from '../containers/joined-files.js';
import { SELF_CONTAINED_FORMATS } from './formats.js';
import type { HeaderlessFormat } from './headerless.js';
import type { Ffmpeg } from './locate.js';
import { StartQueue } from './start-queue.js';
import { MAX_GAP_SECONDS } from './timeline.js';

/** A damaged file can draw a complaint for every packet. This still holds a description with long tags. */
const MAX_ERROR_OUTPUT_CHARACTERS = 2 ** 20;

const starts = new StartQueue(availableParallelism());

/** How any media is opened: quietly, on one thread, and with no way to reach another file or a URL. */
export const INPUT_OPTIONS: readonly string[] = [
  ...['-nostdin', '-loglevel', 'error', '-threads', '1'],
  ...['-protocol_whitelist', 'file', '-format_whitelist', SELF_CONTAINED_FORMATS.join(',')],
  // Left alone, ffmpeg closes up MPEG-TS gaps of over 10 s.
  ...['-dts_delta_threshold', String(MAX_GAP_SECONDS)],
];

/** A file to read, by its absolute path. */
export interface Input {
  path: string;
  headerless?: HeaderlessFormat;
  /** The part to read, as if it were the whole file. */
  range?: ByteRange;
}

export function urlOf({ path, range }: Input): string {
  return range ? `subfile,,start,${range.start},end,${range.end},,:file:${path}` : `file:${path}`;
}

export function inputOptionsFor({ headerless, range }: Input): string[] {
  if (range) return [...INPUT_OPTIONS, '-protocol_whitelist', 'subfile,file'];
  if (!headerless) return [...INPUT_OPTIONS];
  const { demuxer, rateHz, channelCount } = headerless;
  const shape = demuxer === 'g722' ? [] : ['-ar', String(rateHz), '-ac', String(channelCount)];
  return [...INPUT_OPTIONS, '-format_whitelist', demuxer, '-f', demuxer, ...shape];
}

export interface FfmpegControl {
  signal?: AbortSignal;
  /** How long ffmpeg may give nothing while it is being waited for. */
  stallMs?: number;
  /** What ffmpeg reads as `pipe:0`. If it fails, so does the run. */
  input?: Readable;
  /** Takes what ffmpeg prints, in place of `errorOutput`. */
  onLog?: (text: string) => void;
}

/** One ffmpeg process. Its exit code and complaints are whole once `output` has ended. */
export class FfmpegRun {
  pid?: number;
  exitCode?: number;
  errorOutput: string = '';

  constructor(
    private readonly ffmpeg: Ffmpeg,
    private readonly args: readonly string[],
  ) {}

  /** For a run that writes nothing to its standard output. */
  async finish(control: FfmpegControl): Promise<void> {
    await buffer(this.output(control));
  }

  /** ffmpeg waits while the consumer does, and is gone by the time the generator ends, however it ends. */
  async *output({ signal, stallMs, input, onLog }: FfmpegControl): AsyncGenerator<Buffer> {
    // Live input skips the start queue, since someone is waiting for its words.
    const endStart = input ? undefined : await starts.enter(claimantBehind(signal)?.caller);
    if (signal?.aborted) endStart?.();
    signal?.throwIfAborted();
    // In a group of its own, so that Ctrl-C lets accepted work finish. It ends by itself when its pipe closes.
    const child = spawn(this.ffmpeg.path, this.args, {
      stdio: 'pipe',
      windowsHide: true,
      detached: true,
    });
    let startError: NodeJS.ErrnoException | undefined;
    child.on('error', (error: Error): void => void (startError = error));
    const closed = new Promise((resolve: (exitCode: number | null) => void): unknown => child.once('close', resolve));
    void closed.then(endStart);
    if (child.pid === undefined) {
      await closed;
      throw startFailure(startError);
    }
    this.pid = child.pid;
    // An ffmpeg that stops reading says why by its exit.
    child.stdin.on('error', (): void => undefined);
    if (input) input.pipe(child.stdin);
    else child.stdin.end();
    child.stderr.setEncoding('utf8').on('data', (text: string): void => {
      if (onLog) onLog(text);
      else if (this.errorOutput.length < MAX_ERROR_OUTPUT_CHARACTERS) this.errorOutput += text;
    });

    const kill = (): void => {
      // An ffmpeg that is blocked on a full pipe does not act on a gentler signal.
      child.kill('SIGKILL');
      child.stdout.destroy();
      child.stderr.destroy();
    };
    let failure: Error | undefined;
    const fail = (error: Error): void => {
      failure ??= error;
      kill();
    };
    input?.on('error', fail);
    const giveUp = (): void => {
      const message = `Decoding gave nothing for ${Number(stallMs) / 1000} s (ENGINE_STALL_SECONDS).`;
      fail(new ChunkscribeError('decode_stalled', message));
    };
    const startClock = (): NodeJS.Timeout | undefined => (stallMs ? setTimeout(giveUp, stallMs) : undefined);

    signal?.addEventListener('abort', kill);
    let clock = startClock();
    try {
      for await (const piece of child.stdout as AsyncIterable<Buffer>) {
        endStart?.();
        clearTimeout(clock);
        yield piece;
        clock = startClock();
      }
      this.exitCode = (await closed) ?? undefined;
      signal?.throwIfAborted();
      if (this.exitCode === undefined) {
        throw new ChunkscribeError('worker_failed', `ffmpeg was ended by ${child.signalCode}.`);
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw failure ?? error;
    } finally {
      clearTimeout(clock);
      signal?.removeEventListener('abort', kill);
      kill();
      await closed;
    }
  }
}

function startFailure(cause?: NodeJS.ErrnoException): ChunkscribeError {
  // Other causes, such as a lack of memory or descriptors, are not mended by another ffmpeg.
  const isUnusable = cause?.code === 'ENOENT' || cause?.code === 'EACCES';
  const advice = isUnusable ? ' Install it again, or set ENGINE_FFMPEG_PATH.' : '';
  return new ChunkscribeError('missing_dependency', `ffmpeg could not be started (${cause?.code}).${advice}`, {
    cause,
  });
}
