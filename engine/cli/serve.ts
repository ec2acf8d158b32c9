import { pino, type Logger } from 'pino';
import { namesOfOffer } from '../models/model-names.js';
import { openRecogniser, type RecogniserSettings } from '../pipeline/recognition/recogniser.js';
import { Outbox } from '../protocols/aiware/outbox.js';
import type { AiwareContext } from '../protocols/aiware/process-call.js';
import { processWebhook, readyWebhook } from '../protocols/aiware/webhooks.js';
import { conversionRoute } from '../protocols/conversion/route.js';
import { interactionHandler } from '../protocols/corti/interactions/facts.js';
import { cortiInteractionRoutes } from '../protocols/corti/interactions/routes.js';
import { cortiRoute } from '../protocols/corti/route.js';
import { realtimeRoutes } from '../protocols/openai/realtime/routes.js';
import { openAiRoutes } from '../protocols/openai/routes.js';
import { ambientRoutes } from '../protocols/suki/ambient/routes.js';
import { ambientHandler, ambientSigners } from '../protocols/suki/ambient/session.js';
import { SUKI_REFUSALS } from '../protocols/suki/errors.js';
import { sukiRoutes } from '../protocols/suki/routes.js';
import { wordcabHandler } from '../protocols/wordcab/handler.js';
import { wordcabRoutes } from '../protocols/wordcab/routes.js';
import { withAudit } from '../server/access/audit.js';
import { warnIfExposed } from '../server/access/exposure.js';
import { Gate } from '../server/access/gate.js';
import { Reopening } from '../server/access/reopening.js';
import { listen } from '../server/http/listeners.js';
import { metricsRoute } from '../server/http/metrics-route.js';
import type { Endpoint } from '../server/http/route.js';
import { withOpenApi } from '../server/openapi/route.js';
import { OwnTokens } from '../server/sign-in/own-tokens.js';
import { Dictations } from '../service/dictations/dictations.js';
import { Encounters } from '../service/encounters/encounters.js';
import { Drain } from '../service/jobs/drain.js';
import type { Runtime } from '../service/jobs/job.js';
import { JobQueue } from '../service/jobs/queue.js';
import { speedsOf } from '../service/jobs/speed.js';
import { StoredJobs } from '../service/jobs/stored-jobs.js';
import { Metrics } from '../service/metrics.js';
import { requireUsableDefaults } from '../service/options/parse.js';
import { WebhookSender } from '../service/outgoing/webhook-sender.js';
import { clearStaleScratch } from '../service/scratch/scratch.js';
import { Store } from '../service/store/store.js';
import { StreamRegistry } from '../service/streams.js';
import { VoiceprintStore } from '../service/voiceprints/store.js';
import { Relay } from '../tools/console/relay.js';
import { RelayingOutgoing } from '../tools/console/relaying-outgoing.js';
import { consoleRoutes } from '../tools/console/routes.js';
import { showEachModelsProgress } from './model-progress.js';
import type { Settings } from './settings.js';
import { shutDownOnSignal } from './shutdown.js';

/** The services that all protocols share. */
interface WholeService extends AiwareContext {
  live: StreamRegistry;
  store: Store;
  storedJobs: StoredJobs;
  encounters: Encounters;
  dictations: Dictations;
  /** The offered models' names as callers see them, starting with the default. */
  modelNames: string[];
}

/** Resolves once the engine is ready. It listens first, so that a taken port shows before a long download. */
export async function serve(settings: Settings): Promise<void> {
  const relay = new Relay();
  const service = assemble(settings, relay);
  const { queue, drain, logger } = service;
  const closers: (() => Promise<void>)[] = [];
  const close = (): Promise<unknown> => Promise.allSettled(closers.map((closer) => closer()));
  shutDownOnSignal({ queue, drain, graceMs: settings.shutdownGraceMs, logger, close });
  await clearStaleScratch();

  const { accessFile } = settings.access;
  // Loaded only with that file, so that an engine without one stays light.
  const { signIn, routes = [] } = accessFile
    ? await (await import('./sign-in.js')).openSignIn(accessFile, settings, service.store, logger)
    : {};
  const gate = new Gate(settings.access, logger, signIn, new Reopening(service.store, logger));
  const { urls, addresses, flush } = await listen(
    await routesOf(settings, service, relay, routes),
    {
      gate,
      sockets: settings.sockets,
      stallMs: settings.upload.stallMs,
      logger,
    },
    'Set VERITONE_WEBHOOK_READY and VERITONE_WEBHOOK_PROCESS to URLs with another host or port.',
  );
  closers.push(flush);
  const [readyUrl, processUrl] = urls.map(({ origin, pathname }) => origin + pathname);
  logger.info({ readyUrl, processUrl }, 'listening');
  warnIfExposed(settings.access, addresses, logger);

  const runtime = await openRuntime(settings.recogniser, service);
  closers.push(() => runtime.recogniser.close());
  requireUsableDefaults(runtime.recogniser);
  queue.open(runtime);
  void service.storedJobs.run([wordcabHandler(service.storedJobs, settings.audioLinkLifeMs)]);
  void service.encounters.run([interactionHandler, ambientHandler(service.encounters, settings.suki)]);
  logger.info(
    { model: settings.recogniser.model, models: service.modelNames, workers: runtime.recogniser.workerCount },
    'ready',
  );
}

