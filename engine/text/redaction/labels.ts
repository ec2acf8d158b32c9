// Redaction of what stands beside a transcript's words: speakers' labels and titles.
import { wordTextsOf } from '../typed.js';
import { ENTITY_KINDS, PATTERN_KINDS, type RedactionKind } from './kinds.js';
import { isRedacted } from './placeholder.js';
import { redaction } from './redact.js';

/** Labels that name nobody. */
const ANONYMOUS_LABEL = /^(?:(?:s|spk|speaker|channel)[ _-]?)?(?:\d{1,3}|[a-z])$/i;

interface Secrets {
  redact?: readonly RedactionKind[];
  redactTerms?: readonly string[];
}

/** A new label for each that is secret. The model is not asked: a label has no sentence around it, and is mostly a name. */
export function redactedLabelsOf(labels: readonly string[], secrets: Secrets): Map<string, string> {
  const hidesNames = ENTITY_KINDS.some((kind) => secrets.redact?.includes(kind));
  const isSecret = secretTestFor(secrets);
  const secret = labels.filter((label) => !ANONYMOUS_LABEL.test(label) && (hidesNames || isSecret(label)));
  return new Map(secret.map((label, index) => [label, `REDACTED ${index + 1}`]));
}

/** By the terms and patterns alone. */
export function holdsSecret(text: string, secrets: Secrets): boolean {
  return secretTestFor(secrets)(text);
}

function secretTestFor({ redact = [], redactTerms = [] }: Secrets): (text: string) => boolean {
  if (redact.length + redactTerms.length === 0) return () => false;
  const kinds = PATTERN_KINDS.filter((kind) => redact.includes(kind));
  const rewrite = redaction(kinds, redactTerms);
  const untimed = { startMs: 0, endMs: 0, confidence: 1, language: 'en' };
  return (text) => {
    const words = [...wordTextsOf(text)].map((each) => ({ ...untimed, text: each }));
    return rewrite.apply(words, []).some(isRedacted);
  };
}
