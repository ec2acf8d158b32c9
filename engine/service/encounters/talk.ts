import { memoised } from '../../base/memo.js';
import { mapInTicks } from '../../base/ticks.js';
import { castOf, type Speakers } from '../../pipeline/encounters/growing-talk.js';
import type { NamedWord } from '../../pipeline/encounters/listener.js';
import type { Evidence, Role } from '../../text/clinical/note.js';
import { type Casting, countsBySpeaker, remarksOnRoles } from '../../text/clinical/roles.js';
import { joinWords } from '../../text/join.js';
import { type Word, shifted } from '../../text/word.js';
import type { Database } from '../store/tables.js';
import { optionsOf, remarksOf, segmentsOf, type TranscriptRecord, transcriptsOf } from './records.js';

/** How many of a voice's first words are shown, for a user to tell who it is. */
const FIRST_WORD_COUNT = 12;

export interface Voice extends Casting {
  scope: string;
  firstWords: string;
}

/** A word whose `speaker` is a role, or absent. */
export interface TalkWord extends NamedWord {
  /** The speaker's number among the talk's voices, from 1. */
  voice: number;
}

/** Evidence whose times count from the start of its recording. */
export interface RecordedEvidence extends Evidence {
  recordingId: string;
  /** Absent without a role, and in facts stored by a release that did not record it. */
  isRoleGuessed?: boolean;
}

/** An encounter's whole conversation: the transcripts of its recordings end to end, without the breaks between them. */
export interface Talk {
  /** Each word's `speaker` is a role. */
  words: Word[];
  parts: { transcript: TranscriptRecord; startMs: number; words: TalkWord[] }[];
  /** In the order in which they first speak. */
  voices: Voice[];
  durationMs: number;
  /** What went wrong with any of its transcripts. */
  remarks: string[];
}

/** Where each recording begins in the talk. */
export interface Layout {
  parts: readonly Pick<Talk['parts'][number], 'transcript' | 'startMs'>[];
}

export interface TalkNews extends Layout {
  /**
   * True if `words` is the whole talk and not an increment: on the first read, and when earlier words have moved or
   * gone.
   */
  isWhole: boolean;
  /** In no order, with the labels of the cursor's speakers. */
  words: Word[];
  cursor: TalkCursor;
  durationMs: number;
}

/** How far a transcript has been read. */
interface Bookmark {
  id: string;
  startMs: number;
  endMs: number;
  segmentCount: number;
}

/** How far a talk has been read. */
export interface TalkCursor {
  bookmarks: readonly Bookmark[];
  speakers: Speakers;
}

/**
 * Reads the segments added since `cursor`. It does not notice changes to earlier segments, as when their voices are
 * settled. If a recording was transcribed more than once, the latest transcript counts.
 */
export async function readTalkSince(db: Database, encounterId: string, cursor?: TalkCursor): Promise<TalkNews> {
  const all = await transcriptsOf(db, encounterId);
  const transcripts = [...new Map(all.map((transcript) => [transcript.recordingId, transcript])).values()];
  if (cursor && transcripts.length < cursor.bookmarks.length) return readTalkSince(db, encounterId);
  const bookmarks: Bookmark[] = [];
  const words: Word[] = [];
  const speakers = new Map(cursor?.speakers);
  let durationMs = 0;
  for (const [index, transcript] of transcripts.entries()) {
    const { id } = transcript;
    const mark = { ...(cursor?.bookmarks.at(index) ?? { id, startMs: durationMs, endMs: 0, segmentCount: 0 }) };
    if (mark.id !== id || mark.startMs !== durationMs) return readTalkSince(db, encounterId);
    const { voiceScope: scope = id, roles, voiceRoles } = optionsOf(transcript);
    for (const segment of await segmentsOf(db, id, { from: mark.segmentCount })) {
      mark.segmentCount = segment.position + 1;
      for (const word of shifted(segment.words, mark.startMs)) {
        const speaker = `${scope} ${segment.channel} ${word.speaker}`;
        speakers.set(speaker, { scope, role: voiceRoles?.[speaker] ?? roles[segment.channel] });
        words.push({ ...word, speaker });
        mark.endMs = Math.max(mark.endMs, word.endMs + 1);
      }
    }
    durationMs = Math.max(mark.startMs + transcript.durationMs, mark.endMs);
    bookmarks.push(mark);
  }
  const parts = transcripts.map((transcript, index) => ({ transcript, startMs: bookmarks[index].startMs }));
  return { isWhole: !cursor, words, parts, durationMs, cursor: { bookmarks, speakers } };
}

export async function readTalk(db: Database, encounterId: string): Promise<Talk> {
  const { cursor, durationMs, ...news } = await readTalkSince(db, encounterId);
  const inOrder = news.words.sort((first, second) => first.startMs - second.startMs);
  const cast = castOf(await countsBySpeaker(inOrder), cursor.speakers);
  const heard = new Map<string, { voice: number; opening: Word[] }>();
  const words = await mapInTicks(inOrder, (word): TalkWord => {
    const label = String(word.speaker);
    const own = heard.get(label) ?? { voice: heard.size + 1, opening: [] };
    heard.set(label, own);
    if (own.opening.length < FIRST_WORD_COUNT) own.opening.push(word);
    return { ...word, speaker: cast.get(label), voice: own.voice };
  });
  const voices = [...heard].map(([label, { opening }]): Voice => {
    const { scope = '', role: given } = cursor.speakers.get(label) ?? {};
    const role = cast.get(label);
    return { label, scope, role, isGuessed: role !== given, firstWords: joinWords(opening) };
  });
  const parts: Talk['parts'] = news.parts.map((part) => ({ ...part, words: [] }));
  for (const word of words) partAt(parts, word.startMs).words.push(word);
  const remarks = parts.flatMap(({ transcript: each }) => [
    ...remarksOf(each),
    ...(each.failure ? [`Some audio is missing. ${each.failure}`] : []),
  ]);
  return { words, parts, voices, durationMs, remarks: [...new Set(remarks)] };
}

/** For a note: what went wrong, and which roles were guessed or withheld. */
export function remarksForNote({ remarks, voices }: Talk): string[] {
  const cast = voices.map((voice, index) => ({ ...voice, label: `voice ${index + 1}` }));
  return [...remarks, ...remarksOnRoles(cast, 'Check who said what.')];
}

export function inRecording({ parts }: Layout, evidence: Evidence): RecordedEvidence {
  const { transcript, startMs } = partAt(parts, evidence.startMs);
  return {
    ...evidence,
    ...(evidence.role && { isRoleGuessed: !givenRolesOf(transcript).includes(evidence.role) }),
    recordingId: transcript.recordingId,
    startMs: evidence.startMs - startMs,
    endMs: evidence.endMs - startMs,
  };
}

/** A role that was given to one voice is guessed for no other, unless it is `other`. */
const givenRolesOf = memoised((transcript: TranscriptRecord): (Role | undefined)[] => {
  const { roles, voiceRoles = {} } = optionsOf(transcript);
  return [...Object.values(roles), ...Object.values(voiceRoles)];
});

function partAt<Part extends { startMs: number }>(parts: readonly Part[], timeMs: number): Part {
  return parts.findLast(({ startMs }) => startMs <= timeMs) ?? parts[0];
}
