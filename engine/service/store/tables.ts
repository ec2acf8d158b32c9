import { createHash, randomBytes } from 'node:crypto';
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
  /** One without an expiry is its job's source, and lasts until that ends. */
  files: { id: string; jobId: string | null; bytes: number; expiresAtMs: number | null };
  filePieces: { fileId: string; position: number; content: Uint8Array };
  /** Webhook calls that have yet to be accepted. */
  deliveries: {
    id: string;
    /** It goes with one of these two. */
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
    /** Counts the times that an engine has taken hold of it. */
    turn: number;
    /** Null once that engine has let go. A time in the past means that it died. */
    heldUntilMs: number | null;
  };
  dictationTexts: { dictationId: string; turn: number; position: number; text: string };
  /** A consultation, for any front door. */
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
    /** When it is closed unless more audio comes: 0 once that was asked for, and null while nothing is open. */
    closesAtMs: number | null;
    endedAtMs: number | null;
    /** 1 while a message for it is in the queue. */
    isQueued: number;
    details: Json;
    note: Json | null;
  };
  recordings: {
    id: string;
    encounterId: string;
    createdAtMs: number;
    bytes: number;
    pieceCount: number;
    /** Its writer's id and the number of the last write, so that a repeated one adds nothing. */
    writer: string;
    writeCount: number;
    /** Null once its writer has let go. A time in the past means that it died. */
    heldUntilMs: number | null;
    /** 1 when its client ended it. */
    isWhole: number;
  };
  recordingPieces: { recordingId: string; position: number; content: Uint8Array };
  transcripts: {
    id: string;
    encounterId: string;
    /** It outlasts its recording. */
    recordingId: string;
    createdAtMs: number;
    state: 'working' | 'done' | 'failed';
    durationMs: number;
    /** Places in the recording: up to where its client wants all words now, and up to where it has them. */
    flushAtBytes: number;
    flushedBytes: number;
    /** Counts the times that it has changed the facts. */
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
    /** Where in the talk one that the engine found begins. Null for a caller's own. */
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
  /** The highest generation signs. */
  signingKeys: { generation: number; expiresAtMs: number | null; privateJwk: Json };
  /** Digests of the ids of tokens that have been used up or signed out. */
  spentTokens: { id: string; expiresAtMs: number };
  /** Digests of the users whom a partner has registered. */
  providers: { id: string; createdAtMs: number };
  /** In SQLite alone. */
  messages: { id: string; queue: string; dueAtMs: number; subjectId: string; attempts: number };
}

type Json = string;

export type DatabaseKind = 'sqlite' | 'postgres';
export type Database = Kysely<Tables>;

/** A caller's subject may be of any length and hold any character, which not every database takes. */
export function digestOf(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url');
}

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
