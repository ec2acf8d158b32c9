import type { Command } from 'commander';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import type { FormatName } from '../../formats/table.js';
import type { Progress } from '../../pipeline/recognition/types.js';
import { clearStaleScratch } from '../../service/scratch/scratch.js';
import { inspectInput, nameOf, withMediaFile } from '../media-input.js';
import { addOutputFlags, type Output, type OutputFlags, planOutputsOf, stemOf } from '../outputs.js';
import type { StatusLine } from '../status-line.js';
import { findInputs, type Found, type InputKind } from './folders.js';
import { BatchLog } from './log.js';
import { OutputDiskError, type OutputFiles, type OutputFolder } from './output-folder.js';
import { dropOwnOutputs } from './own-outputs.js';
import { BatchProgress } from './progress.js';

/**
 * A file under this size is about one window of speech. It spends much of its time in ffmpeg's start and on the disk,
 * and holds little memory, so two share a slot. With one to a slot, workers were idle for 15 to 35% of the time.
 */
const SMALL_FILE_BYTES = BYTES_PER_MB;
const SMALL_FILE_SLOTS = 0.5;

interface PendingFile {
  /** The file's index among the inputs. */
  index: number;
  slots: number;
}

export interface BatchSettings {
  kind: InputKind;
  formats: readonly FormatName[];
  flags: OutputFlags;
  /** Files besides the inputs that no output may replace, such as a script. */
  alsoRead?: readonly string[];
  status: StatusLine;
  signal: AbortSignal;
}

export interface BatchFile {
  /** As it was given or found. */
  input: string;
  /** A file that any program can open: a pipe has been saved, and a name that is not UTF-8 has a link. */
  path: string;
  /** For a document's title. */
  stem: string;
  /** Also aborts when another file finds the disk full. */
  signal: AbortSignal;
  /** Whether progress would gain from an estimate of the length, which costs as much as decoding a small file. */
  wantsLength: boolean;
  /** Takes an estimate of the length, and gives back what to call with the progress. */
  showProgress: (lengthMs: number) => (progress: Progress) => void;
  /** Prints or stores a file for each format, and tells the notes. */
  deliver: (written: { files: OutputFiles; notes: string[]; durationMs?: number }) => Promise<void>;
}

/** `--output-dir`, `--overwrite` and `--resume`. */
export function addBatchFlags(command: Command): Command {
  return addOutputFlags(command).option('--resume', 'keep the output files that are there, and write the rest');
}

/** A command's files and folders, from the command line to the summary. One file's failure stops no other. */
export class Batch {
  private readonly log: BatchLog;
  private readonly pending: PendingFile[] = [];
  private keptCount: number = 0;
  private endedCount: number = 0;

  private constructor(
    private readonly found: Found,
    private readonly outputs: { output: Output; folder?: OutputFolder },
    private readonly settings: BatchSettings,
  ) {
    this.log = new BatchLog(settings.status, found.hasFolders || settings.flags.resume === true);
  }

  /** Does all that needs no model, so that a mistyped name does not have to wait for a download. */
  static async plan(names: readonly string[], settings: BatchSettings): Promise<Batch> {
    const { kind, formats, flags, alsoRead, signal } = settings;
    const found = await findInputs(names, kind, signal);
    if (flags.outputDir !== undefined) dropOwnOutputs(found, flags.outputDir, formats);
    const batch = new Batch(found, planOutputsOf(found, formats, flags, alsoRead), settings);
    for (const { path, reason } of found.unreadable) batch.log.fail(path, reason);
    if (found.inputs.length + found.unreadable.length === 0) {
      for (const name of names) batch.log.fail(name, `It holds no ${kind.plural}.`);
    }
    await batch.findPending();
    await Promise.all([batch.outputs.folder?.clearLeftovers(), clearStaleScratch()]);
    return batch;
  }

  /** When this is false, a command need load nothing, and goes straight to `summarise`. */
  get hasWork(): boolean {
    return this.pending.length > 0;
  }

