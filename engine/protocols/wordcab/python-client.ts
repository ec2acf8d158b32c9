import type { Request } from 'express';
import { MappedList } from '../../base/ticks.js';
import type { JobReply } from './reading.js';
import type { WordcabContext } from './request.js';
import type { SummaryReply, TranscriptReply } from './results.js';

// Wordcab's Python client (0.7.2) passes each reply to a dataclass, which raises on a key that it does not declare. Its
// keys differ from those of Wordcab's OpenAPI file, so each function here lists what it keeps.

type Utterance = TranscriptReply['transcript'][number];
type Position = Omit<Utterance, 'text' | 'speaker'>;

export type Remarks = Pick<TranscriptReply, 'model' | 'notes'>;

interface TranscriptHead {
  transcript_id: string;
  job_id_set: string[];
  summary_id_set: string[];
}

interface SummaryHead extends Pick<JobReply, 'job_name' | 'job_status' | 'time_started' | 'time_completed' | 'source'> {
  summary_id: string;
  transcript_id: string;
  summary_type: string;
}

/** The client sends nothing that another program on `requests` would not, so the operator has to ask for this. */
export function isPythonClient(request: Request, { servesPythonClient }: WordcabContext): boolean {
  return servesPythonClient && /^python-requests\//.test(request.get('User-Agent') ?? '');
}

/** The client has no field for an error, a model or notes, but keeps whatever `transcript_details` holds. */
export function pythonJobOf(job: JobReply, { model, notes = [] }: Remarks = {}): object {
  return {
    ...pick(job, 'job_name', 'job_status', 'time_started', 'time_completed', 'display_name', 'tags', 'metadata'),
    ...pick(job, 'settings', 'source_lang', 'target_lang', 'transcript_id', 'summary_details'),
    source: sourceOf(job),
    transcript_details: { ...job.transcript_details, error: job.error, model, notes: notes.join(' ') || undefined },
  };
}

export function pythonTranscriptOf(reply: TranscriptHead & TranscriptReply): object {
  return {
    ...pick(reply, 'transcript_id', 'job_id_set', 'summary_id_set', 'speaker_map'),
    transcript: new MappedList(reply.transcript, utteranceOf),
  };
}

export function pythonSummaryHeadOf(head: SummaryHead, job: Pick<JobReply, 'display_name' | 'source_lang'>): object {
  const { time_started, time_completed } = head;
  return {
    ...pick(head, 'job_name', 'job_status', 'time_started', 'summary_id', 'transcript_id', 'summary_type'),
    ...pick(job, 'display_name', 'source_lang'),
    source: sourceOf(head),
    // The client raises when the two are equal. Ours are whole milliseconds, so this adds a microsecond.
    time_completed: time_completed === time_started ? time_started.replace('000+', '001+') : time_completed,
  };
}

export function pythonSummaryOf({ speaker_map, summary }: SummaryReply): object {
  const byLength = Object.entries(summary).map(([length, { structured_summary: items }]): [string, object] => [
    length,
    {
      structured_summary: items.map((item) => ({
        summary: item.summary,
        ...positionOf(item),
        transcript_segment: item.transcript_segment.map(utteranceOf),
      })),
    },
  ]);
  return { speaker_map, summary: Object.fromEntries(byLength) };
}

/** One job whose source the client does not know would make it raise on the whole list. */
function sourceOf({ source }: { source: string }): string {
  return source === 'audio_url' || source === 'signed_url' ? 'audio' : source;
}

function utteranceOf(utterance: Utterance): object {
  return { ...pick(utterance, 'text', 'speaker'), ...positionOf(utterance) };
}

function positionOf(position: Position): object {
  return {
    start: position.start_time,
    end: position.end_time,
    timestamp_start: position.start_timestamp,
    timestamp_end: position.end_timestamp,
    ...pick(position, 'start_index', 'end_index'),
  };
}

function pick<Whole>(whole: Whole, ...keys: (keyof Whole)[]): object {
  return Object.fromEntries(keys.map((key) => [key, whole[key]]));
}
