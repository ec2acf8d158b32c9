import { ChunkscribeError } from '../../../base/errors.js';
import type { TranscriptNews } from '../../../service/encounters/watch.js';
import { errorMessageOf } from '../messages.js';
import { toFact } from './facts.js';
import type { TurnWriter } from './turns.js';

/** What a stream's socket is sent for a transcript's new results. */
export function messagesOf(
  { segments, facts, remarks }: TranscriptNews,
  shown: { interactionId: string; writeTurns: TurnWriter },
): object[] {
  const data = shown.writeTurns(segments).map(({ text, speakerId, channel, start, end }) => ({
    id: shown.interactionId,
    transcript: text,
    final: true,
    speakerId,
    participant: { channel },
    time: { start: start / 1000, end: end / 1000 },
  }));
  return [
    ...(data.length > 0 ? [{ type: 'transcript', data }] : []),
    ...(facts.length > 0 ? [{ type: 'facts', fact: facts.map(toFact) }] : []),
    ...remarks.map((remark) => errorMessageOf(new ChunkscribeError('bad_option', remark))),
  ];
}
