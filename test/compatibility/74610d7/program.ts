// A user's program, written against what the release added to its types. It is compiled and run in a project of its own.
import * as library from 'chunkscribe';
import type { Analysis, ErrorCode, RecogniserSettings, TranscribeOptions } from 'chunkscribe';

interface Span {
  startMs: number;
  endMs: number;
}
interface Tone {
  label: 'positive' | 'neutral' | 'negative';
  positive: number;
  negative: number;
}
type Spoken<Fields> = Fields & { speaker?: string };
type Quotation = Spoken<Span & { text: string }>;
type Sound = 'speech' | 'silence' | 'other';
type Figure = 'score' | 'confidence' | 'wordsPerMinute' | 'fillerShare' | 'overlapShare' | 'signalToNoiseDb';

interface ReleasedAnalysis {
  audio?: { shares: Record<Sound, number>; spans: (Span & { kind: Sound })[]; speakerCount?: number };
  sentiment?: { overall: Tone; speakers: Spoken<Tone>[]; turns: Spoken<Span & Tone>[] };
  clarity?: Spoken<Record<Figure, number>>[];
  summary?: (Quotation & { sources?: Quotation[] })[];
}

export const CODES: ErrorCode[] = ['forbidden', 'too_many_attempts', 'store_unavailable'];
export const read = (analysis: Analysis): ReleasedAnalysis => analysis;
export const make = (analysis: ReleasedAnalysis): Analysis => analysis;

export async function main(model: string, speakerModel: string, folder: string, speech: string) {
  const textModels = {
    entities: `${folder}/random-entities`,
    sentences: `${folder}/random-sentences`,
    sentiment: `${folder}/random-sentiment`,
  };
  const settings: RecogniserSettings = { model, modelDirectory: folder, workers: 1, speakerModel, textModels };
  const options: TranscribeOptions = {
    language: 'en',
    quality: 'fast' as 'fast' | 'best',
    prompt: 'Hello.',
    track: 1 as number | 'all',
    mediaType: 'audio/ogg',
    minSpeakers: 1,
    maxSpeakers: 2,
    classifyAudio: true,
    sentimentAnalysis: true,
    clarityScores: true,
    summarise: true,
    summaryLength: 5,
  };
  const recogniser = await library.openRecogniser(settings);
  const analysed = await recogniser.transcribe(speech, options);
  const redacted = await recogniser.transcribe(speech, {
    language: 'en',
    speakerCount: 1,
    redact: ['name', 'organization', 'location'],
  });
  const notes: string[] | undefined = analysed.notes;
  const analysis: Analysis | undefined = analysed.analysis;
  await recogniser.close();
  return {
    exports: Object.fromEntries(Object.entries(library).map(([name, value]) => [name, typeof value])),
    analysed: { analysis, notes },
    redacted: redacted.text,
  };
}
