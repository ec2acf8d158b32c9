import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError } from '../base/errors.js';
import { quote } from '../base/quote.js';
import type { TranscriptDocument } from '../formats/document.js';
import { readDocument, type ReadDocument } from '../formats/read/document.js';
import { MAX_TRANSCRIPT_BYTES } from '../formats/read/limits.js';
import { checkFormats, FORMAT_NAMES, formatOf } from '../formats/table.js';
import { convertDocument } from '../pipeline/conversion/convert.js';
import { withEntityModel } from '../pipeline/conversion/entity-model.js';
import { withMediaTimecode } from '../pipeline/media-timecode.js';
import { CONVERSION_OPTIONS } from '../service/options/conversion-table.js';
import { FORMAT_OPTIONS } from '../service/options/format-table.js';
import { parseConversionOptions, parseFormatOptions } from '../service/options/parse.js';
import { notesOnUnknownOptions } from '../service/options/unknown.js';
import { UNDETERMINED_LANGUAGE } from '../text/languages.js';
import { joinTurns } from '../text/turns.js';
import type { Word } from '../text/word.js';
import { modelSettingsOf } from './settings.js';
import { closeSource, type Source, sourceOf, stemOf, textOf } from './sources.js';
import type { Converted, ConvertOptions, FileInput, FormatName, SavedTranscript, TranscriptInput } from './types.js';

const OPTION_NAMES = [
  ...Object.keys(FORMAT_OPTIONS),
  ...Object.keys(CONVERSION_OPTIONS),
  ...['media', 'modelDirectory', 'textModels', 'ffmpegPath', 'signal'],
];

/** Reads AION, SRT or WebVTT, told by its content. Several inputs are the AION chunks of one task, in any order. */
export async function readTranscript(input: FileInput | readonly FileInput[]): Promise<SavedTranscript> {
  const { readingNotes, ...document } = await read(sourcesOf(input));
  const notes = [...readingNotes, ...(document.notes ?? [])];
  return {
    text: joinTurns(document.words),
    ...document,
    words: [...document.words],
    ...(notes.length > 0 && { notes }),
  };
}

/** Writes a transcript as a file's contents, with no speech model. */
export async function convert<Format extends FormatName>(
  input: TranscriptInput,
  format: Format,
  asked: ConvertOptions = {},
): Promise<Converted<Format>> {
  const sources = isDocument(input) ? [] : sourcesOf(input);
  try {
    if (!FORMAT_NAMES.includes(format)) {
      throw new ChunkscribeError(
        'bad_option',
        `The format cannot be ${quote(format)}. It takes ${FORMAT_NAMES.join(', ')}.`,
      );
    }
    const { signal = new AbortController().signal } = asked;
    const revisions = parseConversionOptions({ ...asked });
    const media = asked.media === undefined ? undefined : sourceOf(asked.media, 'media');
    const mediaPath = media && 'path' in media ? media.path : undefined;
    const options = await withMediaTimecode(parseFormatOptions({ ...asked }), mediaPath, signal, asked.ffmpegPath);
    checkFormats([format], options);

    const given = isDocument(input) ? checked(input) : await unlessAborted(read(sources), signal);
    const { contents, notes, breaches } = await withEntityModel(modelSettingsOf(asked), (parts) =>
      convertDocument(given, { format, formatOptions: options, options: revisions }, parts, signal),
    );
    const { extension, mediaType } = formatOf(format);
    const unknown = notesOnUnknownOptions({ ...asked }, { names: OPTION_NAMES, isOnly: true });
    return {
      contents: contents as Converted<Format>['contents'],
      extension,
      mediaType,
      notes: [...unknown, ...notes],
      breaches: breaches ?? [],
    };
  } finally {
    sources.forEach(closeSource);
  }
}

/** No path holds a line break or starts as JSON does, so such a string is the transcript itself. */
function sourcesOf(input: unknown): Source[] {
  const isContents = (each: unknown): each is string =>
    typeof each === 'string' && /^\uFEFF?(?:\[\s*)?\{\s*"|[\r\n]/.test(each);
  return [input].flat().map((each) => sourceOf(isContents(each) ? Buffer.from(each) : each, 'transcript'));
}

async function read(sources: readonly Source[]): Promise<ReadDocument> {
  try {
    const texts = [];
    for (const source of sources) {
      const contents = await textOf(source, MAX_TRANSCRIPT_BYTES, source.name ?? 'The transcript');
      texts.push({ name: source.name, contents });
    }
    const name = sources.length === 1 ? stemOf(sources[0]) : undefined;
    return { ...(name && { name }), ...readDocument(texts) };
  } finally {
    sources.forEach(closeSource);
  }
}

function isDocument(input: unknown): input is TranscriptDocument {
  return typeof input === 'object' && input !== null && 'words' in input;
}

/** The words may have been edited, or made by other code. */
function checked(document: TranscriptDocument): ReadDocument {
  const given: unknown = document.words;
  if (!Array.isArray(given)) throw new ChunkscribeError('bad_request', "The transcript's words must be an array.");
  const words = given.map((word: Partial<Word> | null, index): Word => {
    const { text, startMs = NaN, endMs = NaN, speaker, confidence = 1 } = word ?? {};
    const hasTimes = Number.isFinite(startMs) && Number.isFinite(endMs) && startMs >= 0 && endMs >= startMs;
    if (typeof text !== 'string' || !hasTimes || !(speaker === undefined || typeof speaker === 'string')) {
      const needs = 'text, a startMs of 0 or more, an endMs that is no earlier, and text as any speaker';
      throw new ChunkscribeError('bad_request', `The transcript's words[${index}] needs ${needs}.`);
    }
    const language = word?.language ?? document.language ?? UNDETERMINED_LANGUAGE;
    return { ...word, text, startMs: Math.round(startMs), endMs: Math.round(endMs), confidence, language };
  });
  // Captions that were read keep each cue's words together, even where cues overlap.
  if (!words.some(({ captionBreak }) => captionBreak)) words.sort((first, second) => first.startMs - second.startMs);
  return { ...document, words, readingNotes: [] };
}
