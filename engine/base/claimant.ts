import { createHash } from 'node:crypto';

/** A client waits for a `request` or a dictation's `stream`. A stored `job` or `encounter` can be postponed. */
export type WorkKind = 'request' | 'stream' | 'job' | 'encounter';

/** On whose behalf something scarce is used. An engine without credentials has one caller, so the kind counts too. */
export interface Claimant {
  /** A digest of who asks. For stored work it is the `owner`, and for a request it may take in the address too. */
  caller: string;
  kind: WorkKind;
}

export function claimantOf(subject: string, kind: WorkKind = 'request'): Claimant {
  return {
    caller: createHash('sha256')
      .update(JSON.stringify([subject]))
      .digest('base64url'),
    kind,
  };
}
