import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import type { Route } from '../../server/http/route.js';
import { findResultFile } from '../../service/jobs/caller-jobs.js';
import { documentRoutes } from './document-routes.js';
import { BASE_PATH, refusal, WORDCAB_ERRORS } from './errors.js';
import { jobRoutes } from './job-routes.js';
import { jobStartRoutes } from './job-starts.js';
import { pipelineRoute } from './pipeline-route.js';
import { AUDIO_LINK_PATH, type WordcabContext } from './request.js';

const NOT_SERVED: [method: Route['method'], name: string, advice: string][] = [
  ['POST', 'translate', 'The translate stage of /pipeline turns speech into English.'],
  ['POST', 'extract', '/classify gives the sentiment of each turn.'],
  ['GET', 'me', 'Nothing is billed, and /metrics counts the work.'],
];

/** All on the port of `home`. */
export function wordcabRoutes(context: WordcabContext, home: URL): Route[] {
  return [
    pipelineRoute(context, home),
    ...jobStartRoutes(context, home),
    ...jobRoutes(context, home),
    ...documentRoutes(context, home),
    audioLinkRoute(context, home),
    ...NOT_SERVED.map(([method, name, advice]): Route => ({
      method,
      url: new URL(`${BASE_PATH}/${name}`, home),
      operation: {
        id: `refuse${name[0].toUpperCase()}${name.slice(1)}`,
        summary: `Say that Wordcab's /${name} is not served`,
        replies: {},
      },
      errorStyle: WORDCAB_ERRORS,
      handler: () => Promise.reject(refusal(`The route /${name} is not served. ${advice}`)),
    })),
  ];
}

/** The link is its own credential, since it goes to a webhook's receiver or a player, which hold no other. */
function audioLinkRoute({ storedJobs }: WordcabContext, home: URL): Route {
  return {
    method: 'GET',
    url: new URL(AUDIO_LINK_PATH, home),
    isOpen: true,
    operation: {
      id: 'getRedactedAudio',
      summary: 'Get the audio that a redacted_audio_url names',
      query: z.object({ token: z.string() }),
      replies: {
        200: { description: 'The recording, with what was redacted silenced.', content: { 'audio/flac': z.file() } },
      },
    },
    errorStyle: WORDCAB_ERRORS,
    async handler(request, response): Promise<void> {
      const { token } = request.query;
      const file = typeof token === 'string' ? await findResultFile(storedJobs, token) : undefined;
      if (!file) throw new ChunkscribeError('not_found', 'This link has expired, or its job was deleted.');
      response.type('audio/flac').set({ 'Content-Length': String(file.bytes), 'Cache-Control': 'no-store' });
      // If the stream fails, the caller can tell from `Content-Length` that the reply was cut short.
      await pipeline(file.pieces, response).catch(() => undefined);
    },
  };
}
