// Apart from redact.ts because the console loads the replacements in the browser, where no npm package is.
import type { Word } from '../word.js';

export const REDACTED = 'REDACTED';

export function isRedacted({ text }: Word): boolean {
  return text.includes(REDACTED);
}
