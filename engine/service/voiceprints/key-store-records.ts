import { setTimeout as sleep } from 'node:timers/promises';
import { IdleTimeout } from '../../base/idle-timeout.js';
import type { Outgoing, Reply } from '../outgoing/outgoing.js';
import { explain, RequestError } from '../outgoing/request-error.js';
import { MAX_RECORD_CHARACTERS, recordOfTexts, textsOfRecord, type RecordChange } from './record.js';
import { appendVersion, type Registers } from './version-chain.js';

/** An update takes ten calls, and about six more for each rival that comes first. This ends a chain that loops. */
const MAX_CALLS = 1000;
/** With the default limit for a call that is 30 s, well within the 90 s after which aiWARE requeues a chunk. */
const CALL_LIMITS_PER_UPDATE = 6;
/** The most calls that a consensus round's winner still has to make when a rival loses. It scales the back-off. */
const WINNER_CALLS = 4;
const MAX_BACKOFF_MS = 1000;
/** Allows for a version's id and separators. */
const MAX_REPLY_BYTES = MAX_RECORD_CHARACTERS + 64;
/** Base64 has none. */
const SEPARATOR = ',';

export interface KeyStoreUpdate {
  /** The store's root. */
  url: URL;
  /** What messages call the store. */
  name: string;
  /** The store serves only the keys under this id. */
  scopeId: string;
  /** Starts each of the record's keys. */
  keyPrefix: string;
  expiryMs: number;
  /** For each call. */
  timeoutMs: number;
}

/** Updates a record in the Engine Toolkit's HTTP key store, which has no compare-and-set. */
export async function updateInKeyStore<Result>(
  update: KeyStoreUpdate,
  outgoing: Outgoing,
  change: RecordChange<Result>,
  signal: AbortSignal,
): Promise<Result> {
  const limitMs = CALL_LIMITS_PER_UPDATE * update.timeoutMs;
  const tooSlow = new RequestError('url_timeout', `it was too slow to finish in ${limitMs / 1000} s`);
  const timeout = new IdleTimeout(limitMs, tooSlow, signal);
  try {
    return await appendVersion(new KeyStoreRegisters(update, outgoing, timeout.signal), (value) => {
      const [voices = '', pooled = ''] = value?.split(SEPARATOR) ?? [];
      const { record, result } = change(recordOfTexts([voices, pooled]));
      return { value: textsOfRecord(record).join(SEPARATOR), result };
    });
  } catch (error) {
    signal.throwIfAborted();
    const attempt = `Cannot keep the task's voiceprints in ${update.name} at ${update.url.host}`;
    throw explain(timeout.signal.reason ?? error, attempt);
  } finally {
    timeout.end();
  }
}

/** A call that fails is never repeated: a write that lands late must be the last that its update made. */
class KeyStoreRegisters implements Registers {
  private callCount: number = 0;
  private callsMs: number = 0;

  constructor(
    private readonly update: KeyStoreUpdate,
    private readonly outgoing: Outgoing,
    private readonly signal: AbortSignal,
  ) {}

  async read(key: string): Promise<string | undefined> {
    const { name, timeoutMs } = this.update;
    const options = { name, timeoutMs, signal: this.signal, maxReplyBytes: MAX_REPLY_BYTES };
    const { status, body } = await this.counted(() => this.outgoing.get(this.urlOf(key), options));
    if (status === 404) return undefined;
    if (status !== 200) throw refusal(status);
    return body?.trim() || undefined;
  }

  async write(key: string, text: string): Promise<void> {
    const { name, timeoutMs, expiryMs } = this.update;
    const url = this.urlOf(key);
    url.searchParams.set('ttlInSeconds', String(Math.ceil(expiryMs / 1000)));
    const options = { name, timeoutMs, signal: this.signal, headers: { 'content-type': 'text/plain' } };
    const { status } = await this.counted(() => this.outgoing.post(url, text, options));
    if (status < 200 || status > 299) throw refusal(status);
  }

  /** The pause is scaled by this store's measured time per call, which may be a millisecond or a hundred. */
  backOff(round: number): Promise<void> {
    const pauseMs = (this.callsMs / this.callCount) * WINNER_CALLS * (1 + Math.random() * round);
    return sleep(Math.min(pauseMs, MAX_BACKOFF_MS * (1 + Math.random())), undefined, { signal: this.signal });
  }

  private async counted(call: () => Promise<Reply>): Promise<Reply> {
    if (++this.callCount > MAX_CALLS) throw new RequestError('busy', `the update was not done in ${MAX_CALLS} calls`);
    const startedAtMs = performance.now();
    const reply = await call();
    this.callsMs += performance.now() - startedAtMs;
    return reply;
  }

  private urlOf(key: string): URL {
    const { url: root, scopeId, keyPrefix } = this.update;
    const url = new URL(root);
    url.pathname = `${root.pathname.replace(/\/$/, '')}/keys/t${encodeURIComponent(scopeId)}/${keyPrefix}${key}`;
    return url;
  }
}

function refusal(status: number): RequestError {
  const meaning = status === 404 ? ", as it does for an id that is not the running task's" : '';
  return new RequestError('fetch_failed', `it answered ${status}${meaning}`);
}
