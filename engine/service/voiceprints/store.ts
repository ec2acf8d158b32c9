import { createHash } from 'node:crypto';
import { BYTES_PER_MB } from '../../base/units.js';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import type { TaskVoices } from '../../pipeline/diarization/types.js';
import type { Outgoing } from '../outgoing/outgoing.js';
import { MemoryRecords } from './memory-records.js';
import { decodeVoices, encodeVoices, RECORD_FORMAT, type RecordChange } from './record.js';
import { redisAddressOf } from './redis-address.js';

const KEY_PREFIX = `chunkscribe:voiceprints:v${RECORD_FORMAT}:`;
/** Some thousands of tasks with a few voices each. */
const MAX_MEMORY_BYTES = 16 * BYTES_PER_MB;

export interface VoiceprintSettings {
  /** How long a task's voiceprints outlive its latest chunk. In whole milliseconds, which Redis needs. */
  expiryMs: number;
  redisTimeoutMs: number;
}

/** The recording that a chunk is part of. */
export interface TaskReference {
  id: string;
  /** The URL is as the caller wrote it, and may hold a password. `name` is what messages call it. */
  redis?: { url: string; name: string };
}

/** Keeps each task's voiceprints between its chunks: in the Redis that the task names, else in this process. */
export class VoiceprintStore {
  private readonly memory: MemoryRecords;

  constructor(
    private readonly settings: VoiceprintSettings,
    private readonly outgoing: Outgoing,
  ) {
    this.memory = new MemoryRecords(MAX_MEMORY_BYTES, settings.expiryMs);
  }

  /** `subject` stands for the caller. Nothing is judged, loaded or connected to before the first update. */
  voicesOf(subject: string, task: TaskReference): TaskVoices {
    return { update: (change, signal) => this.update(subject, task, onRecords(change), signal) };
  }

  private async update<Result>(
    subject: string,
    { id, redis }: TaskReference,
    change: RecordChange<Result>,
    signal: AbortSignal,
  ): Promise<Result> {
    signal.throwIfAborted();
    const key = keyOf(subject, id);
    if (!redis) return this.memory.update(subject, key, change);

    // Memory is no fallback: its labels would pass for the task's, and differ from every other engine's.
    const { url, name } = redis;
    const address = redisAddressOf(url, name);
    this.outgoing.checkHost(address, name);
    const { updateInRedis } = await import('./redis-records.js');
    const { expiryMs, redisTimeoutMs: timeoutMs } = this.settings;
    return updateInRedis({ address, name, key, expiryMs, timeoutMs }, change, signal);
  }
}

function keyOf(subject: string, taskId: string): string {
  const owner = JSON.stringify([subject, taskId]);
  return KEY_PREFIX + createHash('sha256').update(owner).digest('hex');
}

function onRecords<Result>(
  change: (known: Voiceprint[]) => { voices: Voiceprint[]; result: Result },
): RecordChange<Result> {
  return (record) => {
    const { voices, result } = change(decodeVoices(record));
    return { record: encodeVoices(voices), result };
  };
}
