// The package's public types. They are kept apart from the engine's inner types, so that those stay free to change.
import type { FormatOptions, RuleBreach } from '../formats/document.js';
import type { FormatName } from '../formats/table.js';
import type { Analysis } from '../text/analysis.js';
import type { ScriptReport } from '../text/script-report.js';
import type { Word } from '../text/word.js';

export type { Analysis, FormatName, RuleBreach, ScriptReport, Word };

/** A path, a file URL, or the file's bytes: whole, or as a stream of Node's or the web's. */
export type FileInput = string | URL | Uint8Array | ArrayBuffer | Blob | ByteStream;
export type ByteStream = AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>;

export interface RecogniserSettings {
  /** A name from `models list` (`small` by default), a Whisper's or a Parakeet's Hugging Face id, or a folder. */
  model?: string;
  /** Further models, named likewise, for the option `model`. Each is built now, and loaded on first use. */
  models?: readonly string[];
  /** Where built models are kept. By default in the user's cache folder. */
  modelDirectory?: string;
  /** How many processes run the model, each on one core. By default as many as the CPU and memory limits allow. */
  workers?: number;
  /** By default the system's ffmpeg, else a packaged one. */
  ffmpegPath?: string;
  /** The path of a Silero ONNX file, version 5 or 6, with which music and noise are skipped. None by default. */
  vadModel?: string;
  /** A folder with the speaker model's two files. By default they are downloaded when `diarise` first needs them. */
  speakerModel?: string;
  /** A folder with `Name.ext` or `Name/*.ext` for each person, whose words then carry that name under `diarise`. */
  voicesDirectory?: string;
  /** In place of the text models that are downloaded on first use: each a Hugging Face id or a folder. */
  textModels?: { entities?: string; sentences?: string; sentiment?: string };
}

export interface TranscribeOptions {
  /** One of the settings' `models`. Any other name means the default, with a note if it is a real model's. */
  model?: string;
  /** A code (`en`, `pt-BR`) or a name (`English`). Detected when absent. */
  language?: string;
  /** `fast` by default. `best` takes about three times as long, for slightly fewer errors. */
  quality?: 'fast' | 'best';
  /** English text, whatever is spoken. */
  translate?: boolean;
  /** Names and jargon, spelled as they should come out. */
  keywords?: readonly string[];
  /** Text that is treated as if it came just before the speech. It steers style and script. */
  prompt?: string;
  /** Plain text, SRT or WebVTT. Its own words are timed, and given in place of those heard. */
  script?: string;
  /** The audio track to transcribe, from 1, or `all`. By default the default track, or the first with sound. */
  track?: number | 'all';
  /** For audio with no header, as in `audio/L16; rate=8000`. A format that the bytes name comes first. */
  mediaType?: string;
  /** `separate` takes each channel for one speaker. `mixed` by default. */
  channels?: 'mixed' | 'separate';
  /** Labels for the speakers: channels in their order, or voices in the order in which they first speak. */
  speakers?: readonly string[];
  /** Gives each word a speaker: by channel where each has a voice of its own, else by voice. */
  diarise?: boolean;
  /** How many voices there are: exactly, at least or at most. Each implies `diarise`. */
  speakerCount?: number;
  minSpeakers?: number;
  maxSpeakers?: number;
  /** What to replace with `REDACTED`. What the model mishears escapes. The last three need English. */
  redact?: readonly ('card' | 'ssn' | 'phone' | 'email' | 'number' | 'name' | 'organization' | 'location')[];
  /** Words and phrases to replace with `REDACTED`. */
  redactTerms?: readonly string[];
  /** Words and phrases to write otherwise: `{ wrong: 'right' }`, pairs, or lines of `wrong => right`. */
  replacements?: Readonly<Record<string, string>> | readonly { find: string; replace: string }[] | string;
  /** `masked` writes swear words and slurs as `f***`. `kept` by default. */
  profanity?: 'kept' | 'masked';
  /** `false` drops the model's punctuation, and capitals that only start a sentence. */
  automaticPunctuation?: boolean;
  /** In English, turns "comma", "new paragraph" and the like into the marks. */
  spokenPunctuation?: boolean;
  /** Adds the spans of speech, silence and other sound. This and the next two imply `diarise`. */
  classifyAudio?: boolean;
  /** In English, adds the sentiment of each turn and speaker. */
  sentimentAnalysis?: boolean;
  /** Adds how easy each speaker is to follow. */
  clarityScores?: boolean;
  /** In English, adds the most telling sentences. */
  summarise?: boolean;
  /** From 1, the shortest, to 5. It is 3 by default, and implies `summarise`. */
  summaryLength?: number;
  signal?: AbortSignal;
  /** Called as the work goes on, and last with a share of 1. An error that it throws ends the transcription. */
  onProgress?: (progress: TranscribeProgress) => void;
  /** Called with words as they become final. Together they are the transcript's. */
  onWords?: (words: Word[]) => void;
}

