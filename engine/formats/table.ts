import { ChunkscribeError } from '../base/errors.js';
import { sccFormat, stlFormat } from './broadcast.js';
import { checkCaptionOptions } from './captions/rules.js';
import type { FormatOptions, TranscriptDocument, Writer, Written } from './document.js';

export interface Format {
  /** For a button or a menu. */
  label: string;
  extension: string;
  mediaType: string;
  isBinary?: boolean;
  /** Captions have no place for an analysis. */
  isCaptions?: boolean;
  /** The only scripts that it can hold, as ISO 15924 names them. */
  scripts?: readonly string[];
  /** Throws for options that it cannot honour. */
  check?: (options: FormatOptions) => void;
  /** Some writers need large libraries, so each is loaded on first use. */
  load: () => Promise<Writer>;
}

/** Every format under its name. Whatever writes or lists formats works from this table. */
export const FORMATS = {
  text: {
    label: 'Text',
    extension: 'txt',
    mediaType: 'text/plain; charset=utf-8',
    load: async (): Promise<Writer> => (await import('./text.js')).writeText,
  },
  json: {
    label: 'JSON',
    extension: 'json',
    mediaType: 'application/json',
    load: async (): Promise<Writer> => (await import('./aion/write.js')).writeAion,
  },
  srt: {
    label: 'SRT',
    extension: 'srt',
    mediaType: 'application/x-subrip; charset=utf-8',
    isCaptions: true,
    check: (options: FormatOptions): void => checkCaptionOptions(options, {}),
    load: async (): Promise<Writer> => (await import('./srt.js')).writeSrt,
  },
  vtt: {
    label: 'VTT',
    extension: 'vtt',
    mediaType: 'text/vtt; charset=utf-8',
    isCaptions: true,
    check: (options: FormatOptions): void => checkCaptionOptions(options, {}),
    load: async (): Promise<Writer> => (await import('./vtt.js')).writeVtt,
  },
  ttml: {
    label: 'TTML',
    extension: 'ttml',
    mediaType: 'application/ttml+xml; charset=utf-8',
    isCaptions: true,
    check: (options: FormatOptions): void => checkCaptionOptions(options, {}),
    load: async (): Promise<Writer> => (await import('./ttml.js')).writeTtml,
  },
  stl: {
    label: 'STL',
    extension: 'stl',
    mediaType: 'application/octet-stream',
    isBinary: true,
    isCaptions: true,
    scripts: ['Latn', 'Cyrl', 'Arab', 'Grek', 'Hebr'],
    check: (options: FormatOptions): void => checkCaptionOptions(options, stlFormat(options)),
    load: async (): Promise<Writer> => (await import('./stl/write.js')).writeStl,
  },
  scc: {
    label: 'SCC',
    extension: 'scc',
    mediaType: 'text/plain; charset=utf-8',
    isCaptions: true,
    scripts: ['Latn'],
    check: (options: FormatOptions): void => checkCaptionOptions(options, sccFormat()),
    load: async (): Promise<Writer> => (await import('./scc/write.js')).writeScc,
  },
  docx: {
    label: 'Word',
    extension: 'docx',
    mediaType: 'application/vnd.openxmlformats-officedocument.wordprocessingml.document',
    isBinary: true,
    load: async (): Promise<Writer> => (await import('./docx.js')).writeDocx,
  },
} as const satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;
export const FORMAT_NAMES = Object.keys(FORMATS) as FormatName[];

export function formatOf(name: FormatName): Format {
  return FORMATS[name];
}

/** Refuses, before there is a transcript, the options that a writer would refuse afterwards. */
export function checkFormats(names: readonly FormatName[], options: FormatOptions): void {
  for (const name of names) formatOf(name).check?.(options);
}

/** Like `checkFormats`, refuses a format that lacks the script of this language, given by the engine's code. */
export function checkLanguage(names: readonly FormatName[], language: string): void {
  // Serbian is written in two scripts, and only the transcript shows which.
  const script = language === 'sr' ? undefined : new Intl.Locale(language).maximize().script;
  const unfit = names.map(formatOf).find(({ scripts }) => script && scripts && !scripts.includes(script));
  if (!unfit) return;
  const name = new Intl.DisplayNames('en', { type: 'language' }).of(language);
  throw new ChunkscribeError(
    'bad_option',
    `${unfit.label} lacks the letters of ${name}. Write ttml, srt or vtt instead.`,
  );
}

export async function writeDocument(
  document: TranscriptDocument,
  format: FormatName,
  options: FormatOptions = {},
): Promise<Written> {
  return (await FORMATS[format].load())(document, options);
}
