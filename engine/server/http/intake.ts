import type { Logger } from 'pino';
import type { Drain } from '../../service/jobs/drain.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { Metrics } from '../../service/metrics.js';
import type { UploadSettings } from './upload.js';

/** What all routes that take media share. */
export interface Intake {
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  metrics: Metrics;
  logger: Logger;
}