export interface TranscribeProgress {
  /** From 0 to 1, and never falling. It is an estimate, from the length in the media's header. */
  share: number;
  /** How far into the media the words are final. */
  doneMs: number;
}

export interface Transcript {
  text: string;
  /** The model that answered: the last part of its name in the settings. `transcribe` always sets it. */
  model?: string;
  /** The language of most words; when there are none, the one that was asked for, if any. */
  language?: string;
  durationMs: number;
  /** In the order of their starts, and within the duration. Only words of different speakers overlap. */
  words: Word[];
  /** What could not be done, and what sound went unheard, in sentences for the user. Absent when there is none. */
  notes?: string[];
  /** Absent unless an option asked for it. */
  analysis?: Analysis;
  /** Where the option `script` and the speech differ. Absent without one. */
  alignment?: ScriptReport;
}

export interface ListenOptions extends Pick<
  TranscribeOptions,
  'model' | 'language' | 'keywords' | 'prompt' | 'redactTerms' | 'replacements' | 'profanity' | 'signal'
> {
  /** What to replace with `REDACTED`. Words that could become a match are held back, for up to 5 s of quiet. */
  redact?: readonly ('card' | 'ssn' | 'phone' | 'number')[];
  /** For signed 16-bit little-endian samples with no header. Without it, the stream is a format such as WebM or WAV. */
  pcm?: { sampleRateHz: number; channels?: number };
  /** `false` gives only finals, and saves the CPU time of interim results. */
  interims?: boolean;
  endpointing?: {
    /** The pause that ends an utterance, from 100 to 5000. By default it depends on what was said, and for how long. */
    pauseMs?: number;
    /** How far above the background a sound must be to count as speech, from 1 to 40. */
    thresholdDb?: number;
  };
  /** Called at once, and so ahead of the results that the loop has yet to read. The sound need not bring words. */
  onSpeechStart?: (edge: { utteranceId: number; atMs: number }) => void;
  onSpeechEnd?: (edge: { utteranceId: number; atMs: number }) => void;
}

export interface LiveResult {
  /** A final is never revised. An interim is a guess at all that was said since the last final. */
  isFinal: boolean;
  /** Counts upwards, with gaps. An utterance may have several finals. */
  utteranceId: number;
  text: string;
  /** At least one, timed from the start of the stream. */
  words: Word[];
  /** Notes on the stream so far. Absent when there are none. */
  notes?: string[];
}

/** Users implement this interface, as in their tests' mocks, so it must gain no members. */
export interface Recogniser {
  transcribe(path: string, options?: TranscribeOptions): Promise<Transcript>;
  /** Ends the workers, which otherwise keep the program running. Unfinished work rejects. */
  close(): Promise<void>;
}

/** What `openRecogniser` gives. It may gain members, so do not implement it. */
export interface FullRecogniser extends Recogniser {
  /** Transcribes audio or video. Rejects with the signal's reason when cancelled, else with a `ChunkscribeError`. */
  transcribe(media: FileInput, options?: TranscribeOptions): Promise<Transcript>;
  /** Times the words of plain text, SRT or WebVTT. A string is the script itself, and not a path. */
  align(media: FileInput, script: FileInput, options?: Omit<TranscribeOptions, 'script'>): Promise<Transcript>;
  /** Transcribes one speaker's audio as it arrives. Leaving the loop ends the work and closes the stream. */
  listen(audio: ByteStream, options?: ListenOptions): AsyncIterable<LiveResult>;
}

/** A transcript that was read from a file. Captions do not say how long their media is. */
export interface SavedTranscript extends Omit<Transcript, 'durationMs'> {
  durationMs?: number;
  /** The file's name without its extension. It is a document's default title. */
  name?: string;
}

/** A transcript, perhaps with edited words, or what `readTranscript` takes. */
export type TranscriptInput = Omit<SavedTranscript, 'text'> | FileInput | readonly FileInput[];

export interface ConvertOptions
  extends
    Omit<FormatOptions, 'frameRate'>,
    Pick<TranscribeOptions, 'redact' | 'redactTerms' | 'replacements' | 'profanity' | 'signal'>,
    Pick<RecogniserSettings, 'modelDirectory' | 'textModels' | 'ffmpegPath'> {
  frameRate?: FormatOptions['frameRate'] | number;
  /** Names for the speakers: in order, or by label, as in `{ S2: 'Bo' }`. */
  speakers?: readonly string[] | Readonly<Record<string, string>>;
  /** The code of the transcript's language, which an SRT file does not give. */
  language?: string;
  /** The recording, for a `startTimecode` of `media`. */
  media?: string | URL;
}

export interface Converted<Format extends FormatName = FormatName> {
  contents: Format extends 'stl' | 'docx' ? Uint8Array : string;
  /** Without a dot. */
  extension: string;
  mediaType: string;
  /** The transcript's own notes, what the format could not hold, and a summary of `breaches`. */
  notes: string[];
  /** Each caption that could not meet a rule. */
  breaches: RuleBreach[];
}
