import type { MediaLabel } from '../../audio/ffmpeg/headerless.js';
import type { ChunkOverlap } from '../../audio/overlap/neighbours.js';
import type { Seams } from '../../audio/overlap/seams.js';
import type { TimeSpan } from '../../audio/time-map.js';
import type { Claimant } from '../../base/claimant.js';
import type { Quality, SpeechMeter } from '../../models/speech-model.js';
import type { Analysis } from '../../text/analysis.js';
import type { Profanity } from '../../text/profanity/masking.js';
import type { RedactionKind } from '../../text/redaction/kinds.js';
import type { TermReplacement } from '../../text/replacements.js';
import type { ScriptReport } from '../../text/script-report.js';
import type { ChineseScript } from '../../text/unicode.js';
import type { Word } from '../../text/word.js';
import type { ScriptWord } from '../alignment/script.js';
import type { Excerpt } from '../alignment/timing.js';
import type { EnrolledVoices } from '../diarization/known/names.js';
import type { KnownSpeaker, TaskVoices } from '../diarization/types.js';
import type { ChannelLayout } from './channels/layout.js';
import type { TranscribedWindow } from './translation.js';

export interface RecognitionOptions {
  /** An offered model's shown name. The default when absent, and also, with a note, for any other name. */
  model?: string;
  /** One of the recogniser's `languages`. Detected when absent. */
  language?: string;
  /** Comes with a `language` such as `zh-TW`. Chinese stays as the model wrote it when absent. */
  chineseScript?: ChineseScript;
  /** `fast` when absent. */
  quality?: Quality;
  /** The model's heuristics to switch off, to measure what they are worth. Not a task option. */
  without?: readonly string[];
  /** English text, whatever is spoken. */
  translate?: boolean;
  /** Names and jargon, spelled as they should come out. */
  keywords?: readonly string[];
  /** Context that is treated as if it came just before the speech. Not a task option. */
  prompt?: string;
  /** Plain text, SRT or WebVTT whose words are timed, and given in place of those heard. */
  script?: string;
  /** The media type and file name that the sender gave. Not a task option. */
  label?: MediaLabel;
  /** The audio track, from 1. When absent, the default one, or the first with sound. */
  track?: number | 'all';
  /** `separate` recognises each channel alone, as one speaker. `mixed` when absent. */
  channels?: 'mixed' | 'separate';
  /** Labels for the speakers: channels in their order, or voices in the order in which they first speak. */
  speakers?: readonly string[];
  /** Asks for diarization. */
  diarise?: boolean;
  /** Bounds on the number of voices. Each of these three implies `diarise`. */
  minSpeakers?: number;
  maxSpeakers?: number;
  speakerCount?: number;
  redact?: readonly RedactionKind[];
  redactTerms?: readonly string[];
  replacements?: readonly TermReplacement[];
  /** `kept` when absent. */
  profanity?: Profanity;
  /** True when absent. */
  automaticPunctuation?: boolean;
  spokenPunctuation?: boolean;
  /** Each of these three implies `diarise`. */
  classifyAudio?: boolean;
  sentimentAnalysis?: boolean;
  clarityScores?: boolean;
  summarise?: boolean;
  /** From 1 to 5. Implies `summarise`. */
  summaryLength?: number;
}

export interface Progress {
  /** The words that became final since the last report. */
  words: Word[];
  /** How far into the media the transcript is final. */
  doneMs: number;
  /** How far it has been through the encoder, which is most of the work and runs well ahead. */
  encodedMs: number;
}

/** The work that is done, as a length of audio. The encoder is about half of it, and runs well ahead of the words. */
export function workedMsOf({ doneMs, encodedMs }: Progress): number {
  return (doneMs + Math.max(doneMs, encodedMs)) / 2;
}

/** A second consumer of the recogniser's windows, as for diarization. Recognition waits for each call. */
export interface WindowTap {
  /** Whether the audio, and not the options, decides if the channels are transcribed apart. */
  weighsChannels: boolean;
  /** The signal lasts until `finish` has ended. */
  open(layout: ChannelLayout, signal: AbortSignal): Promise<void>;
  /** Each channel's windows come in order. A mix is channel 0. The samples are freed afterwards. */
  hear(channel: number, window: TranscribedWindow): Promise<void>;
  finish(): Promise<void>;
}

export interface JobControl {
  signal?: AbortSignal;
  /** Whose share of the workers the job uses. */
  claimant?: Claimant;
  onProgress?: (progress: Progress) => void;
  /** The task's voiceprints. Chunks that share them give a voice the same label. */
  taskVoices?: TaskVoices;
  knownSpeakers?: readonly KnownSpeaker[];
  /** By default those of the recogniser's own folder. */
  enrolledVoices?: EnrolledVoices;
  /** The media is a chunk that shares audio with its neighbours, and only its own words are wanted. */
  overlap?: ChunkOverlap;
  /** Made from `overlap`, for the decoded audio to pass through. */
  seams?: Seams;
  /** Redacts the parts of secrets at a chunk's cuts. It can be called once all the audio has passed the seams. */
  redactCuts?: (transcript: Transcript) => Word[];
  tap?: WindowTap;
  /** The media is a chunk, so it holds only part of a script. */
  excerpt?: Excerpt;
  /** Read from the option `script`. */
  scriptWords?: readonly ScriptWord[];
}

export interface Transcript {
  /** The shown name of the model that heard it. Set by the outermost stage. */
  model?: string;
  /** The language of most words; when there are none, the one that was asked for, if any. */
  language?: string;
  durationMs: number;
  /** In the order of their starts, and within the duration. Only words of different speakers overlap. */
  words: Word[];
  /** Only for a chunk that overlaps others: the part that the words and the analysis cover. */
  ownSpan?: TimeSpan;
  /** What was asked for and could not be done, and what sound went unheard, in sentences for the user. */
  notes?: string[];
  /** Only where an option asked for it. */
  analysis?: Analysis;
  /** Only with a script. */
  alignment?: ScriptReport;
}

/** `audio` is the main process's share; the others are summed over the workers. */
export type Stage = 'audio' | 'vad' | 'mel' | 'encoder' | 'decoder' | 'words' | 'speakers' | 'text';

/** Receives a recogniser's metrics. */
export interface RecognitionMeter extends SpeechMeter {
  stageTook(stage: Stage, ms: number): void;
  /** Words in audio that a chunk shares with a neighbour, and leaves to it. */
  handedOver(wordCount: number): void;
  workerRestarted(): void;
  /** A worker loaded a model for a task. */
  modelLoaded(name: string): void;
  /** A worker was replaced on purpose, to make room for a model. */
  workerRecycled(freedNames: readonly string[]): void;
  /** A model has finished a recording or a stream. */
  answered(model: string, audioMs: number): void;
}

/** Media in, timed words out. It knows nothing of any protocol. */
export interface Recogniser {
  /** The codes of the languages that the default model knows. */
  readonly languages: readonly string[];
  readonly workerCount: number;
  /** Rejects with the signal's reason when cancelled, else with a `ChunkscribeError`. */
  transcribe(mediaPath: string, options?: RecognitionOptions, control?: JobControl): Promise<Transcript>;
  /** Ends the workers. */
  close(): Promise<void>;
}

export type Transcribe = Recogniser['transcribe'];
