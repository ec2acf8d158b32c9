import type { Database } from './tables.js';

export const QUEUES = ['jobs', 'deliveries', 'encounters'] as const;
export type QueueName = (typeof QUEUES)[number];

/** Says that a job, a delivery or an encounter is waiting. It holds nothing of a user's. */
export interface Message {
  /** A UUID. */
  id: string;
  subjectId: string;
  attempts: number;
}

/** Each call is part of the transaction that it is given. */
export interface Queues {
  send(db: Database, queue: QueueName, message: Message, delayMs: number): Promise<void>;
  /** Removes and gives a message that is due. No two transactions get the same one. */
  take(db: Database, queue: QueueName): Promise<Message | undefined>;
  /** False when it is no longer there. */
  remove(db: Database, queue: QueueName, id: string): Promise<boolean>;
}

/** An open database in today's format. Everything else is the same queries on both kinds. */
export interface Backend {
  db: Database;
  queues: Queues;
  close(): Promise<void>;
}
