import { Command } from 'commander';
import { unlessAborted } from '../base/abort.js';
import { CitedWriter } from '../pipeline/analysis/cited-writing.js';
import { wordTestsOf } from '../pipeline/analysis/text-models.js';
import { withEntityModel } from '../pipeline/conversion/entity-model.js';
import { reviseDocument } from '../pipeline/conversion/revise.js';
import type { SpeakerNames } from '../pipeline/conversion/speaker-names.js';
import { Scribe } from '../pipeline/encounters/scribe.js';
import { openRecogniser } from '../pipeline/recognition/recogniser.js';
import { CONVERSION_OPTIONS } from '../service/options/conversion-table.js';
import { parseConversionOptions, parseTaskOptions } from '../service/options/parse.js';
import { toMarkdown } from '../text/clinical/note.js';
import type { Word } from '../text/word.js';
import { runInterruptibly, UsageError } from './exit.js';
import { addTaskFlags, flagNameOf, mediaTypeFlag, modelFlag, taskFlagsOf } from './flags.js';
import { withMediaFile } from './media-input.js';
import { showModelProgress } from './model-progress.js';
import { castWords, rolesFlag } from './note-roles.js';
import { isTranscript, readNoteTranscript } from './note-transcript.js';
import { readSettings } from './settings.js';

/** Those that have a meaning for a note. */
const OPTIONS = [
  'language',
  'quality',
  'translate',
  'keywords',
  'track',
  'channels',
  'speakers',
  'speakerCount',
  'redact',
  'redactTerms',
  'replacements',
  'profanity',
];

interface NoteFlags {
  model?: string;
  mediaType?: string;
  roles?: SpeakerNames;
  short?: boolean;
}

interface Source {
  /** As it was typed. */
  input: string;
  path: string;
  flags: NoteFlags;
  settings: ReturnType<typeof readSettings>['recogniser'];
  signal: AbortSignal;
}

type Drafter = (
  scribe: Scribe,
  transcript: { words: readonly Word[]; notes?: string[]; isUntimed?: boolean },
) => Promise<void>;

export function noteCommand(): Command {
  const command = new Command('note')
    .description("draft a consultation's note as Markdown, for a clinician's review")
    .argument('<file>', 'a recording, or a transcript as labelled text, AION, SRT or VTT; - is standard input')
    .option('--short', 'keep only the most telling statements, and say how many are left out')
    .addOption(rolesFlag())
    .addOption(mediaTypeFlag())
    .addOption(modelFlag());
  return addTaskFlags(command, OPTIONS).action((input: string, flags: NoteFlags) =>
    runInterruptibly((signal) => writeNote(input, flags, signal)),
  );
}

async function writeNote(input: string, flags: NoteFlags, signal: AbortSignal): Promise<void> {
  const settings = readSettings(process.env);
  const draft: Drafter = async (scribe, { words: spoken, notes = [], isUntimed }) => {
    const { words, remarks } = await castWords(spoken, flags.roles);
    const note = await (flags.short ? scribe.shortNoteOf(words, signal) : scribe.noteOf(words, signal));
    process.stdout.write(toMarkdown({ ...note, isUntimed, remarks: [...notes, ...remarks, ...note.remarks] }));
  };
  await withMediaFile(input, { maxBytes: settings.upload.maxFileBytes, signal }, async (path) => {
    const isText = flags.mediaType === undefined && (await isTranscript(path, input));
    await (isText ? fromTranscript : fromRecording)(
      { input, path, flags, settings: settings.recogniser, signal },
      draft,
    );
  });
}

async function fromRecording({ input, path, flags, settings, signal }: Source, draft: Drafter): Promise<void> {
  const model = flags.model ?? settings.model;
  const onModelProgress = showModelProgress(model, process.stderr);
  // A note names roles, not people.
  const recogniser = await unlessAborted(
    openRecogniser({ ...settings, model, models: [], voicesDirectory: undefined }, { onModelProgress }),
    signal,
  );
  try {
    const label = { mediaType: flags.mediaType, fileName: input };
    const options = { ...parseTaskOptions([taskFlagsOf(flags)], recogniser), diarise: true, label };
    await draft(recogniser.scribe, await recogniser.transcribe(path, options, { signal }));
  } finally {
    await recogniser.close();
  }
}

async function fromTranscript({ path, flags, settings, signal }: Source, draft: Drafter): Promise<void> {
  const inapplicable = OPTIONS.find((name) => name in flags && !(name in CONVERSION_OPTIONS));
  if (inapplicable) throw new UsageError(`--${flagNameOf(inapplicable)} is for a recording, and this is a transcript.`);
  const options = parseConversionOptions({ ...flags });
  const { isUntimed, ...read } = await readNoteTranscript(path);
  await withEntityModel(settings, async (parts, models) => {
    const { words, notes = [], readingNotes } = await reviseDocument(read, options, parts, signal);
    const writer = settings.chat && new CitedWriter(settings.chat, () => wordTestsOf(models, parts.knownNames));
    await draft(new Scribe(models, writer), { words, notes: [...notes, ...readingNotes], isUntimed });
  });
}
