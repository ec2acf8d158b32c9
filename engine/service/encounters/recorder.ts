import { randomUUID } from 'node:crypto';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry from 'p-retry';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB } from '../../base/units.js';
import { isStoreFault, type Store } from '../store/store.js';
import type { Database } from '../store/tables.js';
import {
  addTranscript,
  type Encounter,
  eraseRecording,
  findRecording,
  lockEncounter,
  optionsOf,
  type Recording,
  recordingsOf,
  requestWork,
  type TranscriptOptions,
  transcriptsOf,
  updateEncounter,
  updateTranscript,
} from './records.js';

/** With the time that a write takes, this is what a crash can lose. */
const SAVE_INTERVAL_MS = 1000;
/** A sender that is faster than speech waits for the store at this size. */
const PIECE_BYTES = 256 * BYTES_PER_KB;
/** How long a dead engine's recording passes for one that is still growing. */
const HOLD_MS = 10_000;
/** Outlasts the restart of a database. */
const OUTAGE_BACK_OFF = { retries: Infinity, minTimeout: 250, maxTimeout: 2000, maxRetryTime: 30_000 };
/** An upload can be sent again, so its sender is told of an outage long before its own time-out. */
const UPLOAD_OUTAGE_MS = 5000;
/** WebM, an Ogg stream's first page, WAV, FLAC, a tagged MP3, and MP4. */
// eslint-disable-next-line no-control-regex -- these are bytes
const CONTAINER_START = /^(?:\x1aE\xdf\xa3|OggS\x00\x02|RIFF|fLaC|ID3|[^]{4}ftyp)/;

export interface RecorderPlan {
  encounterId: string;
  /** Has the audio transcribed as it comes, and ends any earlier stream of the encounter. Absent for an upload. */
  transcript?: TranscriptOptions;
  /** How long the encounter then stays open without a stream. */
  idleMs: number;
  maxBytes: number;
  tooLarge: ChunkscribeError;
  /** Whether `maxBytes` is for all of the encounter's recordings together. */
  countsEarlier?: boolean;
  /** Throws when the encounter can take no new recording. */
  check?: (encounter: Encounter) => void;
}

export interface RecorderListener {
  onSaved?: (encounter: Encounter) => void;
  /** Of a write that nobody was waiting for. */
  onFailure?: (error: unknown) => void;
}

interface Ids {
  recordingId: string;
  transcriptId?: string;
}

interface Extras {
  begins?: boolean;
  flushes?: boolean;
  ending?: { isWhole: boolean; closesEncounter?: boolean };
}

/** Writes arriving audio into the store, and does nothing else, so that no transcription can hold it up. */
export class Recorder {
  /** Known once the first write is through. */
  stored?: Ids;
  /** The same from within that write, which may yet fail. */
  private ids?: Ids;
  private readonly id: string = randomUUID();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly saving: NodeJS.Timeout;
  private unsaved: Buffer[] = [];
  private unsavedBytes: number = 0;
  private writeCount: number = 0;
  private storedBytes: number = 0;
  private roomBytes: number;

  constructor(
    private readonly store: Store,
    private readonly plan: RecorderPlan,
    private readonly listener: RecorderListener = {},
  ) {
    this.roomBytes = plan.maxBytes;
    const save = (): unknown =>
      this.serially.activeCount > 0 || this.save({}).catch(listener.onFailure ?? ((): void => undefined));
    this.saving = setInterval(save, SAVE_INTERVAL_MS);
  }

  /** Makes the recording before any audio, so that the encounter cannot be closed without what is on its way. */
  begin(): Promise<void> {
    return this.save({ begins: true });
  }

  /** Resolves when there is room for more. */
  async add(bytes: Buffer): Promise<void> {
    if (bytes.length === 0) return;
    if (bytes.length > this.roomBytes) throw this.plan.tooLarge;
    this.roomBytes -= bytes.length;
    this.unsaved.push(bytes);
    this.unsavedBytes += bytes.length;
    if (this.unsavedBytes >= PIECE_BYTES) await this.save({});
  }

  /** Replaces what its transcript keeps for the protocol. */
  async show(shown: object): Promise<void> {
    await this.store.write(async (db) => {
      const transcript = (await transcriptsOf(db, this.plan.encounterId)).find(
        ({ id }) => id === this.ids?.transcriptId,
      );
      if (transcript)
        await updateTranscript(db, transcript.id, { options: JSON.stringify({ ...optionsOf(transcript), shown }) });
    });
  }

  /** Asks for the words of all the audio so far, and gives the place in the recording that they must reach. */
  async flush(): Promise<number> {
    await this.save({ flushes: true });
    return this.storedBytes;
  }

  /** Stores the rest. A recording that is not whole may go on in another socket. */
  close(ending: NonNullable<Extras['ending']>): Promise<void> {
    clearInterval(this.saving);
    return this.save({ ending });
  }

  /** Erases what it has written. */
  async discard(): Promise<void> {
    clearInterval(this.saving);
    const recording = await this.serially(() =>
      this.store.read((db) => findRecording(db, this.ids?.recordingId ?? '')),
    );
    if (recording) await eraseRecording(this.store, recording);
  }

