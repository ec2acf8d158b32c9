export const REDACTION_KINDS = ['card', 'ssn', 'phone', 'email', 'number'] as const;

export type RedactionKind = (typeof REDACTION_KINDS)[number];

/** The indices of a match's first and last word. */
export interface Match {
  first: number;
  last: number;
}
