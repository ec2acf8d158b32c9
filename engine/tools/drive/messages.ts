import { z } from 'zod';
import type { Span } from './cutting.js';

const FAILURE_REASONS = [
  'internal_error external_error unknown url_not_found url_not_allowed url_timeout url_connection_refused url_error',
  'invalid_data rate_limited api_not_allowed api_authentication_error api_not_found api_error file_write_error',
  'stream_read_error system_dependency_missing system_error heartbeat_timeout other',
].flatMap((names) => names.split(' '));

/** Receives a sentence for each way in which an engine departs from the contract. */
export type OnBreach = (breach: string) => void;

const count = z.int().nonnegative().optional();
const heartbeatSchema = z
  .object({
    status: z.enum(['running', 'complete', 'failed']),
    bytesRead: count,
    bytesWritten: count,
    messagesWritten: count,
    infoMsg: z.union([z.string(), z.record(z.string(), z.string())], 'expected a map of strings').nullish(),
    // Go's encoder writes an unset string as an empty one.
    failureReason: z.enum(['', ...FAILURE_REASONS], "not one of aiWARE's reasons").optional(),
    failureMsg: z.string().optional(),
  })
  .refine(({ status, failureReason }) => status !== 'failed' || failureReason, 'a failure needs a failureReason');

/** Gives back whatever can be understood of it, since one wrong field should not hide a `complete`. */
export function readHeartbeat(body: string, onBreach: OnBreach): Record<string, unknown> | undefined {
  const heartbeat = readObject(body, 'A heartbeat', onBreach);
  if (heartbeat) check(heartbeatSchema, heartbeat, 'A heartbeat', onBreach);
  return heartbeat;
}

/** Gives back the result's output, unchecked. */
export function readResult(body: string, chunk: Span & { context: string }, onBreach: OnBreach): unknown {
  const result = readObject(body, 'The result', onBreach);
  const echoSchema = z.object({
    chunkContext: z.literal(chunk.context, 'not the one that was sent'),
    startOffsetMs: z.literal(chunk.startMs),
    endOffsetMs: z.literal(chunk.endMs),
  });
  if (result) check(echoSchema, result, 'The result', onBreach);
  return result?.output;
}

export function readObject(body: string, name: string, onBreach: OnBreach): Record<string, unknown> | undefined {
  try {
    return z.record(z.string(), z.unknown()).parse(JSON.parse(body));
  } catch {
    onBreach(`${name} is not a JSON object.`);
    return undefined;
  }
}

/** A fault that recurs in every entry of a list is reported once, at its first path. */
export function check(schema: z.ZodType, value: unknown, name: string, onBreach: OnBreach): void {
  const told = new Set<string>();
  for (const { path, message } of schema.safeParse(value).error?.issues ?? []) {
    const fault = message.replace(/^Invalid input: /, '').replace(/^./, (first) => first.toLowerCase());
    const kind = [...path.filter((key) => typeof key === 'string'), fault].join();
    if (!told.has(kind))
      onBreach(`${name} is wrong${path.length > 0 ? ` at ${z.core.toDotPath(path)}` : ''}: ${fault}.`);
    told.add(kind);
  }
}
