import { digestOf } from './digest.js';

/** A client waits for a `request` or a dictation's `stream`. A stored `job` or `encounter` can be postponed. */
export type WorkKind = 'request' | 'stream' | 'job' | 'encounter';

/** On whose behalf something scarce is used. An engine without credentials has one caller, so the kind counts too. */
export interface Claimant {
  /** A digest of who asks. For stored work it is the `owner`, and for a request it may take in the address too. */
  caller: string;
  kind: WorkKind;
}

export function claimantOf(subject: string, kind: WorkKind = 'request'): Claimant {
  return { caller: digestOf(subject), kind };
}

const claimantsBySignal = new WeakMap<AbortSignal, Claimant>();

/** A job's signal goes wherever its work does, so it can tell what lies deep below, such as ffmpeg, whose work that is. */
export function claimed(signal: AbortSignal, claimant: Claimant | undefined): AbortSignal {
  if (claimant) claimantsBySignal.set(signal, claimant);
  return signal;
}

export function claimantBehind(signal: AbortSignal | undefined): Claimant | undefined {
  return signal && claimantsBySignal.get(signal);
}
