import { pipeline } from 'node:stream/promises';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { admitUpload } from '../../../server/http/intake.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import { rawBodyOf } from '../../../server/http/raw-body.js';
import type { Route } from '../../../server/http/route.js';
import { deleteRecording, listRecordings, readRecording, storeUpload } from '../../../service/encounters/recordings.js';
import type { Recording } from '../../../service/encounters/records.js';
import { INTERACTION, type InteractionContext, interactionOf, notFound } from './interaction.js';

const RECORDINGS = `${INTERACTION}/recordings`;

export function recordingRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { encounters } = context;
  const ownRecording = async (request: Request): Promise<Recording> =>
    recordingOf(context, (await interactionOf(request, context)).id, String(request.params.recordingId));
  return [
    route({
      method: 'POST',
      path: RECORDINGS,
      id: 'uploadRecording',
      summary: "Store the request's body as a recording, as Corti's API does",
      status: 201,
      reply: z.object({ recordingId: z.string() }),
      async answer({ request }) {
        const { id } = await interactionOf(request, context);
        return {
          recordingId: await context.drain.track(({ work }) =>
            admitUpload(context, request, () => receive(request, id, context, work)),
          ),
        };
      },
    }),
    route({
      method: 'GET',
      path: RECORDINGS,
      id: 'listRecordings',
      summary: "List an interaction's recordings, as Corti's API does",
      reply: z.object({ recordings: z.array(z.string()) }),
      answer: async ({ request }) => ({
        recordings: (await listRecordings(encounters, (await interactionOf(request, context)).id)).map(({ id }) => id),
      }),
    }),
    route({
      method: 'GET',
      path: `${RECORDINGS}/:recordingId`,
      id: 'getRecording',
      summary: "Get a recording's bytes as they came, as Corti's API does",
      status: 200,
      async answer({ request, response }) {
        const recording = await ownRecording(request);
        response.type('application/octet-stream').set('Content-Length', String(recording.bytes));
        // If the stream fails, the caller can tell from `Content-Length` that the reply was cut short.
        await pipeline(readRecording(encounters, recording), response).catch(() => undefined);
      },
    }),
    route({
      method: 'DELETE',
      path: `${RECORDINGS}/:recordingId`,
      id: 'deleteRecording',
      summary: "Erase a recording, and keep its transcripts, as Corti's API does",
      answer: async ({ request }) => deleteRecording(encounters, await ownRecording(request)),
    }),
  ];
}

export async function recordingOf(context: InteractionContext, interactionId: string, id: string): Promise<Recording> {
  const recording = (await listRecordings(context.encounters, interactionId)).find(
    (each) => each.id === id.toLowerCase(),
  );
  if (recording) return recording;
  throw notFound('recording');
}

function receive(
  request: Request,
  encounterId: string,
  { encounters, upload }: InteractionContext,
  shutdown: AbortSignal,
): Promise<string> {
  if (request.is('multipart'))
    throw new ChunkscribeError('bad_request', 'A recording is sent as the body itself, not in a form.');
  return storeUpload(encounters, encounterId, rawBodyOf(request, upload, shutdown), upload.maxFileBytes);
}
