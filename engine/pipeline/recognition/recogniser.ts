import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import { decodeChannels } from '../../audio/ffmpeg/decode.js';
import { type Ffmpeg, locateFfmpeg } from '../../audio/ffmpeg/locate.js';
import type { DecodeLimits } from '../../audio/ffmpeg/track-decoder.js';
import type { Frame } from '../../audio/voice-activity.js';
import { type Claimant, claimed } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { requireSupportedPlatform } from '../../inference/platform.js';
import { ensureModel, type ModelProgress, type ModelSettings } from '../../inference/store/store.js';
import { planBudget } from '../../inference/workers/budget.js';
import type { WorkerModel } from '../../inference/workers/model.js';
import { WorkerPool } from '../../inference/workers/pool.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import { detectBySilero } from '../../models/silero/detector.js';
import { checkedSileroModel } from '../../models/silero/model.js';
import { checkAbilities, languagesOf } from '../../models/whisper/abilities.js';
import { MODEL_FORMAT_VERSION, type ModelDescription } from '../../models/whisper/description.js';
import type { OnDropped } from '../../models/whisper/heuristics.js';
import { HintEncoder } from '../../models/whisper/hints/hint-encoder.js';
import { whisperModel, type WindowRequest, type WindowResult } from '../../models/whisper/model.js';
import { recipe as whisperRecipe } from '../../models/whisper/recipe.js';
import { knownNamesOf } from '../../models/whisper/tokenizer/known-names.js';
import type { NameTest } from '../../text/sentence-case.js';
import { TextAnalyst, withAnalysis } from '../analysis/analysis.js';
import { type ChatModel, CitedWriter } from '../analysis/cited-writing.js';
import { openEntityFinder } from '../analysis/entities.js';
import { type TextModelSettings, textModelsOnDemand, wordTestsOf } from '../analysis/text-models.js';
import { withDiarization, type WithJob } from '../diarization/diarization.js';
import { speakerModelOnDemand, type SpeakerModelSettings } from '../diarization/speaker-model.js';
import type { VoiceListener } from '../diarization/voices.js';
import { Scribe } from '../encounters/scribe.js';
import { trackRequestOf, transcribeChannels } from './channels/speakers.js';
import { withFinishing } from './finishing.js';
import { warnIfCheckFails } from './model-check.js';
import { withOverlap } from './overlap.js';
import type { WindowRecogniser } from './transcription.js';
import type { JobControl, Recogniser, RecognitionMeter, RecognitionOptions, Stage, Transcript } from './types.js';

/** Many times what one window takes the largest model on a slow core. */
const DEFAULT_WORKER_TIMEOUT_MS = 120_000;
const OLD_FORMAT_ADVICE =
  'The model is in an older format. Remove it and build it again, to make it faster and more accurate.';

export interface RecogniserSettings extends ModelSettings, SpeakerModelSettings, TextModelSettings {
  /** By default the system's, else the bundled one. */
  ffmpegPath?: string;
  /** A Silero ONNX file. Without one, speech is found by its level. */
  vadModel?: string;
  /** For tasks that name no language, in any spelling that the option takes. By default a fine-tune's own. */
  defaultLanguage?: string;
  /** By default as many as the CPU and memory limits allow. */
  workers?: number;
  /** How long a busy worker may go without a sign of life before it is replaced. */
  workerTimeoutMs?: number;
  /** Writes notes and summaries. Without one, they are quoted. */
  chat?: ChatModel;
  /** None by default. */
  decodeLimits?: DecodeLimits;
}

export interface RecogniserObserver {
  logger?: Logger;
  meter?: RecognitionMeter;
  onModelProgress?: (progress: ModelProgress) => void;
}

/** With what it found as it opened. */
export interface OpenRecogniser extends Recogniser {
  ffmpeg: Ffmpeg;
  model: ModelDescription;
  defaultLanguage?: string;
  /** For live streams, which cut their own windows. */
  recogniseWindow: (request: WindowRequest, control: TaskControl) => Promise<WindowResult>;
  /** Every other model runs here too. */
  pool: Pick<WorkerPool, 'run' | 'idleWorkerCount' | 'capacity'>;
  hintEncoder: HintEncoder;
  analyst: TextAnalyst;
  scribe: Scribe;
  /** Fetches the speaker model on first use. */
  openVoiceListener: (signal: AbortSignal, claimant?: Claimant) => Promise<VoiceListener>;
  onDropped?: OnDropped;
  knownNames: () => Promise<NameTest>;
}

