import { Command } from 'commander';
import { estimateDurationMs } from '../audio/ffmpeg/duration.js';
import { unlessAborted } from '../base/abort.js';
import { checkLanguage, formatOf } from '../formats/table.js';
import { asksForAnalysis } from '../pipeline/analysis/analysis.js';
import { openRecogniser } from '../pipeline/recognition/recogniser.js';
import { parseTaskOptions } from '../service/options/parse.js';
import { addBatchFlags, Batch, type BatchFile } from './batch/batch.js';
import { recordings } from './batch/recordings.js';
import { runInterruptibly, UsageError } from './exit.js';
import { addTaskFlags, mediaTypeFlag, modelFlag, taskFlagsOf, voicesFlag } from './flags.js';
import { addFormatFlags, deliverPlanned, type FormatFlags, formatPlanOf, planForMedia } from './format-flags.js';
import { showModelProgress } from './model-progress.js';
import type { OutputFlags } from './outputs.js';
import { planRedactedAudio, type RedactedAudioFlags } from './redacted-audio.js';
import { readScriptFile } from './script-file.js';
import { readSettings } from './settings.js';
import { StatusLine } from './status-line.js';

/** A short file is one window, so each worker needs one to read while the next is being decoded. */
const FILES_PER_WORKER = 2;

export type TranscribeFlags = FormatFlags &
  OutputFlags &
  RedactedAudioFlags & { model?: string; mediaType?: string; voices?: string; script?: string };

export function transcribeCommand(): Command {
  const command = new Command('transcribe')
    .description('transcribe audio or video files, with no server')
    .argument('<file...>', 'recordings, or folders of them; - is standard input');
  addRecordingFlags(command).option(
    '--redacted-audio <file>',
    'also write the recording, with what is redacted silenced',
  );
  return addTaskFlags(command).action((inputs: string[], flags: TranscribeFlags) =>
    runInterruptibly((signal) => transcribeAll(inputs, flags, signal)),
  );
}

export function addRecordingFlags(command: Command): Command {
  return addBatchFlags(addFormatFlags(command))
    .addOption(mediaTypeFlag())
    .addOption(voicesFlag())
    .addOption(modelFlag());
}

export async function transcribeAll(inputs: string[], flags: TranscribeFlags, signal: AbortSignal): Promise<void> {
  const settings = readSettings(process.env);
  const model = flags.model ?? settings.recogniser.model;
  const writeAudio = planRedactedAudio(inputs, flags);
  const plan = formatPlanOf(flags);
  const script = flags.script === undefined ? undefined : await readScriptFile(flags.script, inputs);
  const alsoRead = flags.script === undefined ? [] : [flags.script];
  const status = new StatusLine(process.stderr);
  const kind = recordings(flags.mediaType !== undefined);
  const batch = await Batch.plan(inputs, { kind, formats: plan.formats, flags, alsoRead, status, signal });
  if (!batch.hasWork) return batch.summarise();

  const onModelProgress = showModelProgress(model, process.stderr);
  const voicesDirectory = flags.voices ?? settings.recogniser.voicesDirectory;
  const onWarning = (message: string): void => status.tell(`warning: ${message}`);
  const recogniser = await unlessAborted(
    openRecogniser({ ...settings.recogniser, model, models: [], voicesDirectory }, { onModelProgress, onWarning }),
    signal,
  );
  try {
    const options = parseTaskOptions([taskFlagsOf({ ...flags, script })], recogniser);
    if (flags.voices !== undefined) options.diarise ??= true;
    if (options.language && !options.translate) checkLanguage(plan.formats, options.language);
    if (asksForAnalysis(options) && plan.formats.every((format) => formatOf(format).isCaptions)) {
      throw new UsageError('Captions have no place for an analysis. Use --format text or json.');
    }

    async function transcribeFile({ input, path, stem, signal, ...file }: BatchFile): Promise<void> {
      const ownPlan = await planForMedia(plan, path, recogniser.ffmpeg, signal);
      const label = { mediaType: flags.mediaType, fileName: input };
      const lengthMs = file.wantsLength ? await estimateDurationMs(recogniser.ffmpeg, path, signal, label) : 0;
      const onProgress = file.showProgress(lengthMs);
      const transcript = await recogniser.transcribe(path, { ...options, label }, { signal, onProgress });
      await deliverPlanned({ ...transcript, name: stem }, ownPlan, file.deliver);
      const transcribed = { mediaPath: path, options: { ...options, label }, words: transcript.words };
      await writeAudio?.(recogniser.ffmpeg, transcribed, signal);
    }
    const concurrency = FILES_PER_WORKER * recogniser.workerCount;
    await batch.run(transcribeFile, { concurrency, maxBytes: settings.upload.maxFileBytes });
  } finally {
    status.clear();
    await recogniser.close();
  }
}
