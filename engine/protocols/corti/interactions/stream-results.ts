import { ChunkscribeError } from '../../../base/errors.js';
import { remarksOf } from '../../../service/encounters/records.js';
import type { TranscriptNews } from '../../../service/encounters/watch.js';
import { errorMessageOf } from '../messages.js';
import { toFact } from './facts.js';
import type { TurnWriter } from './turns.js';

/** Turns a transcript's results into one socket's messages. */
export class StreamResults {
  private readonly unsentNotes: string[] = [];
  private notes: string[] = [];

  constructor(
    private readonly interactionId: string,
    private readonly writeTurns: TurnWriter,
  ) {}

  /** Notes are attached to the next `transcript` message, since Corti's client may close its socket at an `error`. */
  messagesOf({ transcript, segments, facts, remarks }: TranscriptNews): object[] {
    const data = this.writeTurns(segments).map(({ text, speakerId, speakerName, channel, start, end }) => ({
      id: this.interactionId,
      transcript: text,
      final: true,
      speakerId,
      speakerName,
      participant: { channel },
      time: { start: start / 1000, end: end / 1000 },
    }));
    this.notes = remarksOf(transcript);
    this.unsentNotes.push(...remarks);
    const notes = data.length > 0 ? this.unsentNotes.splice(0) : [];
    return [
      ...(data.length > 0 ? [{ type: 'transcript', data, ...(notes.length > 0 && { notes }) }] : []),
      ...(facts.length > 0 ? [{ type: 'facts', fact: facts.map(toFact) }] : []),
    ];
  }

  /** Sent when the stream ends, so that a client that knows only Corti's fields sees every note too. */
  notesAsErrors(): object[] {
    return this.notes.map((note) => errorMessageOf(new ChunkscribeError('bad_option', note)));
  }
}
