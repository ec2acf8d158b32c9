import { pipeline } from 'node:stream/promises';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { IdleTimeout } from '../../../base/idle-timeout.js';
import { requesterOf } from '../../../server/access/caller.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import { deleteRecording, listRecordings, readRecording } from '../../../service/encounters/recordings.js';
import type { Recording } from '../../../service/encounters/records.js';
import { mediaTooLarge } from '../../../service/scratch/scratch.js';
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
            context.queue.admit(requesterOf(request), () => receive(request, id, context, work)),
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
        // The stated length tells a caller of a reply that was cut short.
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

async function receive(
  request: Request,
  encounterId: string,
  { encounters, upload }: InteractionContext,
  shutdown: AbortSignal,
): Promise<string> {
  const { maxFileBytes: maxBytes, stallMs } = upload;
  const tooLarge = mediaTooLarge('The recording', maxBytes);
  if (request.is('multipart'))
    throw new ChunkscribeError('bad_request', 'A recording is sent as the body itself, not in a form.');
  if (Number(request.headers['content-length']) > maxBytes) throw tooLarge;
  const stalled = new ChunkscribeError(
    'upload_stalled',
    `The upload sent nothing for ${stallMs / 1000} s (ENGINE_STALL_SECONDS).`,
  );
  const timeout = new IdleTimeout(stallMs, stalled, shutdown);
  timeout.signal.addEventListener('abort', () => request.complete || request.destroy(timeout.signal.reason as Error));
  const recorder = encounters.record({ encounterId, maxBytes, tooLarge });
  try {
    for await (const piece of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      await recorder.add(piece);
      timeout.refresh();
    }
    await recorder.close({ isWhole: true });
  } catch (error) {
    request.resume();
    // What cannot be erased now is swept up later.
    await recorder.discard().catch(() => undefined);
    throw error;
  } finally {
    timeout.end();
  }
  if (recorder.stored) return recorder.stored.recordingId;
  throw new ChunkscribeError('bad_request', 'The recording is empty.');
}
