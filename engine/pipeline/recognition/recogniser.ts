import type { Logger } from 'pino';
import { decodeChannels } from '../../audio/ffmpeg/decode.js';
import { locateFfmpeg } from '../../audio/ffmpeg/locate.js';
import type { DecodeLimits } from '../../audio/ffmpeg/track-decoder.js';
import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { requireSupportedPlatform } from '../../inference/platform.js';
import type { ModelProgress, ModelSettings } from '../../inference/store/store.js';
import { planBudgetForAll } from '../../inference/workers/budget.js';
import { WorkerPool } from '../../inference/workers/pool.js';
import { ensureSpeechModel } from '../../models/families.js';
import { type ModelName, namesOfOffer } from '../../models/model-names.js';
import { checkedSileroModel } from '../../models/silero/model.js';
import type { SpeechModel } from '../../models/speech-model.js';
import { withAlignment, withScriptReading } from '../alignment/alignment.js';
import { passageAligner } from '../alignment/passages.js';
import { TextAnalyst, withAnalysis } from '../analysis/analysis.js';
import { type ChatModel, CitedWriter } from '../analysis/cited-writing.js';
import { openEntityFinder } from '../analysis/entities.js';
import { type TextModelSettings, textModelsOnDemand, wordTestsOf } from '../analysis/text-models.js';
import { withDiarization } from '../diarization/diarization.js';
import type { WithJob } from '../diarization/job.js';
import { enrolledVoicesOf, withEnrolledVoices } from '../diarization/known/enrolled.js';
import { requireVoicesFolder } from '../diarization/known/folder.js';
import type { EnrolledVoices } from '../diarization/known/names.js';
import { speakerModelOnDemand, type SpeakerModelSettings } from '../diarization/speaker-model.js';
import type { VoiceListener } from '../diarization/voices.js';
import { Scribe } from '../encounters/scribe.js';
import type { LiveRecogniser } from '../live/types.js';
import { trackRequestOf } from './channels/layout.js';
import { type FinishingParts, withFinishing } from './finishing.js';
import { type MediaParts, mediaTranscriber } from './media.js';
import { warnIfCheckFails } from './model-check.js';
import { chosenOf, type ModelOffer, notesOnChoice } from './model-choice.js';
import { notingFirst } from './notes.js';
import { withOverlap } from './overlap.js';
import { RunningJobs } from './running-jobs.js';
import type { Recogniser, RecognitionMeter, Stage, Transcribe, Transcript } from './types.js';

/** Many times what one window takes the largest model on a slow core. */
const DEFAULT_WORKER_TIMEOUT_MS = 120_000;

export interface RecogniserSettings extends ModelSettings, SpeakerModelSettings, TextModelSettings {
  /** Further recognisers that a task may choose. Each is built at the start, and loaded on first use. */
  models?: readonly string[];
  /** By default the system's, else the bundled one. */
  ffmpegPath?: string;
  /** A Silero ONNX file. Without one, speech is found by its level. */
  vadModel?: string;
  /** A folder with samples of the people whose words carry their names. */
  voicesDirectory?: string;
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
  onModelProgress?: (progress: ModelProgress, model: string) => void;
  /**
   * Receives warnings about known voices that cannot be used. By default they go to the logger, else to
   * `process.emitWarning`.
   */
  onWarning?: (message: string) => void;
}

/** Works on words that have been recognised. */
export interface TextTools extends FinishingParts {
  analyst: TextAnalyst;
  scribe: Scribe;
}

export interface VoiceTools {
  /** Fetches the speaker model on first use. */
  openVoiceListener: (signal: AbortSignal, claimant?: Claimant) => Promise<VoiceListener>;
  enrolledVoices: EnrolledVoices;
}

/** Files, live audio, voices and text, on one pool of workers. Code with one of those jobs takes only that part. */
export interface OpenRecogniser extends Recogniser, LiveRecogniser, VoiceTools, TextTools, ModelOffer<OpenRecogniser> {
  defaultLanguage?: string;
  tunedLanguage?: string;
  meter?: RecognitionMeter;
}

interface OfferedModel {
  modelName: ModelName;
  model: SpeechModel;
}

