import type { ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Drain } from '../../service/jobs/drain.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { Metrics } from '../../service/metrics.js';
import type { UploadSettings } from './form-body.js';

/** What all routes that take media share. */
export interface Intake {
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  metrics: Metrics;
  logger: Logger;
}

/** Aborts when the caller leaves before it has its reply. */
export function hangUpSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  response.once('close', () => {
    if (!response.writableEnded) controller.abort();
  });
  return controller.signal;
}