  private save(extras: Extras): Promise<void> {
    return this.serially(async () => {
      if (!this.stored && this.unsaved.length === 0 && !extras.begins) return;
      const [count, content] = [this.unsaved.length, Buffer.concat(this.unsaved)];
      const writeCount = ++this.writeCount;
      const write = (): Promise<{ encounter: Encounter; isSuperseded: boolean }> =>
        this.store.write(async (db, queues) => {
          const encounter = await lockEncounter(db, this.plan.encounterId);
          const recording = await this.ownRecording(db, encounter, content);
          const isSuperseded = await this.append(db, recording, content, writeCount, extras);
          if (!this.plan.transcript) return { encounter, isSuperseded };
          const asksToClose = encounter.closesAtMs === 0 || extras.ending?.closesEncounter;
          // Only a new stream reopens an encounter that has been closed.
          if (!this.stored || (encounter.closesAtMs !== null && !isSuperseded))
            await updateEncounter(db, encounter.id, { closesAtMs: asksToClose ? 0 : Date.now() + this.plan.idleMs });
          await requestWork(db, queues, encounter);
          return { encounter, isSuperseded };
        });
      const { encounter, isSuperseded } = await pRetry(write, {
        ...OUTAGE_BACK_OFF,
        ...(!this.plan.transcript && { maxRetryTime: UPLOAD_OUTAGE_MS }),
        shouldRetry: ({ error }) => isStoreFault(error),
      });
      this.stored = this.ids;
      this.unsaved = this.unsaved.slice(count);
      this.unsavedBytes -= content.length;
      this.listener.onSaved?.(encounter);
      if (isSuperseded && !extras.ending)
        throw new ChunkscribeError('wrong_state', 'Another socket has taken over this encounter.');
    });
  }

  /** Tells whether another writer has taken over. */
  private async append(
    db: Database,
    recording: Recording,
    content: Buffer,
    writeCount: number,
    { flushes, ending }: Extras,
  ): Promise<boolean> {
    const { id, writer, pieceCount, heldUntilMs } = recording;
    const isSuperseded = writer !== this.id || !heldUntilMs;
    this.storedBytes = recording.bytes;
    if (writer !== this.id || recording.writeCount >= writeCount) return isSuperseded;
    const hasContent = content.length > 0;
    if (hasContent)
      await db.insertInto('recordingPieces').values({ recordingId: id, position: pieceCount, content }).execute();
    this.storedBytes += content.length;
    const hold = {
      heldUntilMs: ending || isSuperseded ? null : Date.now() + HOLD_MS,
      isWhole: Number(ending?.isWhole ?? false),
    };
    const grown = { bytes: this.storedBytes, pieceCount: pieceCount + Number(hasContent), writeCount };
    await db
      .updateTable('recordings')
      .set({ ...hold, ...grown })
      .where('id', '=', id)
      .execute();
    const { transcriptId } = this.ids ?? {};
    if (transcriptId && flushes) await updateTranscript(db, transcriptId, { flushAtBytes: this.storedBytes });
    if (transcriptId && (hasContent || !ending)) {
      await db
        .updateTable('transcripts')
        .set({ state: 'working' })
        .where('id', '=', transcriptId)
        .where('state', '=', 'done')
        .execute();
    }
    return isSuperseded;
  }

  /** Makes it with the first write, which may have to be repeated. */
  private async ownRecording(db: Database, encounter: Encounter, firstBytes: Buffer): Promise<Recording> {
    const own = this.ids && (await findRecording(db, this.ids.recordingId));
    if (own && (this.stored || own.writer === this.id)) return own;
    if (this.stored) throw new ChunkscribeError('not_found', 'The recording has been deleted.');
    this.plan.check?.(encounter);
    const { transcript: options, maxBytes, countsEarlier } = this.plan;
    const [recordings, transcripts] = [await recordingsOf(db, encounter.id), await transcriptsOf(db, encounter.id)];
    const streamed = transcripts.filter((each) => 'live' in optionsOf(each));
    if (options && streamed.length > 0) {
      await db
        .updateTable('recordings')
        .set({ heldUntilMs: null })
        .where(
          'id',
          'in',
          streamed.map(({ recordingId }) => recordingId),
        )
        .execute();
    }
    const last = streamed.at(-1);
    const broken = recordings.find(
      ({ id, isWhole }) => id === last?.recordingId && !isWhole && last.state !== 'failed',
    );
    // A client that reconnects by itself goes on in the middle of its container, which cannot be decoded alone.
    const goesOn =
      broken &&
      isContainer(options) &&
      isContainer(last && optionsOf(last)) &&
      !CONTAINER_START.test(firstBytes.toString('latin1', 0, 8));
    const hold = { writer: this.id, writeCount: 0, heldUntilMs: Date.now() + HOLD_MS };
    const fresh = { id: randomUUID(), encounterId: encounter.id, createdAtMs: Date.now() };
    const recording = goesOn ? { ...broken, ...hold } : { ...fresh, ...hold, bytes: 0, pieceCount: 0, isWhole: 0 };
    const usedBytes = countsEarlier ? recordings.reduce((sum, { bytes }) => sum + bytes, 0) : recording.bytes;
    if (usedBytes >= maxBytes) throw this.plan.tooLarge;
    this.roomBytes = maxBytes - usedBytes - this.unsavedBytes;

    await (
      goesOn
        ? db.updateTable('recordings').set(hold).where('id', '=', recording.id)
        : db.insertInto('recordings').values(recording)
    ).execute();
    const voiceScope = `streams after ${encounter.endedAtMs}`;
    const transcriptId = goesOn
      ? last?.id
      : options && (await addTranscript(db, encounter.id, recording.id, { ...options, voiceScope }));
    this.ids = { recordingId: recording.id, transcriptId };
    return recording;
  }
}

function isContainer(options?: TranscriptOptions): boolean {
  return options !== undefined && 'live' in options && options.live.format.type === 'container';
}
