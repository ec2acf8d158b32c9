import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient, ErrorReply } from '@redis/client';
import { withoutBrackets } from '../../base/host.js';
import { IdleTimeout } from '../../base/idle-timeout.js';
import { lookUpOutsideLinkLocal } from '../outgoing/destinations.js';
import { explain, RequestError } from '../outgoing/request-error.js';
import { MAX_RECORD_CHARACTERS, recordOfTexts, textsOfRecord, type RecordChange } from './record.js';
import type { RedisAddress } from './redis-address.js';

/** Each lost attempt is another chunk's update, so this many chunks of a task may end at the very same moment. */
const MAX_ATTEMPTS = 32;
/** The unit of the randomised back-off after a collision, which grows with each attempt. */
const BACKOFF_MS = 10;
/** A whole record for each attempt, and one more to allow for all the short replies. */
const MAX_RECEIVED_BYTES = (MAX_ATTEMPTS + 1) * MAX_RECORD_CHARACTERS;
/** What starts an array, a set, a map or a push in Redis's protocol. Base64 has none of them. */
const COLLECTION_MARKS = /[*~%>]/g;

/** A script and not WATCH, whose EXEC is answered with an array. */
const COMPARE_AND_SET = `
  if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] or (redis.call('GET', KEYS[2]) or '') ~= ARGV[2] then return 0 end
  redis.call('SET', KEYS[1], ARGV[3], 'PX', ARGV[5])
  redis.call('SET', KEYS[2], ARGV[4], 'PX', ARGV[5])
  return 1`;
/** How Redis refuses EVAL when the command was renamed away, and when the user may not run it. */
const NO_EVAL = /^(?:ERR unknown command|NOPERM .*) ['`]eval['`]/i;

/** By a refusal's first word. The rest is never passed on, since it may quote the command, password and all. */
const REFUSALS: ReadonlyMap<string, string> = new Map([
  ['NOAUTH', 'it needs a password'],
  ['WRONGPASS', 'it refused the credentials'],
  ['NOPERM', 'its user lacks a permission'],
  ['DENIED', 'it is in protected mode'],
  ['OOM', 'it is out of memory'],
  ['READONLY', 'it is a read-only replica'],
  ['LOADING', 'it is still loading'],
  ['MOVED', 'it is a cluster, which is not supported'],
  ['WRONGTYPE', "the task's key holds something else"],
]);

type Client = ReturnType<typeof createClient>;

export interface RedisUpdate {
  address: RedisAddress;
  /** What messages call the Redis. */
  name: string;
  /** Of the record's voices, and of its digests. Engines that know only the first can share the task. */
  keys: [voices: string, pooled: string];
  expiryMs: number;
  /** For the whole update, from the name's look-up on. */
  timeoutMs: number;
}

/** Each update has a connection of its own, so none is left open and no caller rides on another's credentials. */
export async function updateInRedis<Result>(
  update: RedisUpdate,
  change: RecordChange<Result>,
  signal: AbortSignal,
): Promise<Result> {
  const { address, name, timeoutMs } = update;
  signal.throwIfAborted();
  const noAnswer = new RequestError('url_timeout', `it gave no answer in ${timeoutMs / 1000} s`);
  const timeout = new IdleTimeout(timeoutMs, noAnswer, signal);
  let client: Client | undefined;
  try {
    client = clientFor(address, timeout.signal);
    await client.connect();
    return await compareAndSet(client, update, change);
  } catch (error) {
    signal.throwIfAborted();
    const attempt = `Cannot keep the task's voiceprints in ${name} at ${address.hostname}:${address.port}`;
    throw explain(timeout.signal.reason ?? causeOf(error), attempt);
  } finally {
    if (client?.isOpen) client.destroy();
    timeout.end();
  }
}

async function compareAndSet<Result>(
  client: Client,
  { keys, expiryMs }: RedisUpdate,
  change: RecordChange<Result>,
): Promise<Result> {
  for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
    // The range is inclusive, so a value that is too long comes back one character too long, which is not base64.
    const voices = await client.getRange(keys[0], 0, MAX_RECORD_CHARACTERS);
    const pooled = await client.getRange(keys[1], 0, MAX_RECORD_CHARACTERS);
    if (typeof voices !== 'string' || typeof pooled !== 'string') throw notRedis();
    const { record, result } = change(recordOfTexts([voices, pooled]));
    const values = [voices, pooled, ...textsOfRecord(record), String(expiryMs)];
    if ((await client.eval(COMPARE_AND_SET, { keys, arguments: values })) === 1) return result;
    await sleep(Math.random() * BACKOFF_MS * attempt);
  }
  throw new RequestError('busy', `other chunks changed them first, ${MAX_ATTEMPTS} times in a row`);
}

/** The signal closes the socket, however far it has got, which fails whatever waits on it. */
function clientFor({ hostname, port, isTls, database, username, password }: RedisAddress, signal: AbortSignal): Client {
  const host = withoutBrackets(hostname);
  const socket = {
    host,
    port,
    signal,
    lookup: lookUpOutsideLinkLocal(),
    connectTimeout: 0,
    reconnectStrategy: false,
  } as const;
  const client: Client = createClient({
    socket: isTls ? { ...socket, tls: true, servername: isIP(host) ? undefined : host } : socket,
    database,
    username,
    password,
    disableOfflineQueue: true,
    disableClientInfo: true,
    // Maintenance notifications could redirect the client to an address that was never checked.
    maintNotifications: 'disabled',
  });
  boundReplies(client);
  // The commands reject as well, and an `error` event without a listener would end the process.
  return client.on('error', () => undefined);
}

/**
 * The client buffers a reply of any length, and allocates an array by its header alone, so a few bytes from a server
 * that a caller chose could fill the heap. It has no option against either. No reply that is wanted here is a
 * collection, so their marks are blanked, which the decoder then refuses.
 */
function boundReplies(client: Client): void {
  const { decoder } = client._getQueue();
  const write = decoder.write.bind(decoder);
  let receivedBytes = 0;
  decoder.write = (piece: Buffer): void => {
    receivedBytes += piece.length;
    if (receivedBytes > MAX_RECEIVED_BYTES) throw notRedis();
    write(Buffer.from(piece.toString('latin1').replace(COLLECTION_MARKS, ' '), 'latin1'));
  };
}

function causeOf(error: unknown): unknown {
  if (error instanceof ErrorReply) {
    if (NO_EVAL.test(error.message)) return new RequestError('fetch_failed', 'it does not allow the command EVAL');
    return new RequestError('fetch_failed', REFUSALS.get(error.message.split(' ', 1)[0]) ?? 'it refused a command');
  }
  // The system's errors and the engine's own have a code. The client's, for a hang-up or a garbled reply, have none.
  return (error as NodeJS.ErrnoException).code === undefined ? notRedis() : error;
}

function notRedis(): RequestError {
  return new RequestError('fetch_failed', 'it hung up, or did not answer as Redis does');
}
