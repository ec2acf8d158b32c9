import type { RequestHandler } from 'express';
import type { Logger } from 'pino';
import type { Metrics } from '../http/metrics.js';
import type { Outgoing } from '../http/outgoing.js';
import type { UploadSettings } from '../http/upload.js';
import type { Drain } from '../jobs/drain.js';
import type { JobQueue } from '../jobs/queue.js';
import type { Courier } from './courier.js';
import { Exchange } from './exchange.js';
import type { Outbox } from './outbox.js';

export interface Service {
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  outgoing: Outgoing;
  courier: Courier;
  outbox: Outbox;
  metrics: Metrics;
  logger: Logger;
}

/** Answers 503 or 200 and never 500, which would make the toolkit shut down. */
export function readyWebhook({ queue }: Service): RequestHandler {
  return (_request, response) => {
    queue.requireOpen();
    response.type('text').send('Ready.\n');
  };
}

export function processWebhook(service: Service): RequestHandler {
  return (request, response, next) =>
    service.drain.track((shutdown) => new Exchange(service, request, response, shutdown).run(next));
}