/** Fetches and builds the models if need be, and resolves once the workers have loaded the default. */
export async function openRecogniser(
  settings: RecogniserSettings,
  observer: RecogniserObserver = {},
): Promise<OpenRecogniser> {
  await requireSupportedPlatform();
  const ffmpeg = await locateFfmpeg(settings.ffmpegPath);
  if (ffmpeg.bundled) observer.logger?.warn('Using the bundled ffmpeg, a build from 2018. Install a current one.');
  // First, so that a wrong file is reported before a long download.
  const silero = settings.vadModel ? await checkedSileroModel(settings.vadModel) : undefined;
  if (settings.voicesDirectory !== undefined) await requireVoicesFolder(settings.voicesDirectory);
  const offered = await ensureOffer(settings, observer);
  const pool = await openPool(offered, settings, observer);
  const jobs = new RunningJobs(pool);
  const { meter } = observer;
  const parts: MediaParts = { jobs, pool, ffmpeg, decodeLimits: settings.decodeLimits, silero, meter };

  const openSpeakerModel = speakerModelOnDemand(settings);
  const textModels = textModelsOnDemand(settings, pool);

  async function openVoiceListener(signal: AbortSignal, claimant?: Claimant): Promise<VoiceListener> {
    const speakers = await openSpeakerModel();
    return {
      share: () => jobs.shareOf(claimant),
      hear: (request) => pool.run(speakers, request, { signal, claimant }),
    };
  }

  const withDiarizationJob: WithJob = (control, work) =>
    jobs.run(control, (signal) =>
      work({
        signal,
        decode: (path, options) => decodeChannels(ffmpeg, path, signal, settings.decodeLimits, trackRequestOf(options)),
        openListener: () => openVoiceListener(signal, control.claimant),
      }),
    );

  let isClosed = false;
  const enrolledVoices = enrolledVoicesOf(settings.voicesDirectory, {
    modelDirectory: settings.modelDirectory,
    openSpeakerModel,
    withJob: withDiarizationJob,
    concurrency: pool.workerCount,
    warn(message): void {
      if (!isClosed) warn(observer, message);
    },
  });

  async function close(): Promise<void> {
    isClosed = true;
    jobs.abortAll(new ChunkscribeError('worker_failed', 'The recogniser was closed.'));
    await pool.close();
  }

  function recogniserOn({ modelName, model }: OfferedModel): OpenRecogniser {
    const { knownNames } = model;
    const writer = settings.chat && new CitedWriter(settings.chat, () => wordTestsOf(textModels, knownNames));
    const analyst = new TextAnalyst(textModels, writer);
    const finishingParts: FinishingParts = {
      knownNames,
      openEntityFinder: (kinds) => openEntityFinder(kinds, textModels, knownNames),
    };
    const finished = withFinishing(
      withAlignment(mediaTranscriber(model, parts), passageAligner(model, parts)),
      finishingParts,
    );
    const diarised = withDiarization(finished, withDiarizationJob, openVoiceListener);
    const own = withOverlap(withEnrolledVoices(diarised, enrolledVoices), (count) => meter?.handedOver(count));
    return {
      modelName,
      further: [],
      languages: model.languages,
      workerCount: pool.workerCount,
      defaultLanguage: settings.defaultLanguage ?? model.defaultLanguage,
      tunedLanguage: model.defaultLanguage,
      transcribe: withScriptReading(withAnalysis(own, analyst, withDiarizationJob)),
      analyst,
      scribe: new Scribe(textModels, writer),
      openVoiceListener,
      enrolledVoices,
      ...finishingParts,
      close,
      ffmpeg,
      model,
      pool,
      meter,
    };
  }

  const [usual, ...further] = offered.map(recogniserOn);
  const offer = { ...usual, further };
  return { ...offer, transcribe: withChoiceAmong(offer) };
}

function warn({ onWarning, logger }: RecogniserObserver, message: string): void {
  if (onWarning) onWarning(message);
  else if (logger) logger.warn(message);
  else process.emitWarning(message, 'ChunkscribeWarning');
}

/** One at a time, since a build takes much memory. */
async function ensureOffer(settings: RecogniserSettings, observer: RecogniserObserver): Promise<OfferedModel[]> {
  const offered: OfferedModel[] = [];
  for (const modelName of namesOfOffer(settings)) {
    const own = { ...settings, model: modelName.given };
    const model = await ensureSpeechModel(
      own,
      (progress) => observer.onModelProgress?.(progress, own.model),
      () => warnIfCheckFails(openRecogniser, own, observer.logger),
    ).catch((cause: unknown) => {
      if (offered.length === 0 || !(cause instanceof ChunkscribeError)) throw cause;
      const message = `Cannot offer ${JSON.stringify(own.model)} (ENGINE_MODELS). ${cause.message}`;
      throw new ChunkscribeError(cause.code, message, { cause });
    });
    if (model.advice) observer.logger?.info({ model: modelName.shown }, model.advice);
    offered.push({ modelName, model });
  }
  return offered;
}

/** The outermost stage: it picks the model, checks the options against it, and records its name in the transcript. */
function withChoiceAmong(offer: OpenRecogniser): Transcribe {
  return async (mediaPath, options = {}, control): Promise<Transcript> => {
    const chosen = chosenOf(offer, options.model);
    const notes = [...notesOnChoice(offer, options.model), ...chosen.model.check(options)];
    const transcript = { ...(await chosen.transcribe(mediaPath, options, control)), model: chosen.modelName.shown };
    offer.meter?.answered(transcript.model, transcript.durationMs);
    return notingFirst(transcript, notes);
  };
}

/** Throws, before any worker starts, for a further model that can never fit in memory. */
function openPool(
  offered: readonly OfferedModel[],
  { workers, workerTimeoutMs = DEFAULT_WORKER_TIMEOUT_MS }: RecogniserSettings,
  { logger, meter }: RecogniserObserver,
): Promise<WorkerPool> {
  const named = offered.map(({ modelName, model }) => [modelName.shown, model.worker] as const);
  const [[, defaultModel], ...further] = named;
  return WorkerPool.open({
    defaultModel,
    budget: planBudgetForAll(defaultModel, new Map(further), workers),
    namesByPath: new Map(named.map(([name, { path }]) => [path, name])),
    timeoutMs: workerTimeoutMs,
    logger,
    onRestart: () => meter?.workerRestarted(),
    onLoad: (name) => meter?.modelLoaded(name),
    onRecycle: (freedNames) => meter?.workerRecycled(freedNames),
    onWorked({ msByStage, outsideGraphsMs }): void {
      for (const [stage, ms] of Object.entries(msByStage)) meter?.stageTook(stage as Stage, ms);
      meter?.stageTook('words', outsideGraphsMs);
    },
  });
}
