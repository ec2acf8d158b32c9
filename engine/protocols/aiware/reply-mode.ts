import { setTimeout as sleep } from 'node:timers/promises';
import type { Job } from '../../service/jobs/job.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { ChunkWork } from './chunk.js';

/** Well within aiWARE's 90 s, even when the estimate is wrong by a factor of four. */
const LONGEST_SYNC_WORK_MS = 20_000;
/** How long the choice waits for the media's length, so that an asynchronous reply comes within a second under load. */
const MEASURING_MS = 400;

/** Resolves when the job has been measured, or when a reply can wait for that no longer. */
export async function waitForMeasure({ transcript, measured }: ChunkWork): Promise<void> {
  await Promise.race([measured, transcript.catch(() => undefined), sleep(MEASURING_MS, undefined, { ref: false })]);
}

/** Media that is still being fetched has no length yet, and may take any time to come. */
export function isLongWork(job: Job, queue: JobQueue): boolean {
  return job.audioMs === undefined || queue.expectedMs(job) > LONGEST_SYNC_WORK_MS;
}
