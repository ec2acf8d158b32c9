import { digestOf } from './digest.js';

/** A client waits for a `request` or a dictation's `stream`. A stored `job` or `encounter` can be postponed. */
export type WorkKind = 'request' | 'stream' | 'job' | 'encounter';

/**
 * Who uses a limited resource, for fair sharing. An engine without credentials has one caller, so the kind of work is
 * part of the key.
 */
export interface Claimant {
  /**
   * A digest of the caller's subject. For stored work it is the row's `owner`. For a request it may include the IP
   * address.
   */
  caller: string;
  kind: WorkKind;
}

export function claimantOf(subject: string, kind: WorkKind = 'request'): Claimant {
  return { caller: digestOf(subject), kind };
}

const claimantsBySignal = new WeakMap<AbortSignal, Claimant>();

/**
 * Tags a job's signal with its claimant. The signal is passed down anyway, so ffmpeg's start queue and the text models
 * can share fairly without a further argument through every layer.
 */
export function claimed(signal: AbortSignal, claimant: Claimant | undefined): AbortSignal {
  if (claimant) claimantsBySignal.set(signal, claimant);
  return signal;
}

export function claimantBehind(signal: AbortSignal | undefined): Claimant | undefined {
  return signal && claimantsBySignal.get(signal);
}
