import type { Evidence, Role } from '../../text/clinical/note.js';
import { withRoles } from '../../text/clinical/roles.js';
import { type Word, shifted } from '../../text/word.js';
import type { Database } from '../store/tables.js';
import { optionsOf, remarksOf, segmentsOf, type TranscriptRecord, transcriptsOf } from './records.js';

/** With its times counted from the start of its recording. */
export interface RecordedEvidence extends Evidence {
  recordingId: string;
}

/** All that was said in an encounter: its recordings end to end, without the breaks between them. */
export interface Talk {
  /** Their speakers are roles. */
  words: Word[];
  parts: { transcript: TranscriptRecord; startMs: number; words: Word[] }[];
  durationMs: number;
  /** What went wrong with any of its transcripts. */
  remarks: string[];
}

/** Of a recording that was transcribed more than once, the latest transcript counts. */
export async function readTalk(db: Database, encounterId: string): Promise<Talk> {
  const all = await transcriptsOf(db, encounterId);
  const transcripts = [...new Map(all.map((transcript) => [transcript.recordingId, transcript])).values()];
  const scopes = new Map<string, { words: Word[]; roles: Map<string, Role | undefined> }>();
  let durationMs = 0;
  const parts: Talk['parts'] = [];
  for (const transcript of transcripts) {
    const { voiceScope = transcript.id, roles } = optionsOf(transcript);
    const scope = scopes.get(voiceScope) ?? { words: [] as Word[], roles: new Map<string, Role | undefined>() };
    scopes.set(voiceScope, scope);
    const startMs = durationMs;
    durationMs += transcript.durationMs;
    for (const { channel, words } of await segmentsOf(db, transcript.id)) {
      for (const word of shifted(words, startMs)) {
        const speaker = `${channel} ${word.speaker}`;
        scope.roles.set(speaker, roles[channel]);
        scope.words.push({ ...word, speaker });
        durationMs = Math.max(durationMs, word.endMs + 1);
      }
    }
    parts.push({ transcript, startMs, words: [] });
  }
  const inOrder = (words: Word[]): Word[] => words.sort((first, second) => first.startMs - second.startMs);
  const cast = [...scopes.values()].map((scope) =>
    withRoles(inOrder(scope.words), (speaker) => scope.roles.get(speaker)),
  );
  const words = inOrder((await Promise.all(cast)).flat());
  for (const word of words) partAt({ parts }, word.startMs).words.push(word);
  const remarks = transcripts.flatMap((each) => [
    ...remarksOf(each),
    ...(each.failure ? [`Some audio is missing. ${each.failure}`] : []),
  ]);
  return { words, parts, durationMs, remarks: [...new Set(remarks)] };
}

export function inRecording(talk: Talk, evidence: Evidence): RecordedEvidence {
  const { transcript, startMs } = partAt(talk, evidence.startMs);
  return {
    ...evidence,
    recordingId: transcript.recordingId,
    startMs: evidence.startMs - startMs,
    endMs: evidence.endMs - startMs,
  };
}

function partAt({ parts }: Pick<Talk, 'parts'>, timeMs: number): Talk['parts'][number] {
  return parts.findLast(({ startMs }) => startMs <= timeMs) ?? parts[0];
}
