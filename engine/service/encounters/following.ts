import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNoteOnEnd } from '../../audio/live/container-input.js';
import { type Claimant, claimantBehind } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { VoiceListener } from '../../pipeline/diarization/voices.js';
import { ChannelListener } from '../../pipeline/encounters/listener.js';
import { withVoices } from '../../pipeline/encounters/voices.js';
import { requireKnownLanguage } from '../../pipeline/recognition/media.js';
import { chosenOf, notesOnChoice } from '../../pipeline/recognition/model-choice.js';
import type { OpenRecogniser } from '../../pipeline/recognition/recogniser.js';
import { erasePieces, readPiece } from '../store/blobs.js';
import type { Store } from '../store/store.js';
import type { Database } from '../store/tables.js';
import {
  findRecording,
  isBeingWritten,
  type LivePlan,
  lockEncounter,
  optionsOf,
  recordModel,
  remarksOf,
  saveSegments,
  segmentsOf,
  type StoredSegment,
  type TranscriptRecord,
  transcriptsOf,
  updateTranscript,
} from './records.js';

const POLL_MS = 200;
/** After two save intervals without audio, the sender has paused, and the last words are flushed. */
const PAUSE_MS = 2500;
/** The voiceprints that label a new segment: a few minutes, in which every voice is likely to have spoken. */
const RECENT_SEGMENTS = 60;
/**
 * Live audio is stored as one piece a second. With more unread pieces than this, the follower is catching up, and
 * latency does not matter.
 */
const MAX_LIVE_UNREAD_PIECES = 5;

/** What the work on an encounter may use while this engine holds its lease. */
export interface EncounterAttempt {
  store: Store;
  recogniser: OpenRecogniser;
  signal: AbortSignal;
  maxDurationMs: number;
  /** A fenced write: it rejects once the lease is lost. */
  write: (change: (db: Database) => Promise<unknown>) => Promise<void>;
  /** Returns a remark for the user if facts cannot be extracted. */
  reviseFacts: () => Promise<string | undefined>;
}

/** Transcribes a recording as it grows in the store, from wherever an earlier attempt got to, until it stops growing. */
export class Follower {
  private readonly remarks: Set<string>;
  private readonly recogniser: OpenRecogniser;
  private listeners: ChannelListener[] = [];
  private recent: StoredSegment[] = [];
  private readonly read = { pieces: 0, bytes: 0, atMs: performance.now(), isFlushed: true };
  private readonly facts = { atMs: 0, areStale: false };
  private storedPieceCount: number = 0;
  private segmentCount: number = 0;
  private savedRemarkCount: number = 0;

  constructor(
    private readonly transcript: TranscriptRecord,
    private readonly plan: LivePlan,
    private readonly attempt: EncounterAttempt,
  ) {
    const earlier = remarksOf(transcript).filter((remark) => !isNoteOnEnd(remark));
    this.recogniser = chosenOf(attempt.recogniser, plan.model);
    // The model's caveats are added only when the language is detected. Corti's sockets always name one, and report
    // each remark as an error.
    const caveats = plan.language === undefined ? this.recogniser.model.check({}) : [];
    this.remarks = new Set([...earlier, ...notesOnChoice(attempt.recogniser, plan.model), ...caveats]);
  }

  /** Returns the model and the length of audio that it transcribed in this attempt. */
  async run(): Promise<{ model: string; durationMs: number }> {
    const ended = new AbortController();
    const signal = AbortSignal.any([this.attempt.signal, ended.signal]);
    setMaxListeners(0, signal);
    try {
      await this.resume(signal);
      while (await this.step()) signal.throwIfAborted();
      const durationMs = Math.max(0, this.listeners[0].durationMs - this.transcript.durationMs);
      return { model: this.recogniser.modelName.shown, durationMs };
    } finally {
      ended.abort();
    }
  }

  private async resume(signal: AbortSignal): Promise<void> {
    const { store, write, maxDurationMs } = this.attempt;
    const { recogniser } = this;
    const claimant = claimantBehind(this.attempt.signal);
    const { channels, diarised } = this.plan;
    const { voiceScope, answeredBy } = optionsOf(this.transcript);
    // The engine that accepted the stream may have had other models.
    requireKnownLanguage(recogniser.languages, this.plan.language);
    const model = recogniser.modelName.shown;
    if (answeredBy !== model) await write((db) => recordModel(db, this.transcript.id, model));
    const earlier = await store.read((db) => segmentsOfScope(db, this.transcript.encounterId, voiceScope));
    const own = earlier.filter(({ transcriptId }) => transcriptId === this.transcript.id);
    this.recent = earlier.filter(({ pieces }) => pieces).slice(-RECENT_SEGMENTS);
    this.segmentCount = own.length;
    this.facts.areStale = own.length > 0;
    const voices = diarised.length > 0 ? await this.openVoices(signal, claimant) : undefined;
    const onNote = (note: string): void => void this.remarks.add(note);
    const hasBacklog = (): boolean => this.storedPieceCount - this.read.pieces > MAX_LIVE_UNREAD_PIECES;
    this.listeners = (channels.length > 0 ? channels : [undefined]).map((channel) => {
      const fromMs = own.findLast((segment) => segment.channel === (channel ?? 0))?.words.at(-1)?.endMs ?? 0;
      return new ChannelListener(
        recogniser,
        { ...this.plan, claimant },
        {
          channel,
          fromMs,
          voices: diarised.includes(channel ?? 0) ? voices : undefined,
          maxDurationMs,
          onNote,
          hasBacklog,
        },
        signal,
      );
    });
  }

