import { createHash } from 'node:crypto';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import type { TaskVoices } from '../../pipeline/diarization/types.js';
import type { Outgoing } from '../outgoing/outgoing.js';
import { updateInKeyStore, type KeyStoreUpdate } from './key-store-records.js';
import { MemoryRecords } from './memory-records.js';
import { poolingOnce, type VoicesChange } from './pooling-once.js';
import { RECORD_FORMAT, type RecordChange } from './record.js';
import { keyStoreUrlOf, redisAddressOf } from './redis-address.js';
import { ServerKinds } from './server-kinds.js';

const REDIS_PREFIX = `chunkscribe:voiceprints:v${RECORD_FORMAT}:`;
/** The toolkit does not say which characters a key may have, so these have only letters, digits and hyphens. */
const KEY_STORE_PREFIX = `chunkscribe-v${RECORD_FORMAT}-`;
/** Some thousands of tasks with a few voices each. */
const MAX_MEMORY_BYTES = 16 * BYTES_PER_MB;

export interface VoiceprintSettings {
  /** How long a task's voiceprints outlive its latest chunk. In whole milliseconds, which Redis needs. */
  expiryMs: number;
  /** For a whole update in Redis, or for one call to the key store. */
  redisTimeoutMs: number;
}

/** The server that keeps a task's voiceprints: the toolkit's key store, or a Redis. */
export interface SharedStore {
  /** As the caller wrote it. It may hold a password. */
  url: string;
  /** What messages call the URL. */
  name: string;
  /** The id under which the key store serves the task, and what messages call that. */
  scope: { id?: string; name: string };
}

/** The recording that a chunk is part of. */
export interface TaskReference {
  id: string;
  shared?: SharedStore;
}

/** Keeps each task's voiceprints between its chunks: in the store that the task names, else in this process. */
export class VoiceprintStore {
  private readonly memory: MemoryRecords;
  private readonly serverKinds: ServerKinds;

  constructor(
    private readonly settings: VoiceprintSettings,
    private readonly outgoing: Outgoing,
  ) {
    this.memory = new MemoryRecords(MAX_MEMORY_BYTES, settings.expiryMs);
    this.serverKinds = new ServerKinds(settings.redisTimeoutMs);
  }

  /** `subject` identifies the caller. Nothing is checked, loaded or connected to before the first update. */
  voicesOf(subject: string, task: TaskReference): TaskVoices {
    return { update: (change, signal) => this.update(subject, task, change, signal) };
  }

  private async update<Result>(
    subject: string,
    { id, shared }: TaskReference,
    voicesChange: VoicesChange<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    signal.throwIfAborted();
    const taskKey = createHash('sha256')
      .update(JSON.stringify([subject, id]))
      .digest('hex');
    const change = poolingOnce(voicesChange);
    if (!shared) return this.memory.update(subject, taskKey, change);

    // A failing shared store must not fall back on memory, whose labels would differ from every other engine's.
    const url = keyStoreUrlOf(shared.url);
    if (!url) return this.updateInRedis(shared, taskKey, change, signal);
    this.outgoing.check(url, shared.name);
    try {
      return (await this.serverKinds.kindAt(url, shared.name, signal)) === 'redis'
        ? await this.updateInRedis(shared, taskKey, change, signal)
        : await updateInKeyStore(this.keyStoreUpdateOf(url, shared, taskKey), this.outgoing, change, signal);
    } catch (error) {
      this.serverKinds.forget(url);
      throw error;
    }
  }

  private keyStoreUpdateOf(url: URL, { name, scope }: SharedStore, taskKey: string): KeyStoreUpdate {
    if (scope.id === undefined) {
      throw new ChunkscribeError('bad_request', `The key store at ${name} needs the field ${scope.name}.`);
    }
    const { expiryMs, redisTimeoutMs: timeoutMs } = this.settings;
    return { url, name, scopeId: scope.id, keyPrefix: `${KEY_STORE_PREFIX}${taskKey}-`, expiryMs, timeoutMs };
  }

  private async updateInRedis<Result>(
    { url, name }: SharedStore,
    taskKey: string,
    change: RecordChange<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    const address = redisAddressOf(url, name);
    this.outgoing.checkHost(address, name);
    const { updateInRedis } = await import('./redis-records.js');
    const { expiryMs, redisTimeoutMs: timeoutMs } = this.settings;
    const key = REDIS_PREFIX + taskKey;
    // The braces put both keys in one hash slot, without which a cluster of one shard would refuse the script.
    const keys: [string, string] = [key, `${REDIS_PREFIX}pooled:{${key}}`];
    return updateInRedis({ address, name, keys, expiryMs, timeoutMs }, change, signal);
  }
}
