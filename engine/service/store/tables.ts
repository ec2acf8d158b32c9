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
    jobId: string;
    createdAtMs: number;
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
  /** In SQLite alone. */
  messages: { id: string; queue: string; dueAtMs: number; subjectId: string; attempts: number };
}

type Json = string;

export type Database = Kysely<Tables>;

/** A caller's subject may be of any length and hold any character, which not every database takes. */
export function digestOf(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url');
}

/** Its 128 random bits cannot be guessed. */
export function newId(prefix: string): string {
  return `${prefix}_${randomBytes(16).toString('hex')}`;
}

/** What callers give as an id is checked with this before it goes into a query. */
export function mayBeId(text: string): boolean {
  return /^\w{1,100}$/.test(text);
}