  private openVoices(signal: AbortSignal, claimant?: Claimant): Promise<VoiceListener | undefined> {
    return this.attempt.recogniser.openVoiceListener(signal, claimant).catch((error: unknown) => {
      if (!(error instanceof ChunkscribeError)) throw error;
      this.remarks.add(`Voices that share a channel were not told apart. ${error.message}`);
      return undefined;
    });
  }

  /** Transcribes one piece, flushes or waits. Returns false when the recording is finished or deleted. */
  private async step(): Promise<boolean> {
    const { store, signal, write } = this.attempt;
    const { id, recordingId, encounterId } = this.transcript;
    const { recording, asked } = await store.read(async (db) => ({
      asked: await db
        .selectFrom('transcripts')
        .select(['flushAtBytes', 'flushedBytes'])
        .where('id', '=', id)
        .executeTakeFirst(),
      recording: await findRecording(db, recordingId),
    }));
    if (!asked) return false;
    if (!recording)
      throw new ChunkscribeError('not_found', 'The recording was deleted before it had been transcribed.');
    const { read } = this;
    this.storedPieceCount = recording.pieceCount;
    const isFlushAsked = asked.flushAtBytes > asked.flushedBytes && read.bytes >= asked.flushAtBytes;
    if (read.pieces < recording.pieceCount && !isFlushAsked) {
      await this.transcribePiece(await readPiece(store, recordingId, read.pieces));
      return true;
    }

    const isEnd = read.pieces === recording.pieceCount && !isBeingWritten(recording);
    if (isEnd || isFlushAsked || (!read.isFlushed && performance.now() - read.atMs > PAUSE_MS)) {
      await Promise.all(this.listeners.map((listener) => listener.flush({ isEnd })));
      read.isFlushed = true;
      await this.save({ isFlushed: true });
    } else {
      await this.save({ isFlushed: false });
      await sleep(POLL_MS, undefined, { signal });
    }
    if (!isEnd) return true;
    await write(async (db) => {
      await lockEncounter(db, encounterId);
      const latest = await findRecording(db, recordingId);
      // If the recording has grown, a socket has just resumed it, and the next follower continues.
      if (latest?.bytes === read.bytes && !isBeingWritten(latest)) await updateTranscript(db, id, { state: 'done' });
    });
    return false;
  }

  private async transcribePiece(piece: Uint8Array): Promise<void> {
    const { read, attempt } = this;
    await Promise.all(this.listeners.map((listener) => listener.write(piece)));
    Object.assign(read, {
      pieces: read.pieces + 1,
      bytes: read.bytes + piece.length,
      atMs: performance.now(),
      isFlushed: false,
    });
    if (this.plan.dropsAudio) await attempt.write((db) => erasePieces(db, this.transcript.recordingId, read.pieces));
    await this.save({ isFlushed: false });
  }

  private async save({ isFlushed }: { isFlushed: boolean }): Promise<void> {
    const { write, reviseFacts } = this.attempt;
    const { id } = this.transcript;
    const { factIntervalMs } = this.plan;
    const heard = (await Promise.all(this.listeners.map((listener) => listener.take()))).flat();
    const segments: StoredSegment[] = [];
    for (const segment of heard)
      segments.push(await this.labelled({ ...segment, transcriptId: id, position: this.segmentCount++ }));
    const durationMs = Math.max(this.transcript.durationMs, this.listeners[0].durationMs);
    if (segments.length > 0 || this.remarks.size > this.savedRemarkCount) {
      const remarks = JSON.stringify([...this.remarks]);
      this.savedRemarkCount = this.remarks.size;
      await write((db) => saveSegments(db, segments).then(() => updateTranscript(db, id, { durationMs, remarks })));
      this.facts.areStale ||= segments.length > 0;
    }
    for (const listener of this.listeners) listener.throwIfFailed();

    const areFactsDue =
      factIntervalMs !== undefined &&
      this.facts.areStale &&
      (isFlushed || durationMs >= this.facts.atMs + factIntervalMs);
    if (areFactsDue) {
      Object.assign(this.facts, { atMs: durationMs, areStale: false });
      const remark = await reviseFacts();
      if (remark) this.remarks.add(remark);
    }
    if (!isFlushed && !areFactsDue) return;
    const progress = {
      durationMs,
      remarks: JSON.stringify([...this.remarks]),
      ...(isFlushed && { flushedBytes: this.read.bytes }),
    };
    await write((db) => updateTranscript(db, id, progress));
  }

  private async labelled(segment: StoredSegment): Promise<StoredSegment> {
    if (!segment.pieces) return segment;
    const others = this.recent.filter(({ channel }) => channel !== segment.channel);
    const known = await this.recogniser.enrolledVoices(this.attempt.signal);
    const own = await withVoices([...this.recent.filter(({ channel }) => channel === segment.channel), segment], known);
    this.recent = [...others, ...own.slice(-RECENT_SEGMENTS)];
    return own[own.length - 1];
  }
}

/** The segments, with voiceprints, of all transcripts that share a voice scope. */
export async function segmentsOfScope(
  db: Database,
  encounterId: string,
  voiceScope: string | undefined,
): Promise<StoredSegment[]> {
  const segments: StoredSegment[][] = [];
  for (const transcript of await transcriptsOf(db, encounterId)) {
    if (optionsOf(transcript).voiceScope === voiceScope)
      segments.push(await segmentsOf(db, transcript.id, { withVoices: true }));
  }
  return segments.flat();
}
