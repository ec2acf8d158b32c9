import { createHash } from 'node:crypto';

/**
 * A caller's subject may be of any length and hold any character, which not every database takes. The store keeps these
 * digests as owners and ids, so they are part of its format.
 */
export function digestOf(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url');
}
