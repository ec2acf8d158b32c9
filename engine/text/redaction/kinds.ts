// Apart from redact.ts because the console's build takes in whatever the options import.

/** These are found by rules. */
export const PATTERN_KINDS = ['card', 'ssn', 'phone', 'email', 'number'] as const;
/** These are found by a model. */
export const ENTITY_KINDS = ['name', 'organization', 'location'] as const;
export const REDACTION_KINDS = [...PATTERN_KINDS, ...ENTITY_KINDS] as const;
/** The kinds that can be recognised from their first word on, so that live words need not all be held back. */
export const LIVE_KINDS = ['card', 'ssn', 'phone', 'number'] as const;

export type LiveKind = (typeof LIVE_KINDS)[number];
export type PatternKind = (typeof PATTERN_KINDS)[number];
export type EntityKind = (typeof ENTITY_KINDS)[number];
export type RedactionKind = PatternKind | EntityKind;
