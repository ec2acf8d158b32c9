import { pino } from 'pino';
import { processWebhook, readyWebhook, type Service } from '../aiware/webhooks.js';
import { listen } from '../http/listeners.js';
import { Outgoing } from '../http/outgoing.js';
import { clearStaleScratch } from '../http/scratch.js';
import { openRecogniser } from '../recognition/recogniser.js';
import { showModelProgress } from './model-progress.js';
import type { Settings } from './settings.js';

/** Resolves once the engine is ready. It listens first, so that a taken port shows before a long download. */
export async function serve(settings: Settings): Promise<void> {
  const logger = pino(
    {
      level: settings.logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    // The toolkit ends the engine with SIGKILL, which would lose buffered lines.
    pino.destination({ sync: true }),
  );
  const service: Service = { logger, outgoing: new Outgoing(settings.outgoing), upload: settings.upload };
  await clearStaleScratch();

  const urls = await listen(
    [
      { method: 'GET', url: settings.readyUrl, handler: readyWebhook(service) },
      { method: 'POST', url: settings.processUrl, handler: processWebhook(service) },
    ],
    'Set VERITONE_WEBHOOK_READY and VERITONE_WEBHOOK_PROCESS to URLs with another host or port.',
  );
  const [readyUrl, processUrl] = urls.map(({ origin, pathname }) => origin + pathname);
  logger.info({ readyUrl, processUrl }, 'listening');

  const { model } = settings.recogniser;
  const onModelProgress = showModelProgress(model, process.stderr);
  service.recogniser = await openRecogniser(settings.recogniser, { logger, onModelProgress });
  logger.info({ model, workers: service.recogniser.workerCount }, 'ready');
}
