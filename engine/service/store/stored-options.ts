import { ChunkscribeError } from '../../base/errors.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';

/** Raise it when a stored value changes its meaning, and convert the older ones in `readOptions`. */
const VERSION = 1;

/**
 * The name under which each option is stored, which must never change, whatever becomes of its field. The compiler
 * asks for an entry for every new option.
 */
const STORED_NAMES: Record<keyof RecognitionOptions, string> = {
  model: 'model',
  language: 'language',
  chineseScript: 'script',
  quality: 'quality',
  without: 'without',
  translate: 'translate',
  keywords: 'keywords',
  prompt: 'prompt',
  script: 'scriptText',
  label: 'label',
  track: 'track',
  channels: 'channels',
  speakers: 'speakers',
  diarise: 'diarise',
  minSpeakers: 'minSpeakers',
  maxSpeakers: 'maxSpeakers',
  speakerCount: 'speakerCount',
  redact: 'redact',
  redactTerms: 'redactTerms',
  replacements: 'replacements',
  profanity: 'profanity',
  automaticPunctuation: 'automaticPunctuation',
  spokenPunctuation: 'spokenPunctuation',
  classifyAudio: 'classifyAudio',
  sentimentAnalysis: 'sentimentAnalysis',
  clarityScores: 'clarityScores',
  summarise: 'summarise',
  summaryLength: 'summaryLength',
};
const NAMES = Object.entries(STORED_NAMES) as [keyof RecognitionOptions, string][];

/** Options from store format 1 have no `version`, and are read as version 1. */
export interface StoredOptions {
  version?: number;
  [storedName: string]: unknown;
}

export function storedOptionsOf(options: RecognitionOptions): StoredOptions {
  const given = NAMES.filter(([field]) => options[field] !== undefined);
  return { version: VERSION, ...Object.fromEntries(given.map(([field, name]) => [name, options[field]])) };
}

/**
 * A newer release's options fail as a transient fault, so that the work waits for an upgraded replica. This one might
 * ignore a redaction.
 */
export function readOptions(stored: StoredOptions): RecognitionOptions {
  if ((stored.version ?? 1) > VERSION)
    throw new ChunkscribeError('store_unavailable', 'A newer release stored these options. Upgrade chunkscribe.');
  return Object.fromEntries(NAMES.filter(([, name]) => name in stored).map(([field, name]) => [field, stored[name]]));
}
