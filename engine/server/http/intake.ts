import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import type { Drain } from '../../service/jobs/drain.js';
import type { Job } from '../../service/jobs/job.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { Metrics } from '../../service/metrics.js';
import { requesterOf } from '../access/caller.js';
import type { UploadSettings } from './form-body.js';

/** An upload trickles if it sends less than this in a sixth of the stall time. By default that is under 2 kbit/s. */
const TRICKLE = { bytes: 1024, shareOfStall: 1 / 6 };

/** What all routes that take media share. */
export interface Intake {
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  metrics: Metrics;
  logger: Logger;
}

/**
 * Runs `work`, which reads the request's media, in a queue slot. When the queue is full, an upload that trickles is
 * evicted.
 */
export async function admitUpload<Result>(
  { queue, upload }: Pick<Intake, 'queue' | 'upload'>,
  request: IncomingMessage,
  work: (job: Job) => Promise<Result>,
): Promise<Result> {
  const { socket } = request;
  // The connection's byte count at the last two samples.
  let [earlierBytes, laterBytes] = [-Infinity, socket.bytesRead];
  const sample = (): unknown => ([earlierBytes, laterBytes] = [laterBytes, socket.bytesRead]);
  const timer = setInterval(sample, upload.stallMs * TRICKLE.shareOfStall);
  // Unread bytes mean that the engine is the slow side, not the sender.
  const isTrickling = (): boolean =>
    !request.complete && request.readableLength === 0 && socket.bytesRead - earlierBytes < TRICKLE.bytes;
  function evict(): void {
    const message = 'The upload had nearly stopped, and the queue was full (ENGINE_MAX_QUEUE). Send it again.';
    // `destroy` would close the connection before the refusal has been sent.
    request.once('error', () => undefined).emit('error', new ChunkscribeError('upload_stalled', message));
  }
  return queue.admit(requesterOf(request), work, { isTrickling, evict }).finally(() => clearInterval(timer));
}

/** Aborts when the caller leaves before it has its reply. */
export function hangUpSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  response.once('close', () => {
    if (!response.writableEnded) controller.abort();
  });
  return controller.signal;
}
