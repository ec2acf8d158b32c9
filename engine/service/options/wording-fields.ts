import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import { PROFANITY_LANGUAGES } from '../../text/profanity/masking.js';
import { LIVE_KINDS, type LiveKind, type RedactionKind } from '../../text/redaction/kinds.js';
import { parseTaskOptions } from './parse.js';
import { TASK_OPTIONS } from './table.js';

/** Task options as fields of a vendor's JSON. Only `wordingOf` validates their values. */
export const PROFANITY_FIELD = z.unknown().optional().describe(TASK_OPTIONS.profanity.description);
export const REPLACEMENTS_FIELD = z.unknown().optional().describe(TASK_OPTIONS.replacements.description);
export const REDACT_FIELD = z
  .unknown()
  .optional()
  .describe(`What to replace with \`REDACTED\`: any of ${LIVE_KINDS.join(', ')}.`);
export const REDACT_TERMS_FIELD = z.unknown().optional().describe(TASK_OPTIONS.redactTerms.description);

/**
 * Parses the options that rewrite live text. Masking is refused for a `language` without a word list, since a socket
 * cannot send a note before its first words.
 */
export function wordingOf(
  given: { replacements?: unknown; profanity?: unknown; redact?: unknown; redactTerms?: unknown },
  language?: string,
): Pick<LiveOptions, 'replacements' | 'profanity' | 'redact' | 'redactTerms'> {
  const source = {
    replacements: given.replacements,
    profanity: given.profanity,
    redact: given.redact,
    redactTerms: given.redactTerms,
  };
  const { replacements, profanity, redact, redactTerms } = parseTaskOptions([source], { languages: [] });
  if (profanity === 'masked' && language !== undefined && !PROFANITY_LANGUAGES.includes(language)) {
    const message = `profanity can be masked only in the languages ${PROFANITY_LANGUAGES.join(' ')}.`;
    throw new ChunkscribeError('bad_option', message);
  }
  return {
    ...(replacements && { replacements }),
    ...(profanity && { profanity }),
    ...(redact && { redact: liveKindsOf(redact) }),
    ...(redactTerms && { redactTerms }),
  };
}

/** Any word may turn out to be a name or the start of an address, so those kinds would hold back every final. */
export function liveKindsOf(kinds: readonly RedactionKind[]): LiveKind[] {
  return kinds.map((kind) => {
    const live = LIVE_KINDS.find((each) => each === kind);
    if (live) return live;
    const message = `redact cannot find "${kind}" in live speech. It takes ${LIVE_KINDS.join(', ')}. List known ones as terms to redact.`;
    throw new ChunkscribeError('bad_option', message);
  });
}
