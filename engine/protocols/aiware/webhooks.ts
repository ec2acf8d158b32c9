import { z } from 'zod';
import type { Route } from '../../server/http/route.js';
import { ProcessCall, type AiwareContext } from './process-call.js';
import { acceptanceSchema, aionSchema, chunkFormSchema } from './schemas.js';

/** Answers 503 or 200 and never 500, which would make the toolkit shut down. */
export function readyWebhook({ queue }: AiwareContext, url: URL): Route {
  return {
    method: 'GET',
    url,
    isOpen: true,
    operation: {
      id: 'checkReady',
      summary: "aiWARE's ready webhook",
      replies: {
        200: { description: 'The model has loaded. Until then, 503.', content: { 'text/plain': z.string() } },
      },
    },
    handler(_request, response): void {
      queue.requireOpen();
      response.type('text').send('Ready.\n');
    },
  };
}

export function processWebhook(service: AiwareContext, url: URL): Route {
  return {
    method: 'POST',
    url,
    operation: {
      id: 'processChunk',
      summary: "aiWARE's process webhook",
      form: chunkFormSchema,
      replies: {
        200: {
          description: 'The AION transcript, or an estimate when the transcript will go to `resultWebhook`.',
          content: { 'application/json': z.union([aionSchema, acceptanceSchema]) },
        },
        204: { description: 'The media has no audio.' },
      },
    },
    handler: (request, response, next) =>
      service.drain.track((shutdown) => new ProcessCall(service, request, response, shutdown).run(next)),
  };
}
