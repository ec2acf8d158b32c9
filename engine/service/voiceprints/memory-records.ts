import { EMPTY_RECORD, type RecordChange, type TaskRecord } from './record.js';

/** Allows for an entry's key, timer and objects, so that tiny records are bounded too. */
const ENTRY_OVERHEAD_BYTES = 1024;

interface Holding {
  bytes: number;
  /** The least recently used comes first. */
  entries: Map<string, { record: TaskRecord; expiry: NodeJS.Timeout }>;
}

/**
 * Tasks' records in this process. When it is full, it evicts the least recently used record of the caller who holds the
 * most.
 */
export class MemoryRecords {
  private readonly bySubject: Map<string, Holding> = new Map();
  private bytes: number = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly expiryMs: number,
  ) {}

  update<Result>(subject: string, key: string, change: RecordChange<Result>): Result {
    const { record, result } = change(this.bySubject.get(subject)?.entries.get(key)?.record ?? EMPTY_RECORD);
    this.remove(subject, key);
    this.add(subject, key, record);
    while (this.bytes > this.maxBytes) this.evict();
    return result;
  }

  private add(subject: string, key: string, record: TaskRecord): void {
    const holding: Holding = this.bySubject.get(subject) ?? { bytes: 0, entries: new Map() };
    // A timer, and not a check at the next read, so that an idle engine forgets too.
    const expiry = setTimeout(() => this.remove(subject, key), this.expiryMs).unref();
    holding.entries.set(key, { record, expiry });
    holding.bytes += costOf(record);
    this.bytes += costOf(record);
    this.bySubject.set(subject, holding);
  }

  private remove(subject: string, key: string): void {
    const holding = this.bySubject.get(subject);
    const entry = holding?.entries.get(key);
    if (!holding || !entry) return;
    clearTimeout(entry.expiry);
    holding.entries.delete(key);
    holding.bytes -= costOf(entry.record);
    this.bytes -= costOf(entry.record);
    if (holding.entries.size === 0) this.bySubject.delete(subject);
  }

  private evict(): void {
    const [subject, { entries }] = [...this.bySubject].reduce((most, each) =>
      each[1].bytes > most[1].bytes ? each : most,
    );
    const [oldest] = entries.keys();
    this.remove(subject, oldest);
  }
}

function costOf({ voices, pooled }: TaskRecord): number {
  return voices.length + pooled.length + ENTRY_OVERHEAD_BYTES;
}
