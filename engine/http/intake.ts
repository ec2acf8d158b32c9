import type { Logger } from 'pino';
import type { Drain } from '../jobs/drain.js';
import type { JobQueue } from '../jobs/queue.js';
import type { Metrics } from './metrics.js';
import type { UploadSettings } from './upload.js';

/** What all routes that take media share. */
export interface Intake {
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  metrics: Metrics;
  logger: Logger;
}