/** Fetches and builds the model if need be, and resolves once the workers have loaded it. */
export async function openRecogniser(
  settings: RecogniserSettings,
  observer: RecogniserObserver = {},
): Promise<OpenRecogniser> {
  await requireSupportedPlatform();
  const ffmpeg = await locateFfmpeg(settings.ffmpegPath);
  if (ffmpeg.bundled) observer.logger?.warn('Using the bundled ffmpeg, a build from 2018. Install a current one.');
  // First, so that a wrong file is reported before a long download.
  const silero = settings.vadModel ? await checkedSileroModel(settings.vadModel) : undefined;
  const checkBuild = (): Promise<void> => warnIfCheckFails(openRecogniser, settings, observer.logger);
  const model = await ensureModel(whisperRecipe, settings, observer.onModelProgress, checkBuild);
  if (model.description.formatVersion < MODEL_FORMAT_VERSION) observer.logger?.info(OLD_FORMAT_ADVICE);
  const languages = languagesOf(model.description);
  const whisper = whisperModel(model);
  const pool = await openPool(whisper, settings, observer);
  const jobs = new Map<AbortController, Claimant | undefined>();
  const knownNames = knownNamesOf(model.directory);
  const hintEncoder = new HintEncoder(model.directory);

  const openSpeakerModel = speakerModelOnDemand(settings);
  const textModels = textModelsOnDemand(settings, pool);
  const writer = settings.chat && new CitedWriter(settings.chat, () => wordTestsOf(textModels, knownNames));
  const analyst = new TextAnalyst(textModels, writer);

  /** Callers divide the pool, and a caller's jobs its part, so that memory hardly grows with their number. */
  function shareOf(claimant: Claimant | undefined): number {
    const callers = [...jobs.values()].map((each) => each?.caller);
    const ownJobCount = callers.filter((caller) => caller === claimant?.caller).length;
    const callerCount = new Set([...callers, claimant?.caller]).size;
    return 1 + Math.ceil(pool.capacity / callerCount / Math.max(1, ownJobCount));
  }

  /** The signal also aborts when the work ends, which takes a failed job's other tasks out of the queue. */
  async function asJob<Result>(control: JobControl, work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const job = new AbortController();
    const signal = control.signal ? AbortSignal.any([job.signal, control.signal]) : job.signal;
    setMaxListeners(0, signal);
    jobs.set(job, control.claimant);
    try {
      return await work(claimed(signal, control.claimant));
    } finally {
      job.abort();
      jobs.delete(job);
    }
  }

  async function transcribe(
    mediaPath: string,
    options: RecognitionOptions = {},
    control: JobControl = {},
  ): Promise<Transcript> {
    requireKnownLanguage(languages, options.language);
    const { quality, without } = options;
    const { claimant } = control;
    const hints = await hintEncoder.hintsFor(options);
    return asJob(control, (signal) => {
      const windows: WindowRecogniser = {
        share: () => shareOf(claimant),
        async recognise(request, task): Promise<WindowResult> {
          const result = await pool.run(
            whisper,
            { ...request, hints, quality, without },
            { ...task, signal, claimant },
          );
          observer.meter?.retried(result.retries);
          for (const drop of result.dropped ?? []) observer.meter?.dropped(...drop);
          return result;
        },
        detectVoice:
          silero &&
          ((blocks): AsyncIterable<Frame[]> =>
            detectBySilero(blocks, (request) => pool.run(silero, request, { signal, claimant }))),
        onDropped: observer.meter?.dropped,
        onAudioWork: (ms) => observer.meter?.stageTook('audio', ms),
      };
      return transcribeChannels(
        (request) => {
          const blocks = decodeChannels(ffmpeg, mediaPath, signal, settings.decodeLimits, request);
          return control.seams?.pass(blocks) ?? blocks;
        },
        windows,
        options,
        control.onProgress,
      );
    });
  }

  async function openVoiceListener(signal: AbortSignal, claimant?: Claimant): Promise<VoiceListener> {
    const speakers = await openSpeakerModel();
    return { share: () => shareOf(claimant), hear: (request) => pool.run(speakers, request, { signal, claimant }) };
  }

  const withDiarizationJob: WithJob = (control, work) =>
    asJob(control, (signal) =>
      work({
        signal,
        decode: (path, options) => decodeChannels(ffmpeg, path, signal, settings.decodeLimits, trackRequestOf(options)),
        openListener: () => openVoiceListener(signal, control.claimant),
      }),
    );

  async function close(): Promise<void> {
    for (const job of jobs.keys()) job.abort(new ChunkscribeError('worker_failed', 'The recogniser was closed.'));
    await pool.close();
  }

  const finished = withFinishing(transcribe, {
    knownNames,
    openEntityFinder: (kinds) => openEntityFinder(kinds, textModels, knownNames),
  });
  const own = withOverlap(withDiarization(finished, withDiarizationJob), (count) => observer.meter?.handedOver(count));
  const analysed = withAnalysis(own, analyst, withDiarizationJob);
  return {
    languages,
    workerCount: pool.workerCount,
    defaultLanguage: settings.defaultLanguage ?? model.description.tunedLanguage,
    transcribe: withAbilitiesOf(model.description, analysed),
    analyst,
    scribe: new Scribe(textModels, writer),
    openVoiceListener,
    knownNames,
    close,
    ffmpeg,
    model: model.description,
    recogniseWindow: (request, control) => pool.run(whisper, request, control),
    pool,
    hintEncoder,
    onDropped: observer.meter?.dropped,
  };
}

function withAbilitiesOf(model: ModelDescription, transcribe: Recogniser['transcribe']): Recogniser['transcribe'] {
  return async (mediaPath, options = {}, control): Promise<Transcript> => {
    const notes = checkAbilities(model, options);
    const transcript = await transcribe(mediaPath, options, control);
    return notes.length === 0 ? transcript : { ...transcript, notes: [...notes, ...(transcript.notes ?? [])] };
  };
}

function openPool(
  resident: WorkerModel,
  { workers, workerTimeoutMs = DEFAULT_WORKER_TIMEOUT_MS }: RecogniserSettings,
  { logger, meter }: RecogniserObserver,
): Promise<WorkerPool> {
  return WorkerPool.open({
    resident,
    budget: planBudget(resident.memoryBytes, workers),
    timeoutMs: workerTimeoutMs,
    logger,
    onRestart: () => meter?.workerRestarted(),
    onWorked({ msByStage, outsideGraphsMs }): void {
      for (const [stage, ms] of Object.entries(msByStage)) meter?.stageTook(stage as Stage, ms);
      meter?.stageTook('words', outsideGraphsMs);
    },
  });
}

export function requireKnownLanguage(languages: readonly string[], language: string | undefined): void {
  if (language === undefined || languages.includes(language)) return;
  throw new ChunkscribeError('bad_option', `The model does not know the language ${JSON.stringify(language)}.`);
}
