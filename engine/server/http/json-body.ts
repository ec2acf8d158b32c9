import { promisify } from 'node:util';
import express, { type Request, type Response } from 'express';
import type { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { describeJsonFault } from '../../base/json-fault.js';
import {
  type JsonAllowance,
  jsonExcessOf,
  MAX_JSON_DEPTH,
  MAX_JSON_KEYS,
  MAX_JSON_VALUES,
} from '../../base/json-size.js';
import { BYTES_PER_KB } from '../../base/units.js';
import { stallOf } from './stall.js';

/** zod otherwise describes every faulty item of a list. It does not promise this option, and only speed rests on it. */
const FIRST_FAULT_ONLY: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true };

/** Reads a body of any media type, since a browser's `fetch` and curl both label JSON as something else by default. */
export async function readTextBody(request: Request, response: Response, maxBytes: number): Promise<string> {
  const read = promisify(express.text({ type: () => true, limit: maxBytes, inflate: false }));
  const body = read(request, response).catch((error: { type?: string }) => {
    throw error.type === 'entity.too.large'
      ? new ChunkscribeError('too_large', `The request is over the limit of ${maxBytes / BYTES_PER_KB} KB.`)
      : new ChunkscribeError('bad_request', 'The request must be uncompressed JSON in UTF-8.');
  });
  await Promise.race([body, stallOf(request)]);
  return (request.body as string | undefined) ?? '';
}

export function requireJsonWithinLimits(text: string, subject: string, allowance?: JsonAllowance): void {
  const excess = jsonExcessOf(text, allowance);
  if (excess === 'values')
    throw new ChunkscribeError('too_large', `${subject} holds over ${MAX_JSON_VALUES} JSON values.`);
  if (excess === 'keys')
    throw new ChunkscribeError('too_large', `${subject} has an object of over ${MAX_JSON_KEYS} keys.`);
  if (excess === 'depth')
    throw new ChunkscribeError('bad_request', `${subject} is nested over ${MAX_JSON_DEPTH} levels deep.`);
}

/**
 * Parses and validates. An error's message is the faulty field, or else `subject`, followed by the schema's message.
 */
export function parseJson<Value>(
  text: string,
  schema: z.ZodType<Value>,
  subject: string,
  allowance?: JsonAllowance,
): Value {
  requireJsonWithinLimits(text, subject, allowance);
  let json: unknown;
  try {
    // Trimming also takes off a byte-order mark.
    json = JSON.parse(text.trim());
  } catch {
    const fault = describeJsonFault(text.trim());
    const cause = fault ? `, but is not valid JSON ${fault}` : '';
    throw new ChunkscribeError('bad_request', `${subject} must be one JSON object${cause}.`);
  }
  return parseValue(json, schema, subject);
}

export function parseValue<Value>(value: unknown, schema: z.ZodType<Value>, subject: string): Value {
  const result = schema.safeParse(value, FIRST_FAULT_ONLY);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new ChunkscribeError('bad_request', faultAt(path.join('.') || subject, message));
}

/**
 * Joins a field and its message. zod's own messages are capitalised sentences, while ours continue the field's name.
 */
export function faultAt(field: string, message: string): string {
  return `${field}${/^\p{Lu}/u.test(message) ? ': ' : ' '}${message}.`;
}
