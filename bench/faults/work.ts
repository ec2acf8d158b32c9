import { setTimeout as sleep } from 'node:timers/promises';
import type { Dice } from '../dice.js';
import type { Client } from './client.js';
import type { Audit } from './model.js';
import type { Receiver } from './receiver.js';
import type { Speech } from './speech.js';

/** Work takes about this long under the run's load, so a deletion meets it waiting, running or done. */
const MAX_DELAY_MS = 4000;

/** What one job, upload or stream is given. */
export interface Work {
  /** The same seed gives it the same draws, whatever the timing. */
  dice: Dice;
  client: Client;
  speech: Speech;
  receiver: Receiver;
  /** Whether it is to be deleted or cancelled, at a random moment. */
  isDoomed: boolean;
  /** Counts something that happened, for the report. */
  count(event: string): void;
  /** Notes the id of something whose deletion was acknowledged, and of which no row may stay. */
  deleted(id: string): void;
}

/** Resolves when the work has ended, with its audit. That gets a client with new patience. */
export type Script = (work: Work) => Promise<(client: Client) => Audit>;

/** Most are short, since that is when the most changes hands. */
export function randomMoment(dice: Dice): Promise<void> {
  return sleep(dice.between(0, dice.pick([MAX_DELAY_MS / 20, MAX_DELAY_MS / 4, MAX_DELAY_MS])));
}
