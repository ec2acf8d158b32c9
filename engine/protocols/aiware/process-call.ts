import { setTimeout as sleep } from 'node:timers/promises';
import type { NextFunction, Request, Response } from 'express';
import { ChunkscribeError } from '../../base/errors.js';
import { jsonInTicks, MappedList, mapSlicesInTicks } from '../../base/ticks.js';
import { entryWriterFor, inOrder, piecesOf, toAion } from '../../formats/aion/write.js';
import { mayTellVoicesApart } from '../../pipeline/diarization/diarization.js';
import type { TaskVoices } from '../../pipeline/diarization/types.js';
import { notingFirst } from '../../pipeline/recognition/notes.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import { callerOf } from '../../server/access/caller.js';
import { ChunkLog } from '../../server/http/chunk-log.js';
import { admitUpload, hangUpSignal, type Intake } from '../../server/http/intake.js';
import { receiveUpload, type Upload } from '../../server/http/upload.js';
import type { ShutdownSignals } from '../../service/jobs/drain.js';
import type { Job } from '../../service/jobs/job.js';
import type { Outgoing } from '../../service/outgoing/outgoing.js';
import type { WebhookSender } from '../../service/outgoing/webhook-sender.js';
import { withScratchFolder } from '../../service/scratch/scratch.js';
import type { VoiceprintStore } from '../../service/voiceprints/store.js';
import { isLongWork, startChunk, waitForMeasure, type Chunk } from './chunk.js';
import { CHUNK_FIELD, readChunkRequest, readTask, type ChunkRequest } from './form.js';
import { failedHeartbeat } from './heartbeat-messages.js';
import { logIdsOf } from './log-ids.js';
import type { Outbox } from './outbox.js';
import { WebhookReporter } from './reporter.js';

const NO_TRANSCRIPT: Transcript = { durationMs: 0, words: [] };
/**
 * How long a reply waits for its closing heartbeat to be accepted. The toolkit runs on the same host, and answers far
 * sooner.
 */
const CLOSING_HEAD_START_MS = 1000;

export interface AiwareContext extends Intake {
  outgoing: Outgoing;
  webhookSender: WebhookSender;
  outbox: Outbox;
  voiceprints: VoiceprintStore;
}

type ChunkOutcome =
  | { kind: 'transcribed'; transcript: Transcript; startOffsetMs: number }
  | { kind: 'ignored' }
  | { kind: 'failed'; error: unknown };

/** What is still to be delivered after an asynchronous reply. */
interface AsyncDelivery {
  chunk: ChunkRequest;
  resultUrl: URL;
  reporter: WebhookReporter;
}

/** One call of the process webhook, from its admission until its outcome is reported, by reply or by webhook. */
export class ProcessCall {
  private readonly log: ChunkLog;
  private readonly hangUp: AbortSignal;
  private reporter?: WebhookReporter;
  private delivery?: AsyncDelivery;

  constructor(
    private readonly service: AiwareContext,
    private readonly request: Request,
    private readonly response: Response,
    private readonly shutdown: ShutdownSignals,
  ) {
    this.log = new ChunkLog(service.logger, service.metrics);
    this.hangUp = hangUpSignal(response);
  }

  /** The chunk's files and queue slot are released before its outcome is delivered, which can take long. */
  async run(refuse: NextFunction): Promise<void> {
    const { outbox } = this.service;
    const outcome = await admitUpload(this.service, this.request, (job) =>
      withScratchFolder((folder) => this.work(job, folder)),
    ).catch(outcomeOf);
    const { delivery } = this;
    await (delivery ? outbox.hold(() => this.deliver(outcome, delivery)) : this.reply(outcome, refuse));
  }

  private async work(job: Job, folder: string): Promise<ChunkOutcome> {
    const { queue, outbox, outgoing, webhookSender } = this.service;
    const chunk = await this.readForm(job, folder);
    const { heartbeatUrl, resultUrl, maxTtlMs } = chunk;
    const { mode = 'auto' } = chunk.options;
    if (mode === 'async') outbox.requireRoom();

    const expiresAtMs = maxTtlMs && performance.now() + maxTtlMs;
    const reporter =
      heartbeatUrl && new WebhookReporter(webhookSender, { heartbeatUrl, expiresAtMs }, job, this.shutdown);
    this.reporter = reporter;
    const work = startChunk(chunk, job, outgoing, folder, AbortSignal.any([this.hangUp, this.shutdown.work]));

    if (reporter && resultUrl && mode !== 'sync') {
      await waitForMeasure(work);
      const isWorthIt = (): boolean => !work.hasEnded() && !outbox.isFull && isLongWork(job, queue);
      if (!this.hangUp.aborted && (mode === 'async' || isWorthIt())) {
        this.delivery = { chunk, resultUrl, reporter };
        this.response.json({ estimatedProcessingTimeInSeconds: estimateSeconds(queue.promisedMs(job), expiresAtMs) });
      }
    }
    const transcript = notingFirst(await work.transcript, chunk.notes);
    return { kind: 'transcribed', transcript, startOffsetMs: chunk.startOffsetMs };
  }

