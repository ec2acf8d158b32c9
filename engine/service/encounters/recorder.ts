import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import pLimit, { type LimitFunction } from 'p-limit';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import { BYTES_PER_SAMPLE } from '../../audio/time.js';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { appendToBlob, createBlob, PIECE_BYTES } from '../store/blobs.js';
import { outwaitOutageFor } from '../store/queue.js';
import type { Store } from '../store/store.js';
import type { Database } from '../store/tables.js';
import { requireRoomForRecording } from './limits.js';
import {
  addTranscript,
  type Encounter,
  eraseRecording,
  findRecording,
  findTranscript,
  isStreamed,
  lockEncounter,
  optionsOf,
  type Recording,
  recordingsOf,
  requestWork,
  storedJsonOf,
  type TranscriptOptions,
  type TranscriptRecord,
  transcriptsOf,
  updateEncounter,
  updateTranscript,
} from './records.js';

/** A crash loses at most this much audio, plus the write in progress. */
const SAVE_INTERVAL_MS = 1000;
/** The most unretained audio that may wait in memory for its transcription. */
const MAX_UNREAD_BYTES = 4 * BYTES_PER_MB;
const UNREAD_POLL_MS = 100;
/** A recorder renews its hold with each write. If its engine dies, the recording counts as finished after this long. */
const HOLD_MS = 10_000;
/** Outlasts the restart of a database. */
const STREAM_OUTAGE_MS = 30_000;
/** An upload can be sent again, so its sender is told of an outage long before its own time-out. */
const UPLOAD_OUTAGE_MS = 5000;
/** WebM, an Ogg stream's first page, WAV, FLAC, a tagged MP3, and MP4. */
// eslint-disable-next-line no-control-regex -- these are bytes
const CONTAINER_START = /^(?:\x1aE\xdf\xa3|OggS\x00\x02|RIFF|fLaC|ID3|[^]{4}ftyp)/;

export interface RecorderPlan {
  encounterId: string;
  /**
   * Options to transcribe the audio as it arrives, which ends any earlier stream of the encounter. Absent for an
   * upload.
   */
  transcript?: TranscriptOptions;
  /**
   * A fencing token: the encounter's epoch when the socket opened. Once a later socket has raised it, this one can
   * store nothing.
   */
  streamEpoch?: number;
  /** How long the encounter then stays open without a stream. */
  idleMs: number;
  isStopping: () => boolean;
  maxBytes: number;
  tooLarge: ChunkscribeError;
  /** Whether `maxBytes` is for all of the encounter's recordings together. */
  countsEarlier?: boolean;
  /** Throws when the encounter can take no new recording. */
  check?: (encounter: Encounter) => void;
}

export interface RecorderListener {
  onSaved?: (encounter: Encounter) => void;
  /** Receives the failure of a periodic save, which nobody awaits. */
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
  /** Set when the first write has committed. */
  stored?: Ids;
  /** How many of the bytes given to `add` are committed. */
  storedBytes: number = 0;
  /** Assigned inside the first transaction, and copied to `stored` when it commits. */
  private ids?: Ids;
  private readonly id: string = randomUUID();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly saving: NodeJS.Timeout;
  private unsaved: Buffer[] = [];
  private unsavedBytes: number = 0;
  /** Bytes added since the last check for back-pressure. A flush or the timer may have saved them meanwhile. */
  private uncheckedBytes: number = 0;
  /** The recording's length when this recorder resumed it from another socket. */
  private earlierBytes: number = 0;
  private roomBytes: number;
  private streamEpoch?: number;
  /** The client was told where the last recording broke off, and continues from that byte. */
  private isResuming: boolean = false;

  constructor(
    private readonly store: Store,
    private readonly plan: RecorderPlan,
    private readonly listener: RecorderListener = {},
  ) {
    this.roomBytes = plan.maxBytes;
    this.streamEpoch = plan.streamEpoch;
    const save = (): unknown =>
      this.serially.activeCount > 0 || this.save({}).catch(listener.onFailure ?? ((): void => undefined));
    this.saving = setInterval(save, SAVE_INTERVAL_MS);
  }

  /** `storedBytes` rounded down to whole PCM frames, since a new recording cannot start inside one. */
  get wholeStoredBytes(): number {
    return wholeFramesOf(this.storedBytes, formatOf(this.plan.transcript));
  }

