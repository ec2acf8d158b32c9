import { discardUnclaimed, findBlob, piecesOf, storeFile } from '../store/blobs.js';
import type { DocumentRecord } from '../store/documents.js';
import type { JobOrder, JobRecord, NewJob, Scope } from '../store/job-records.js';
import type { Page, PageRequest } from '../store/paging.js';
import type { Tables } from '../store/tables.js';
import type { StoredJobs } from './stored-jobs.js';

// Protocols import these from here, and not from the store.
export type { Delivery } from '../store/deliveries.js';
export type { JobOutcome } from '../store/job-records.js';
export { readOptions, type StoredOptions, storedOptionsOf } from '../store/stored-options.js';
export { newId } from '../store/tables.js';
export type { DocumentRecord, JobOrder, JobRecord, NewJob, Page, PageRequest };

/** A job as its handler sees it. `input` is JSON. */
export type StartedJob = Pick<Tables['jobs'], 'id' | 'createdAtMs' | 'input'>;

/** One caller's stored jobs of one kind, and the documents that they make. Nobody else's can be reached through it. */
export class CallerJobs<DocumentKind extends string> {
  constructor(
    private readonly jobs: StoredJobs,
    private readonly scope: Scope,
  ) {}

  /** Refuses a caller who has too many unfinished jobs. Call it before reading an upload. */
  requireRoom(): Promise<void> {
    return this.jobs.records.requireRoom(this.scope);
  }

  /** Gives the `sourceFileId` for `add`. A recording that no job takes soon expires. */
  storeSource(path: string, signal: AbortSignal): Promise<string> {
    return storeFile(this.jobs.store, path, signal);
  }

  /** Stores the job, which then survives a crash of this engine. If that fails, its recording is erased. */
  async add(job: NewJob): Promise<void> {
    try {
      await this.jobs.records.add(this.scope, job);
    } catch (error) {
      if (job.sourceFileId) await discardUnclaimed(this.jobs.store, job.sourceFileId);
      throw error;
    }
  }

  find(id: string): Promise<JobRecord | undefined> {
    return this.jobs.records.find(this.scope, id);
  }

  list(order: JobOrder, page: PageRequest): Promise<Page<JobRecord>> {
    return this.jobs.records.list(this.scope, order, page);
  }

  /** Stops the job, and erases all that it made. False when there is none. */
  remove(id: string): Promise<boolean> {
    return this.jobs.records.remove(this.scope, id);
  }

  findDocument(kind: DocumentKind, id: string): Promise<DocumentRecord | undefined> {
    return this.jobs.documents.find({ ...this.scope, kind }, id);
  }

  /** The newest first. */
  listDocuments(kind: DocumentKind, page: PageRequest): Promise<Page<DocumentRecord>> {
    return this.jobs.documents.list({ ...this.scope, kind }, page);
  }

  /** Undefined while it has no contents, and once it is deleted. */
  readDocument<Body>({ id }: DocumentRecord): Promise<Body | undefined> {
    return this.jobs.documents.bodyOf<Body>(id);
  }

  /** Merges `changes` into the document's edits, and returns them all. */
  editDocument<Edits extends object>({ id }: DocumentRecord, changes: Edits): Promise<Edits> {
    return this.jobs.documents.edit(id, changes);
  }
}

/** A file that a job made, for whoever knows its id. A job's own recording is never given out. */
export async function findResultFile(
  jobs: StoredJobs,
  id: string,
): Promise<{ bytes: number; pieces: AsyncIterable<Uint8Array> } | undefined> {
  const file = await findBlob(jobs.store, id);
  if (!file?.jobId || file.expiresAtMs === null) return undefined;
  return { bytes: file.bytes, pieces: piecesOf(jobs.store, file) };
}

/**
 * Stores a file for a handler to list in its outcome. Until then it soon expires, so store it as the last step of the
 * work.
 */
export function storeResultFile(jobs: StoredJobs, path: string, signal: AbortSignal): Promise<string> {
  return storeFile(jobs.store, path, signal);
}

/** Reads a handler's source document, whose owner was checked when the job was added. Undefined once it is deleted. */
export function readSourceDocument<Body>(jobs: StoredJobs, id: string): Promise<Body | undefined> {
  return jobs.documents.bodyOf<Body>(id);
}
