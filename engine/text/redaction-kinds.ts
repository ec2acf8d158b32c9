export const REDACTION_KINDS = ['card', 'ssn', 'phone', 'email', 'number'] as const;

export type RedactionKind = (typeof REDACTION_KINDS)[number];