  private async readForm(job: Job, folder: string): Promise<Chunk> {
    const { upload, outgoing } = this.service;
    const form = await receiveUpload(this.request, this.response, CHUNK_FIELD, folder, upload, this.shutdown.work);
    this.log.identify(logIdsOf(form));
    const chunk = readChunkRequest(form, job.recogniser);
    // The estimate may be asked for before the media has been fetched.
    job.model = chunk.options.model;
    if (chunk.heartbeatUrl) outgoing.check(chunk.heartbeatUrl, 'heartbeatWebhook');
    if (chunk.resultUrl) outgoing.check(chunk.resultUrl, 'resultWebhook');
    return mayTellVoicesApart(chunk.options) ? { ...chunk, taskVoices: this.taskVoicesOf(form) } : chunk;
  }

  private taskVoicesOf(form: Upload): TaskVoices | undefined {
    try {
      const task = readTask(form);
      return task && this.service.voiceprints.voicesOf(callerOf(this.request).subject, task);
    } catch (error) {
      if (!(error instanceof ChunkscribeError)) throw error;
      // The transcript then comes with the fault as a note.
      return { update: () => Promise.reject(error) };
    }
  }

  private async reply(outcome: ChunkOutcome, refuse: NextFunction): Promise<void> {
    const { reporter, hangUp } = this;
    const closing = outcome.kind === 'failed' ? failedHeartbeat(outcome.error) : reporter?.completion;
    const closed = reporter?.closeSynchronous(hangUp.aborted ? undefined : closing);
    if (closed) await Promise.race([closed, sleep(CLOSING_HEAD_START_MS, undefined, { ref: false })]);
    if (hangUp.aborted) {
      this.log.cancelled();
      return closed;
    }
    this.record(outcome);
    if (outcome.kind === 'failed') refuse(outcome.error);
    else if (outcome.kind === 'ignored') this.response.status(204).end();
    else {
      const aion = await toAionInTicks(outcome.transcript, outcome.startOffsetMs);
      this.response.type('json').send(await jsonInTicks(aion));
    }
    return closed;
  }

  private async deliver(workOutcome: ChunkOutcome, { chunk, resultUrl, reporter }: AsyncDelivery): Promise<void> {
    let outcome = workOutcome;
    if (outcome.kind !== 'failed') {
      // The webhooks have no way to say "ignored", so media without audio gets an empty series.
      const result = await resultOf(chunk, outcome.kind === 'transcribed' ? outcome.transcript : NO_TRANSCRIPT);
      outcome = await reporter.deliverResult(resultUrl, result).then(() => workOutcome, outcomeOf);
    }
    const closed = await reporter.close(
      outcome.kind === 'failed' ? failedHeartbeat(outcome.error) : reporter.completion,
    );
    this.log.answeredAsynchronously(closed);
    this.record(outcome);
  }

  private record(outcome: ChunkOutcome): void {
    if (outcome.kind === 'failed') this.log.failed(outcome.error);
    else if (outcome.kind === 'ignored') this.log.ignored();
    else this.log.transcribed(outcome.transcript, outcome.startOffsetMs);
  }
}

/** Never more than is left of `maxTTL`, at which the work is cancelled. The contract allows no 0. */
function estimateSeconds(promisedMs: number, expiresAtMs: number = Infinity): number {
  return Math.max(1, Math.min(Math.ceil(promisedMs / 1000), Math.floor((expiresAtMs - performance.now()) / 1000)));
}

function outcomeOf(error: unknown): ChunkOutcome {
  return error instanceof ChunkscribeError && error.code === 'no_audio'
    ? { kind: 'ignored' }
    : { kind: 'failed', error };
}

/** What `toAion` gives, for `jsonInTicks`. Hours of entries would hold up the server, and take tens of megabytes. */
async function toAionInTicks(transcript: Transcript, startOffsetMs: number): Promise<object> {
  const pieces = inOrder(await mapSlicesInTicks(transcript.words, piecesOf));
  const series = new MappedList(pieces, entryWriterFor(transcript, startOffsetMs));
  return { ...toAion({ ...transcript, words: [] }, startOffsetMs), series };
}

async function resultOf(
  { chunkContext, startOffsetMs, endOffsetMs }: ChunkRequest,
  transcript: Transcript,
): Promise<object> {
  return {
    chunkContext,
    startOffsetMs,
    endOffsetMs: endOffsetMs ?? startOffsetMs + transcript.durationMs,
    output: await toAionInTicks(transcript, startOffsetMs),
  };
}
