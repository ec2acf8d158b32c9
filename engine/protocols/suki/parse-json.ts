import type { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';

/** A refusal starts with the field at fault, or else with `subject`, and goes on in the schema's words. */
export function parseJson<Value>(text: string, schema: z.ZodType<Value>, subject: string): Value {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch {
    throw new ChunkscribeError('bad_request', `${subject} must be one JSON object.`);
  }
  const result = schema.safeParse(json);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new ChunkscribeError('bad_request', `${path.join('.') || subject} ${message}.`);
}