  /**
   * Call it first, for a client that resends what was not stored. It fences off the encounter's earlier sockets, and
   * returns how many bytes they stored in all. With `joins`, new audio is appended to the recording that broke off.
   */
  async resume({ joins }: { joins: boolean }): Promise<number> {
    const { encounterId, transcript: options } = this.plan;
    const { bytes, streamEpoch, isJoined } = await this.store.write(async (db) => {
      const streamEpoch = (await this.lock(db)).streamEpoch + 1;
      await updateEncounter(db, encounterId, { streamEpoch });
      const recordings = await recordingsOf(db, encounterId);
      const streamed = (await transcriptsOf(db, encounterId)).filter(isStreamed);
      await releaseRecordings(db, streamed);
      const joined = joins ? brokenRecordingOf(recordings, streamed.at(-1), options) : undefined;
      const formats = new Map(streamed.map((each) => [each.recordingId, formatOf(optionsOf(each))]));
      const bytes = recordings
        .filter(({ id }) => formats.has(id))
        .reduce(
          (sum, each) => sum + (each === joined ? each.bytes : wholeFramesOf(each.bytes, formats.get(each.id))),
          0,
        );
      return { bytes, streamEpoch, isJoined: joined !== undefined };
    });
    this.streamEpoch = streamEpoch;
    this.isResuming = isJoined;
    // Its client may have nothing left to send but the end.
    if (isJoined) await this.begin();
    return bytes;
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
    this.uncheckedBytes += bytes.length;
    if (this.unsavedBytes >= PIECE_BYTES) await this.save({});
    if (this.uncheckedBytes < PIECE_BYTES) return;
    this.uncheckedBytes = 0;
    while (await this.isTooFarAhead()) await sleep(UNREAD_POLL_MS);
  }

  /** Replaces the transcript's `shown`, which is the protocol's own data. */
  async show(shown: object): Promise<void> {
    await this.store.write(async (db) => {
      // The follower writes its model into the same JSON, and starts at about this moment.
      await lockEncounter(db, this.plan.encounterId);
      const transcript = (await transcriptsOf(db, this.plan.encounterId)).find(
        ({ id }) => id === this.ids?.transcriptId,
      );
      if (transcript)
        await updateTranscript(db, transcript.id, { options: storedJsonOf({ ...optionsOf(transcript), shown }) });
    });
  }

  /** Asks for all audio so far to be transcribed now. Returns the byte offset that `flushedBytes` will then reach. */
  async flush(): Promise<number> {
    await this.save({ flushes: true });
    return this.earlierBytes + this.storedBytes;
  }

  /** Saves the remaining audio. A recording that is not whole may be resumed by another socket. */
  close(ending: NonNullable<Extras['ending']>): Promise<void> {
    clearInterval(this.saving);
    return this.save({ ending });
  }

  /** Erases what it has written. */
  async discard(): Promise<void> {
    clearInterval(this.saving);
    const id = await this.serially(() => this.ids?.recordingId);
    if (id) await eraseRecording(this.store, { id, encounterId: this.plan.encounterId });
  }

  /** Unretained audio waits in memory, so its sender is held back to the pace of the transcription. */
  private async isTooFarAhead(): Promise<boolean> {
    const { transcript, isStopping } = this.plan;
    const { recordingId = '', transcriptId = '' } = this.stored ?? {};
    if (!transcript || !('live' in transcript) || !transcript.live.dropsAudio || isStopping()) return false;
    return this.store.read(async (db) => {
      const unread = await db
        .selectFrom('blobPieces')
        .select(({ fn }) => fn.sum(fn('length', ['content'])).as('bytes'))
        .where('blobId', '=', recordingId)
        .executeTakeFirstOrThrow();
      return Number(unread.bytes) > MAX_UNREAD_BYTES && (await findTranscript(db, transcriptId))?.state === 'working';
    });
  }

  private save(extras: Extras): Promise<void> {
    return this.serially(async () => {
      if (!this.stored && this.unsaved.length === 0 && !extras.begins) return;
      const [count, content] = [this.unsaved.length, Buffer.concat(this.unsaved)];
      const write = (): Promise<{ encounter: Encounter; isWriter: boolean; isSuperseded: boolean }> =>
        this.store.write(async (db, enqueue) => {
          const encounter = await this.lock(db);
          const recording = await this.ownRecording(db, encounter, content);
          const isWriter = recording.writer === this.id;
          const isSuperseded = !isWriter || recording.heldUntilMs === null;
          if (isWriter) await this.append(db, recording, content, extras);
          if (!this.plan.transcript) return { encounter, isWriter, isSuperseded };
          const isClosing = encounter.state === 'closing' || extras.ending?.closesEncounter;
          const opened = { state: 'open', closesAtMs: Math.round(Date.now() + this.plan.idleMs) } as const;
          // Only a new stream reopens an encounter that has been closed.
          if (!this.stored || (encounter.state !== 'closed' && !isSuperseded))
            await updateEncounter(db, encounter.id, isClosing ? { state: 'closing', closesAtMs: null } : opened);
          await requestWork(enqueue, encounter);
          return { encounter, isWriter, isSuperseded };
        });
      const outageMs = this.plan.transcript ? STREAM_OUTAGE_MS : UPLOAD_OUTAGE_MS;
      const { encounter, isWriter, isSuperseded } = await outwaitOutageFor(write, outageMs);
      this.stored = this.ids;
      if (isWriter) this.storedBytes += content.length;
      this.unsaved = this.unsaved.slice(count);
      this.unsavedBytes -= content.length;
      this.listener.onSaved?.(encounter);
      if (isSuperseded && !extras.ending) throw takenOver();
    });
  }