/** The webhooks come first, and so keep a path that another route wants too. */
async function routesOf(
  { access, readyUrl, processUrl, suki, live, servesWordcabPythonClient }: Settings,
  service: WholeService,
  relay: Relay,
  signInRoutes: Endpoint[],
): Promise<Endpoint[]> {
  const { modelNames } = service;
  const storeRoutes = [
    ...sukiRoutes(service, processUrl),
    ...cortiInteractionRoutes(service, live.idleMs, processUrl),
    ...ambientRoutes(service, suki, processUrl),
    ...wordcabRoutes({ ...service, servesPythonClient: servesWordcabPythonClient }, processUrl),
  ];
  const routes = [
    readyWebhook(service, readyUrl),
    processWebhook(service, processUrl),
    metricsRoute(service.metrics, processUrl),
    ...openAiRoutes(service, processUrl, modelNames),
    ...realtimeRoutes({ ...service, tokens: new OwnTokens(service.store) }, processUrl),
    conversionRoute(service, processUrl),
    cortiRoute(service, processUrl),
    ...signInRoutes,
    ...withAudit(storeRoutes, service.logger),
    ...(await consoleRoutes({ processUrl, modelNames, queue: service.queue, relay })),
  ];
  return withOpenApi(routes, processUrl, access);
}

function assemble(settings: Settings, relay: Relay): WholeService {
  const queue = new JobQueue(settings.maxQueueDepth);
  const modelNames = namesOfOffer(settings.recogniser).map(({ shown }) => shown);
  const metrics = new Metrics(() => queue.depth, modelNames);
  const outgoing = new RelayingOutgoing(settings.outgoing, relay);
  const drain = new Drain();
  const logger = createLogger(settings.logLevel);
  const webhookSender = new WebhookSender(outgoing, settings.webhookSecret, () => metrics.webhookRetried());
  const signers = ambientSigners(settings.suki);
  const store = new Store(settings.store, logger);
  return {
    modelNames,
    queue,
    drain,
    store,
    storedJobs: new StoredJobs(settings.storedJobs, {
      store,
      queue,
      drain,
      outgoing,
      webhookSender,
      signers,
      metrics,
      logger,
    }),
    encounters: new Encounters(settings.encounters, { store, queue, drain, logger }),
    dictations: new Dictations(settings.suki, { store, drain, logger }, SUKI_REFUSALS),
    live: new StreamRegistry(settings.live, { queue, drain, meter: metrics.live, logger }),
    upload: settings.upload,
    outgoing,
    webhookSender,
    outbox: new Outbox(settings.maxQueueDepth),
    voiceprints: new VoiceprintStore(settings.voiceprints, outgoing),
    metrics,
    logger,
  };
}

async function openRuntime(settings: RecogniserSettings, { logger, metrics }: AiwareContext): Promise<Runtime> {
  const onModelProgress = showEachModelsProgress(process.stderr);
  const recogniser = await openRecogniser(settings, { logger, meter: metrics.recognition, onModelProgress });
  // Enrols known voices in the background. Only requests for diarization wait for it.
  void recogniser.enrolledVoices();
  return { recogniser, ffmpeg: recogniser.ffmpeg, speedOf: speedsOf(recogniser) };
}

function createLogger(level: Settings['logLevel']): Logger {
  return pino(
    { level, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    // The toolkit ends the engine with SIGKILL, which would lose buffered lines.
    pino.destination({ sync: true }),
  );
}