  /** Runs `work` on each file, in `concurrency` slots, and then prints the summary. `maxBytes` limits piped input. */
  async run(
    work: (file: BatchFile) => Promise<void>,
    { concurrency, maxBytes }: { concurrency: number; maxBytes: number },
  ): Promise<void> {
    const { signal: interruption, status } = this.settings;
    const progress = new BatchProgress(this.pending.length, status);
    // Each file has its own signal, since Node 20 never frees what `AbortSignal.any` derives from a lasting one.
    const inWork = new Set<AbortController>();
    let freeSlots = concurrency;
    let onFileEnded: (() => void) | undefined;
    let isStopped = interruption.aborted;
    function stop(): void {
      isStopped = true;
      for (const file of inWork) file.abort();
    }
    async function untilFree(slots: number): Promise<void> {
      while (freeSlots < slots) await new Promise<void>((resolve) => (onFileEnded = resolve));
    }
    const start = async (pending: PendingFile): Promise<void> => {
      const { index, slots } = pending;
      const file = new AbortController();
      inWork.add(file);
      freeSlots -= slots;
      try {
        await this.runFile(pending, work, { maxBytes, signal: file.signal }, progress);
      } catch (error) {
        if (file.signal.aborted) return;
        if (isDiskTrouble(error)) stop();
        await this.fail(index, error, this.nextPosition());
      } finally {
        progress.finish(index);
        inWork.delete(file);
        freeSlots += slots;
        onFileEnded?.();
      }
    };

    interruption.addEventListener('abort', stop);
    for (const file of this.pending) {
      await untilFree(file.slots);
      if (isStopped) break;
      void start(file);
    }
    await untilFree(concurrency);
    interruption.removeEventListener('abort', stop);
    if (!interruption.aborted && this.endedCount < this.pending.length) {
      status.tell('Stopped, since the disk takes no more. --resume does the rest.');
    }
    this.summarise();
  }

  summarise(): void {
    this.settings.status.clear();
    const leftCount = this.pending.length - this.endedCount;
    this.log.summarise({ keptCount: this.keptCount, leftCount, skipped: this.found.skipped });
  }

  private async findPending(): Promise<void> {
    for (const [index, { path }] of this.found.inputs.entries()) {
      this.settings.signal.throwIfAborted();
      if (this.outputs.folder?.duePathsOf(index).length === 0) this.keptCount++;
      else {
        await inspectInput(path).then(
          ({ bytes }) => this.pending.push({ index, slots: bytes < SMALL_FILE_BYTES ? SMALL_FILE_SLOTS : 1 }),
          (error: unknown) => this.fail(index, error),
        );
      }
    }
  }

  private async runFile(
    { index, slots }: PendingFile,
    work: (file: BatchFile) => Promise<void>,
    limits: { maxBytes: number; signal: AbortSignal },
    progress: BatchProgress,
  ): Promise<void> {
    const { status } = this.settings;
    const { path: input } = this.found.inputs[index];
    const duePaths = this.outputs.folder?.duePathsOf(index) ?? [];
    let audioMs: number | undefined;
    const deliver: BatchFile['deliver'] = async ({ files, notes, durationMs }) => {
      status.clear();
      await this.outputs.output(index, files);
      audioMs = durationMs;
      for (const note of notes) status.tell(`${nameOf(input)}: note: ${note}`);
    };
    const showProgress: BatchFile['showProgress'] = (lengthMs) => progress.start(index, lengthMs);
    const wantsLength = process.stderr.isTTY && (this.pending.length === 1 || slots !== SMALL_FILE_SLOTS);
    await withMediaFile(input, limits, (path) =>
      work({ input, path, stem: stemOf(input), signal: limits.signal, wantsLength, showProgress, deliver }),
    );
    this.log.done(input, this.nextPosition(), duePaths, audioMs);
  }

  private nextPosition(): string {
    return `${++this.endedCount}/${this.pending.length}`;
  }

  private async fail(index: number, error: unknown, position?: string): Promise<void> {
    this.log.fail(this.found.inputs[index].path, messageOf(error), position);
    await this.outputs.output(index, []);
  }
}

function isDiskTrouble(error: unknown): boolean {
  return error instanceof OutputDiskError || (error instanceof ChunkscribeError && error.code === 'disk_full');
}
