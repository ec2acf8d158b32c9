import { randomBytes } from 'node:crypto';
import type { Kysely } from 'kysely';

/** Today's format, as migrations.ts makes it. Times are milliseconds since 1970, and `Json` is text. */
export interface Tables {
  format: { version: number };
  jobs: {
    id: string;
    owner: string;
    /** Names the handler that does it. */
    kind: string;
    createdAtMs: number;
    startedAtMs: number | null;
    endedAtMs: number | null;
    failure: string | null;
    /** What its owner may be shown. */
    details: Json;
    /** May hold signed URLs and secrets, so it goes when the job ends. */
    input: Json | null;
  };
  /** A job's results. Each is named when its job is accepted, and gets a body or a failure when that ends. */
  documents: {
    id: string;
    jobId: string;
    owner: string;
    kind: string;
    createdAtMs: number;
    /** The document that it is made from. */
    sourceId: string | null;
    failure: string | null;
    /** What its owner has changed. */
    edits: Json | null;
    body: Json | null;
  };
  /** Audio of any kind. One with a job and no expiry is that job's source, and lasts until it ends. */
  blobs: {
    id: string;
    /** Nothing reads a discarded one, whose pieces are being erased. */
    state: 'kept' | 'discarded';
    jobId: string | null;
    bytes: number;
    pieceCount: number;
    expiresAtMs: number | null;
  };
  blobPieces: { blobId: string; position: number; content: Uint8Array };
  /** Work that is waiting or leased. Each also has the foreign key that queue.ts names for its queue. */
  queueItems: {
    queue: string;
    subjectId: string;
    owner: string;
    /** For a leased one, when its lease runs out. */
    dueAtMs: number;
    attempts: number;
    leaseId: string | null;
  };
  /** Webhook calls that have yet to be accepted. */
  deliveries: {
    id: string;
    /** A delivery belongs to a job or to an encounter, and is deleted with it. */
    jobId: string | null;
    encounterId: string | null;
    createdAtMs: number;
    /** Names a vendor's own way of signing it. */
    signer: string | null;
    /** 1 when the job is to be erased after its last delivery. */
    erasesJob: number;
    url: string;
    headers: Json;
    body: string;
  };
  dictations: {
    id: string;
    owner: string;
    options: Json;
    createdAtMs: number;
    endedAtMs: number | null;
    expiresAtMs: number;
    durationMs: number;
    /** 1 when some audio is missing from its texts. */
    hasLoss: number;
    /** Incremented with each lease. It orders the texts of successive holders. */
    epoch: number;
  };
  dictationTexts: { dictationId: string; epoch: number; position: number; text: string };
  /** A consultation, from any protocol. */
  encounters: {
    id: string;
    owner: string;
    /** Names its handler, which alone gives `groupId`, `assignee`, `status` and `details` a meaning. */
    kind: string;
    groupId: string | null;
    assignee: string | null;
    status: string;
    createdAtMs: number;
    updatedAtMs: number;
    /** A closing one has been asked to end, and still has audio to transcribe or a note to write. */
    state: 'open' | 'closing' | 'closed';
    /** When an open one is closed unless more audio comes. Null in the other states. */
    closesAtMs: number | null;
    /**
     * A fencing token, incremented by each socket that resumes the encounter. A socket with an older epoch may add no
     * audio.
     */
    streamEpoch: number;
    endedAtMs: number | null;
    details: Json;
    note: Json | null;
  };
  recordings: {
    /** Also the id of its blob. */
    id: string;
    encounterId: string;
    createdAtMs: number;
    /** The id of the only recorder that may add to it. */
    writer: string;
    /** Null once the writer has released it. A time in the past means that the writer died. */
    heldUntilMs: number | null;
    /** 1 when its client ended it. */
    isWhole: number;
  };
  transcripts: {
    id: string;
    encounterId: string;
    /** No foreign key, since a transcript is kept when its recording is deleted. */
    recordingId: string;
    createdAtMs: number;
    state: 'working' | 'done' | 'failed';
    durationMs: number;
    /** Byte offsets in the recording: up to where the client has asked for a flush, and up to where that is done. */
    flushAtBytes: number;
    flushedBytes: number;
    /** Incremented at each revision of the encounter's facts, so that a watcher knows when to read them. */
    factRound: number;
    failure: string | null;
    remarks: Json;
    options: Json;
  };
  /** `voices` holds voiceprints, until the encounter is closed. */
  segments: { transcriptId: string; position: number; channel: number; words: Json; voices: Json | null };
  facts: {
    id: string;
    encounterId: string;
    /** For an extracted fact, a sortable key of where it starts in the talk. Null for a fact that a caller added. */
    anchor: string | null;
    createdAtMs: number;
    updatedAtMs: number;
    groupKey: string;
    source: string;
    isDiscarded: number;
    /** 1 once a caller has changed it, after which the engine leaves it alone. */
    isEdited: number;
    text: string;
    evidence: Json;
  };
  /** The key with the highest generation signs new tokens. */
  signingKeys: { generation: number; expiresAtMs: number | null; privateJwk: Json };
  /** Digests of the ids of tokens that have been used up or signed out. */
  spentTokens: { id: string; expiresAtMs: number };
  /** Digests of the users whom a partner has registered. */
  providers: { id: string; createdAtMs: number };
  /** Digests of the tokens that may reopen a socket after they have expired. */
  socketPasses: { id: string; expiresAtMs: number };
}

type Json = string;

export type DatabaseKind = 'sqlite' | 'postgres';
export type Database = Kysely<Tables>;

/** An open database in today's format. The queries are the same on both kinds. */
export interface Backend {
  db: Database;
  /** Runs a transaction that deletes, where the kind of database needs help with that on a full disk. */
  erase?: <Result>(work: Erasure<Result>) => Promise<Result>;
  close(): Promise<void>;
}

export type Erasure<Result> = (db: Database, disk: { isDiskFull: boolean }) => Promise<Result>;

/** PostgreSQL's text cannot hold NUL. */
export function withoutNul(text: string): string {
  return text.replaceAll('\0', '');
}

/** Its 128 random bits cannot be guessed. */
export function newId(prefix: string): string {
  return `${prefix}_${randomBytes(16).toString('hex')}`;
}

/** What callers give as an id is checked with this before it goes into a query. */
export function mayBeId(text: string): boolean {
  return /^\w{1,100}$/.test(text);
}
