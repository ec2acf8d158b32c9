// A user's program, written against the release's types. It is compiled and run in a project of its own.
import {
  ChunkscribeError,
  openRecogniser,
  type ErrorCode,
  type Recogniser,
  type RecogniserSettings,
  type TranscribeOptions,
  type Transcript,
  type Word,
} from 'chunkscribe';

interface ReleasedWord {
  text: string;
  startMs: number;
  endMs: number;
  confidence: number;
  language: string;
  speaker: string | undefined;
  breakBefore: 'line' | 'paragraph' | undefined;
}

export const CODES: ErrorCode[] = [
  ...(['bad_setting', 'missing_dependency', 'bad_model', 'model_download_failed', 'bad_request'] as const),
  ...(['bad_option', 'not_found', 'wrong_method', 'upgrade_required', 'unauthorized', 'origin_not_allowed'] as const),
  ...(['keys_unavailable', 'already_exists', 'wrong_state', 'too_large', 'not_ready', 'busy', 'stopping'] as const),
  ...(['expired', 'delivery_failed', 'too_long', 'upload_stalled', 'disk_full', 'url_not_allowed'] as const),
  ...(['url_not_found', 'url_timeout', 'url_connection_refused', 'fetch_failed', 'decode_stalled'] as const),
  ...(['no_audio', 'undecodable_media', 'worker_failed'] as const),
];

/** A test double of the user's: it stops compiling when one of these types gains a required member. */
export const DOUBLE: Recogniser = {
  transcribe: async () => ({
    text: 'Yes.',
    durationMs: 500,
    words: [{ text: 'Yes.', startMs: 0, endMs: 500, confidence: 1, language: 'en' }],
  }),
  close: async () => undefined,
};

export const openWithDefaults = (): Promise<Recogniser> => openRecogniser();

function copyOf({ text, startMs, endMs, confidence, language, speaker, breakBefore }: Word): ReleasedWord {
  return { text, startMs, endMs, confidence, language, speaker, breakBefore };
}

function codeOf(work: Promise<unknown>): Promise<string> {
  return work.then(
    () => 'no error',
    (error: unknown) => (error instanceof ChunkscribeError ? error.code : String(error)),
  );
}

export async function main(modelDirectory: string, speech: string, picture: string, notMedia: string) {
  const settings: RecogniserSettings = { model: 'tiny', modelDirectory, workers: 1 };
  const options: TranscribeOptions = {
    language: 'en',
    translate: false,
    keywords: ['Yes'] as readonly string[],
    channels: 'separate' as 'mixed' | 'separate',
    speakers: ['agent'] as readonly string[],
    diarise: true,
    redact: ['card', 'ssn', 'phone', 'email', 'number'] as const,
    redactTerms: ['yes'] as readonly string[],
    automaticPunctuation: false,
    spokenPunctuation: false,
    signal: new AbortController().signal,
  };
  const recogniser: Recogniser = await openRecogniser(settings);
  const transcript: Transcript = await recogniser.transcribe(speech, options);
  const text: string = transcript.text;
  const language: string | undefined = transcript.language;
  const durationMs: number = transcript.durationMs;
  const made: Error = new ChunkscribeError('busy', 'A message.', { cause: 'a cause' });

  const failures = {
    workers: await codeOf(openRecogniser({ ...settings, workers: 0 })),
    model: await codeOf(openRecogniser({ ...settings, model: 'no such model' })),
    ffmpegPath: await codeOf(openRecogniser({ ...settings, ffmpegPath: 'no-such-ffmpeg' })),
    vadModel: await codeOf(openRecogniser({ ...settings, vadModel: 'no-such-file.onnx' })),
    language: await codeOf(recogniser.transcribe(speech, { language: 'not a language' })),
    path: await codeOf(recogniser.transcribe('no-such-file.flac')),
    picture: await codeOf(recogniser.transcribe(picture)),
    notMedia: await codeOf(recogniser.transcribe(notMedia)),
    signal: await codeOf(recogniser.transcribe(speech, { signal: AbortSignal.abort('the reason') })),
    closed: await codeOf(recogniser.close().then(() => recogniser.transcribe(speech))),
  };
  return {
    transcript: { text, language, durationMs, words: transcript.words.map(copyOf) },
    made: { name: made.name, message: made.message, cause: made.cause },
    failures,
  };
}
