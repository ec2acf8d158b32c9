import assert from 'node:assert/strict';
import type { Engine } from '../engine.js';
import type { Receiver } from './receiver.js';

/** After this aiWARE would have given a chunk to another engine. */
export const TIMEOUT_MS = 90_000;

export interface Clip {
  media: Blob;
  url: string;
  /** What the engine gave for it alone and undisturbed. */
  expected: Record<'chunk' | 'stream' | 'job', unknown>;
}

export interface Trial {
  id: string;
  clip: Clip;
  /** From 0 to 1. */
  chance: number;
  engine: Engine;
  receiver: Receiver;
}

export interface Kind {
  name: string;
  /** How many there are for every twenty chunks. */
  share: number;
  /** Plays one to its end. A wrong outcome throws, here or in the check that it gives back for the end of the run. */
  play: (trial: Trial) => Promise<void | (() => void)>;
}

export async function jsonOf(response: Response, status: number = 200): Promise<unknown> {
  const text = await response.text();
  assert.equal(response.status, status, text);
  return JSON.parse(text);
}
