import { z } from 'zod';

/** Above any sensible limit. As seconds it still fits a timer, which fires at once when given over 24 days. */
const MAX_LIMIT = 1_000_000;

export function limitSchema(fallback: number, kind: 'number' | 'whole number' = 'number'): z.ZodType<number> {
  return positiveSchema(kind).default(fallback);
}

export function positiveSchema(kind: 'number' | 'whole number'): z.ZodType<number> {
  const error = `must be a ${kind} above zero, and at most a million`;
  return z
    .string()
    .regex(kind === 'number' ? /^(?:\d*\.)?\d+$/ : /^\d+$/, { error, abort: true })
    .transform(Number)
    .refine((limit) => limit > 0 && limit <= MAX_LIMIT, error);
}

export function urlSchema(protocol: RegExp, example: string): z.ZodURL {
  return z.url({ protocol, error: `must be a whole URL such as ${example}` });
}
