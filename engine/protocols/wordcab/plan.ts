import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import { readOptions, type StoredOptions, storedOptionsOf } from '../../service/jobs/caller-jobs.js';
import type { StoredMedia } from '../../service/jobs/stored-jobs.js';
import type { Word } from '../../text/word.js';

// A plan and a job's details are stored. A later release must read every shape that they have had.

export const JOB_KIND = 'wordcab';
export const TASKS = ['classify_audio', 'sentiment_analysis', 'clarity_scores'] as const;
export const SUMMARY_TYPES = ['narrative', 'conversational', 'no_speaker'] as const;

export type Task = (typeof TASKS)[number];
export type DocumentKind = 'transcript' | 'summary' | 'classification';

export interface Webhook {
  url: string;
  headers: Record<string, string>;
  /** If set, the webhook gets this stage's result and not the whole pipeline's. */
  stage?: keyof Stages;
}

/** Each has the id of the document that it makes. */
export interface Stages {
  /** `audioLinkUrl` asks for redacted audio, and is where a link to it begins. */
  transcribe?: { id: string; audioLinkUrl?: string };
  translate?: { id: string };
  classify?: { id: string; tasks: Task[] };
  summarize?: { id: string; transcriptId: string; type: (typeof SUMMARY_TYPES)[number]; lengths: number[] };
}

export type Source =
  | { media: StoredMedia; options: RecognitionOptions }
  | { words: Word[]; names: Record<string, string>; notes?: string[] }
  | { transcriptId: string };

/** What one request asks for. It is one job, however many stages it has, so that it ends all at once. */
export interface Plan {
  source: Source;
  stages: Stages;
  webhooks: Webhook[];
  pipelineId?: string;
  isEphemeral: boolean;
}

export function storedPlanOf({ source, ...plan }: Plan): object {
  return { ...plan, source: 'options' in source ? { ...source, options: storedOptionsOf(source.options) } : source };
}

export function readPlan(stored: object): Plan {
  const { source, ...plan } = stored as Plan;
  if (!('options' in source)) return { ...plan, source };
  return { ...plan, source: { ...source, options: readOptions(source.options as StoredOptions) } };
}

/** What is kept of a request after its job has ended. */
export interface JobDetails {
  /** Chooses the names of its statuses. */
  activity: 'transcribe' | 'classify' | 'summarize';
  /** In Wordcab's own form. */
  shown: {
    display_name: string;
    source: string;
    pipeline_id?: string;
    transcript_id?: string;
    classification_id?: string;
    summary_details?: { summary_id: string; summary_type: string; summary_lens: number[] };
    transcript_details?: { asr_engine: string; diarization: boolean; dual_channel: boolean; word_timestamps: boolean };
    settings: { pipeline: string; ephemeral_data: boolean; split_long_utterances: boolean; only_api: boolean };
    source_lang?: string;
    target_lang?: string;
    tags: string[];
    metadata: Record<string, string>;
  };
}