  private async lock(db: Database): Promise<Encounter> {
    const encounter = await lockEncounter(db, this.plan.encounterId);
    if (this.streamEpoch !== undefined && this.streamEpoch !== encounter.streamEpoch) throw takenOver();
    return encounter;
  }

  private async append(
    db: Database,
    recording: Recording,
    content: Buffer,
    { flushes, ending }: Extras,
  ): Promise<void> {
    // A write that seemed to fail may have been committed.
    const repeatedBytes = recording.bytes - this.earlierBytes - this.storedBytes;
    const { bytes } = await appendToBlob(db, recording, content.subarray(repeatedBytes));
    const heldUntilMs = ending || recording.heldUntilMs === null ? null : Date.now() + HOLD_MS;
    await db
      .updateTable('recordings')
      .set({ heldUntilMs, isWhole: Number(ending?.isWhole ?? false) })
      .where('id', '=', recording.id)
      .execute();
    const { transcriptId } = this.ids ?? {};
    if (transcriptId && flushes) await updateTranscript(db, transcriptId, { flushAtBytes: bytes });
    if (transcriptId && (content.length > 0 || !ending)) {
      await db
        .updateTable('transcripts')
        .set({ state: 'working' })
        .where('id', '=', transcriptId)
        .where('state', '=', 'done')
        .execute();
    }
  }

  /**
   * Finds this recorder's recording, or creates it in the first write. That write may be retried, so this is
   * idempotent.
   */
  private async ownRecording(db: Database, encounter: Encounter, firstBytes: Buffer): Promise<Recording> {
    const own = this.ids && (await findRecording(db, this.ids.recordingId));
    if (own && (this.stored || own.writer === this.id)) return own;
    // First, since a cancel on another socket also deletes the recording, and is the cause to name.
    this.plan.check?.(encounter);
    if (this.stored) throw new ChunkscribeError('not_found', 'The recording has been deleted.');
    const { transcript: options, maxBytes, countsEarlier } = this.plan;
    const [recordings, transcripts] = [await recordingsOf(db, encounter.id), await transcriptsOf(db, encounter.id)];
    const streamed = transcripts.filter(isStreamed);
    if (options) await releaseRecordings(db, streamed);
    const last = streamed.at(-1);
    const broken = brokenRecordingOf(recordings, last, options);
    // A client that reconnects by itself goes on in the middle of its container, which cannot be decoded alone.
    const isMidContainer =
      formatOf(options)?.type === 'container' && !CONTAINER_START.test(firstBytes.toString('latin1', 0, 8));
    const goesOn = broken && (this.isResuming || isMidContainer);
    if (!goesOn) requireRoomForRecording(recordings);
    const hold = { writer: this.id, heldUntilMs: Date.now() + HOLD_MS };
    const fresh = { id: randomUUID(), encounterId: encounter.id, createdAtMs: Date.now(), isWhole: 0, ...hold };
    const recording = goesOn ? { ...broken, ...hold } : { ...fresh, ...(await createBlob(db, fresh.id)) };
    const usedBytes = countsEarlier ? recordings.reduce((sum, { bytes }) => sum + bytes, 0) : recording.bytes;
    if (usedBytes >= maxBytes) throw this.plan.tooLarge;
    this.roomBytes = maxBytes - usedBytes - this.unsavedBytes;

    await (
      goesOn
        ? db.updateTable('recordings').set(hold).where('id', '=', recording.id)
        : db.insertInto('recordings').values(fresh)
    ).execute();
    const voiceScope = `streams after ${encounter.endedAtMs}`;
    const transcriptId = goesOn
      ? last?.id
      : options && (await addTranscript(db, encounter.id, recording.id, { ...options, voiceScope }));
    this.ids = { recordingId: recording.id, transcriptId };
    this.earlierBytes = recording.bytes;
    return recording;
  }
}

function takenOver(): ChunkscribeError {
  return new ChunkscribeError('wrong_state', 'Another socket has taken over this encounter.');
}

async function releaseRecordings(db: Database, streamed: readonly TranscriptRecord[]): Promise<void> {
  const ids = streamed.map(({ recordingId }) => recordingId);
  if (ids.length > 0) await db.updateTable('recordings').set({ heldUntilMs: null }).where('id', 'in', ids).execute();
}

/** The last stream's recording, if it can be resumed: its client did not end it, and the audio format is the same. */
function brokenRecordingOf(
  recordings: readonly Recording[],
  last?: TranscriptRecord,
  options?: TranscriptOptions,
): Recording | undefined {
  if (!last || last.state === 'failed' || !isDeepStrictEqual(formatOf(optionsOf(last)), formatOf(options)))
    return undefined;
  return recordings.find(({ id, isWhole }) => id === last.recordingId && !isWhole);
}

function formatOf(options?: TranscriptOptions): LiveAudioFormat | undefined {
  return options && 'live' in options ? options.live.format : undefined;
}

function wholeFramesOf(bytes: number, format?: LiveAudioFormat): number {
  return format?.type === 'pcm' ? bytes - (bytes % (format.channels * BYTES_PER_SAMPLE)) : bytes;
}
