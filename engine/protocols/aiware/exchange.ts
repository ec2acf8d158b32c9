import type { NextFunction, Request, Response } from 'express';
import { ChunkscribeError } from '../../base/errors.js';
import { ChunkLog } from '../../server/http/chunk-log.js';
import { hangUpSignal } from '../../server/http/hang-up.js';
import { withScratchFolder } from '../../service/scratch/scratch.js';
import { receiveUpload } from '../../server/http/upload.js';
import type { ShutdownSignals } from '../../service/jobs/drain.js';
import type { Job } from '../../service/jobs/job.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import { toAion } from './aion.js';
import { startChunk } from './chunk.js';
import { CHUNK_FIELD, readChunkRequest, type ChunkRequest } from './form.js';
import { failedHeartbeat } from './heartbeat-messages.js';
import { isLongWork, waitForMeasure } from './reply-mode.js';
import { Reporter } from './reporter.js';
import type { Service } from './webhooks.js';

const NO_TRANSCRIPT: Transcript = { durationMs: 0, words: [] };

type Ending =
  | { kind: 'transcribed'; transcript: Transcript; startOffsetMs: number }
  | { kind: 'ignored' }
  | { kind: 'failed'; error: unknown };

/** What an asynchronous reply commits the engine to. */
interface Undertaking {
  chunk: ChunkRequest;
  resultUrl: URL;
  reporter: Reporter;
}

/** One call of the process webhook, from its admission until its outcome has been told, by reply or by webhook. */
export class Exchange {
  private readonly log: ChunkLog;
  private readonly hangUp: AbortSignal;
  private reporter?: Reporter;
  private undertaking?: Undertaking;

  constructor(
    private readonly service: Service,
    private readonly request: Request,
    private readonly response: Response,
    private readonly shutdown: ShutdownSignals,
  ) {
    this.log = new ChunkLog(service.logger, service.metrics);
    this.hangUp = hangUpSignal(response);
  }

  /** The chunk's files and its place in the queue are given up before its outcome is told, which can take long. */
  async run(refuse: NextFunction): Promise<void> {
    const { queue, outbox } = this.service;
    const ending = await queue.admit((job) => withScratchFolder((folder) => this.work(job, folder))).catch(endingOf);
    const { undertaking } = this;
    await (undertaking ? outbox.hold(() => this.deliver(ending, undertaking)) : this.reply(ending, refuse));
  }

  private async work(job: Job, folder: string): Promise<Ending> {
    const { queue, outbox, outgoing, courier } = this.service;
    const chunk = await this.readForm(job, folder);
    const { heartbeatUrl, resultUrl, maxTtlMs } = chunk;
    const { mode = 'auto' } = chunk.options;
    if (mode === 'async') outbox.requireRoom();

    const expiresAtMs = maxTtlMs && performance.now() + maxTtlMs;
    const reporter = heartbeatUrl && new Reporter(courier, { heartbeatUrl, expiresAtMs }, job, this.shutdown);
    this.reporter = reporter;
    const work = startChunk(chunk, job, outgoing, folder, AbortSignal.any([this.hangUp, this.shutdown.work]));

    if (reporter && resultUrl && mode !== 'sync') {
      await waitForMeasure(work);
      const isWorthIt = (): boolean => !work.hasEnded() && !outbox.isFull && isLongWork(job, queue);
      if (!this.hangUp.aborted && (mode === 'async' || isWorthIt())) {
        this.undertaking = { chunk, resultUrl, reporter };
        this.response.json({ estimatedProcessingTimeInSeconds: Math.ceil(queue.promisedMs(job) / 1000) });
      }
    }
    return { kind: 'transcribed', transcript: await work.transcript, startOffsetMs: chunk.startOffsetMs };
  }

  private async readForm(job: Job, folder: string): Promise<ChunkRequest> {
    const { upload, outgoing } = this.service;
    const form = await receiveUpload(this.request, this.response, CHUNK_FIELD, folder, upload, this.shutdown.work);
    const chunk = readChunkRequest(form, job);
    if (chunk.heartbeatUrl) outgoing.check(chunk.heartbeatUrl, 'heartbeatWebhook');
    if (chunk.resultUrl) outgoing.check(chunk.resultUrl, 'resultWebhook');
    return chunk;
  }

  private async reply(ending: Ending, refuse: NextFunction): Promise<void> {
    if (this.hangUp.aborted) {
      this.log.cancelled();
      return this.reporter?.signOff();
    }
    this.record(ending);
    if (ending.kind === 'failed') refuse(ending.error);
    else if (ending.kind === 'ignored') this.response.status(204).end();
    else this.response.json(toAion(ending.transcript, ending.startOffsetMs));
    return this.reporter?.signOff(ending.kind === 'failed' ? failedHeartbeat(ending.error) : this.reporter.completion);
  }

  private async deliver(worked: Ending, { chunk, resultUrl, reporter }: Undertaking): Promise<void> {
    let ending = worked;
    if (ending.kind !== 'failed') {
      // The webhooks have no way to say "ignored", so media without audio gets an empty series.
      const result = resultOf(chunk, ending.kind === 'transcribed' ? ending.transcript : NO_TRANSCRIPT);
      ending = await reporter.deliverResult(resultUrl, result).then(() => worked, endingOf);
    }
    const closed = await reporter.close(ending.kind === 'failed' ? failedHeartbeat(ending.error) : reporter.completion);
    this.log.answeredAsynchronously(closed);
    this.record(ending);
  }

  private record(ending: Ending): void {
    if (ending.kind === 'failed') this.log.failed(ending.error);
    else if (ending.kind === 'ignored') this.log.ignored();
    else this.log.transcribed(ending.transcript, ending.startOffsetMs);
  }
}

function endingOf(error: unknown): Ending {
  return error instanceof ChunkscribeError && error.code === 'no_audio'
    ? { kind: 'ignored' }
    : { kind: 'failed', error };
}

function resultOf({ chunkContext, startOffsetMs, endOffsetMs }: ChunkRequest, transcript: Transcript): object {
  return {
    chunkContext,
    startOffsetMs,
    endOffsetMs: endOffsetMs ?? startOffsetMs + transcript.durationMs,
    output: toAion(transcript, startOffsetMs),
  };
}
