import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError } from '../../base/errors.js';
import type { TaskVoices } from '../../pipeline/diarization/types.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import type { Job } from '../../service/jobs/job.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { Outgoing } from '../../service/outgoing/outgoing.js';
import type { ChunkRequest } from './form.js';

/**
 * In `auto` mode, longer work is answered asynchronously. This stays within aiWARE's 90 s even if the estimate is wrong
 * by a factor of four.
 */
const LONGEST_SYNC_WORK_MS = 20_000;
/** How long a reply waits for the media's length, so that an asynchronous one comes within a second under load. */
const MEASURING_MS = 400;

export interface Chunk extends ChunkRequest {
  taskVoices?: TaskVoices;
}

export interface ChunkWork {
  transcript: Promise<Transcript>;
  /** Resolves when the job knows its length, or never will. */
  measured: Promise<void>;
  /** Whether the outcome is already known. */
  hasEnded: () => boolean;
}

/** Starts fetching and transcribing a chunk, whichever way it will be answered. Fetched media goes into `folder`. */
export function startChunk(
  { media, label, options, heartbeatUrl, maxTtlMs, taskVoices, overlap, startOffsetMs, endOffsetMs = 0 }: Chunk,
  job: Job,
  outgoing: Outgoing,
  folder: string,
  cancel: AbortSignal,
): ChunkWork {
  const stop = new AbortController();
  const signal = AbortSignal.any([cancel, stop.signal]);
  const expiry = maxTtlMs === undefined ? undefined : setTimeout(() => stop.abort(expired(maxTtlMs)), maxTtlMs);

  async function obtainMedia(): Promise<string> {
    if ('path' in media) return media.path;
    const path = join(folder, 'fetched');
    await outgoing.download(media.url, path, { name: 'cacheURI', signal });
    return path;
  }

  // Nothing says whether a chunk is its recording's last. A request with no offsets is a whole recording.
  const excerpt = startOffsetMs + endOffsetMs > 0 ? { hasEarlier: startOffsetMs > 0, hasLater: true } : undefined;
  const obtained = obtainMedia();
  // Only heartbeats and the choice of reply need the length. The transcription does not wait for it.
  const measured = obtained.then(
    (path) => heartbeatUrl && job.measure(path, signal, label).catch(() => undefined),
    () => stop.abort(),
  );
  const transcript = obtained
    .then((path) => job.transcribe(path, { ...options, label }, { signal, taskVoices, overlap, excerpt }))
    .finally(() => {
      clearTimeout(expiry);
      stop.abort();
      return measured;
    });
  return { transcript, measured, hasEnded: () => signal.aborted };
}

/** Resolves when the job has been measured, or when a reply can wait for that no longer. */
export async function waitForMeasure({ transcript, measured }: ChunkWork): Promise<void> {
  await Promise.race([measured, transcript.catch(() => undefined), sleep(MEASURING_MS, undefined, { ref: false })]);
}

/** Media that is still being fetched has no length yet, and may take any time to come. */
export function isLongWork(job: Job, queue: JobQueue): boolean {
  return job.guessedAudioMs === undefined || queue.expectedMs(job) > LONGEST_SYNC_WORK_MS;
}

function expired(maxTtlMs: number): ChunkscribeError {
  return new ChunkscribeError('expired', `The chunk was not finished within its maxTTL of ${maxTtlMs / 1000} s.`);
}
