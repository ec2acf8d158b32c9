import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { callerOf, requesterOf } from '../../server/access/caller.js';
import type { Acceptance, Endpoint, Route, SocketRoute } from '../../server/http/route.js';
import type { Dictations } from '../../service/dictations/dictations.js';
import { announce, announcementSchema } from '../../service/options/model.js';
import type { StreamRegistry } from '../../service/streams.js';
import { createSchema, readCreateRequest } from './create-request.js';
import { SUKI_SUBPROTOCOLS, sukiOfferOf } from './credentials.js';
import { SUKI_ERRORS } from './errors.js';
import { SocketSpeech, type SpeechContext } from './speech.js';

const SESSION_PATH = `${SUKI_ERRORS.basePath}/session`;

const createdSchema = announcementSchema.extend({ transcription_session_id: z.string() });
const endedSchema = z.object({
  transcription_session_id: z.string(),
  status: z.enum(['completed', 'failed']).describe('failed: some audio is missing from the transcript.'),
  final_transcript: z.string(),
  duration: z.int().describe('Seconds of audio.'),
  ended_at: z.iso.datetime(),
});

interface SukiContext extends SpeechContext {
  dictations: Dictations;
}

/** All on the port of `home`. */
export function sukiRoutes(context: SukiContext, home: URL): Endpoint[] {
  const { dictations } = context;
  return [
    createRoute(dictations, context.live, home),
    socketRoute(dictations, context, home),
    endRoute(dictations, home),
  ];
}

function createRoute(dictations: Dictations, live: StreamRegistry, home: URL): Route {
  return {
    method: 'POST',
    url: new URL(`${SESSION_PATH}/create`, home),
    operation: {
      id: 'createDictationSession',
      summary: "Create a session for the WebSocket at /ws/transcribe, as Suki's API does",
      json: createSchema,
      replies: { 201: { description: 'The session is READY.', content: { 'application/json': createdSchema } } },
    },
    errorStyle: SUKI_ERRORS,
    async handler(request, response): Promise<void> {
      const offer = live.offer();
      const { id, options } = await readCreateRequest(request, response, offer);
      await dictations.create(callerOf(request).subject, id, options);
      const created = { transcription_session_id: id, ...announce(offer, options.model) };
      response.status(201).json(created satisfies z.infer<typeof createdSchema>);
    },
  };
}

function socketRoute(dictations: Dictations, context: SukiContext, home: URL): SocketRoute {
  return {
    url: new URL('/ws/transcribe', home),
    errorStyle: SUKI_ERRORS,
    credentialOf: (request) => sukiOfferOf(request).values.at(0),
    prepare: async (request, caller, shakeHands) =>
      dictations.holdFor(caller.subject, readHandshake(request).id, shakeHands),
    accept(request, caller): Acceptance {
      const { id, protocol } = readHandshake(request);
      const session = dictations.heldBy(caller.subject, id);
      session.requireAccepting();
      const speech = new SocketSpeech(session, context, requesterOf(request, 'stream'));
      return { protocol, onOpen: (socket) => speech.serve(socket) };
    },
  };
}

function readHandshake(request: IncomingMessage): { id: string; protocol?: string } {
  const { protocol, values } = sukiOfferOf(request);
  const id = request.headers.transcription_session_id ?? values.at(-1);
  if (id) return { id: String(id), protocol };
  const ways = `a transcription_session_id header, or the subprotocols ${SUKI_SUBPROTOCOLS[0]},<token>,<id>`;
  throw new ChunkscribeError('bad_request', `Name the session with ${ways}.`);
}

function endRoute(dictations: Dictations, home: URL): Route {
  return {
    method: 'POST',
    url: new URL(SESSION_PATH, home),
    pattern: '*transcription_session_id/end',
    operation: {
      id: 'endDictationSession',
      summary: "End a session and get its whole transcript, as Suki's API does",
      replies: { 200: { description: 'The session is COMPLETED.', content: { 'application/json': endedSchema } } },
    },
    errorStyle: SUKI_ERRORS,
    async handler(request, response): Promise<void> {
      const id = String(request.params.transcription_session_id);
      const { transcript, durationMs, isWhole, endedAt } = await dictations.end(callerOf(request).subject, id);
      response.json({
        transcription_session_id: id,
        status: isWhole ? 'completed' : 'failed',
        final_transcript: transcript,
        duration: Math.round(durationMs / 1000),
        ended_at: endedAt.toISOString().replace(/\.\d+/, ''),
      } satisfies z.infer<typeof endedSchema>);
    },
  };
}
