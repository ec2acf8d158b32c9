// Apart from redact.ts because the console's build takes in whatever the options import.
export const REDACTION_KINDS = ['card', 'ssn', 'phone', 'email', 'number'] as const;

export type RedactionKind = (typeof REDACTION_KINDS)[number];
