import { z } from 'zod';
import { callerOf } from '../../server/access/caller.js';
import type { Endpoint, Route } from '../../server/http/route.js';
import type { LiveStreams } from '../../pipeline/live/types.js';
import { createSchema, readCreateRequest } from './create-request.js';
import { SUKI_ERRORS } from './errors.js';
import { Sessions, type SukiSettings } from './sessions.js';
import { sukiSocketRoute } from './socket-route.js';

const SESSION_PATH = `${SUKI_ERRORS.basePath}/session`;

const createdSchema = z.object({ transcription_session_id: z.string() });
const endedSchema = createdSchema.extend({
  status: z.enum(['completed', 'failed']).describe('failed: some audio is missing from the transcript.'),
  final_transcript: z.string(),
  duration: z.int().describe('Seconds of audio.'),
  ended_at: z.iso.datetime(),
});

/** All on the port of `home`. */
export function sukiRoutes(live: LiveStreams, settings: SukiSettings, home: URL): Endpoint[] {
  const sessions = new Sessions(settings);
  return [createRoute(sessions, live, home), sukiSocketRoute(sessions, live, home), endRoute(sessions, home)];
}

function createRoute(sessions: Sessions, live: LiveStreams, home: URL): Route {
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
      const { id, options } = await readCreateRequest(request, response, live.languages());
      sessions.create(callerOf(request), id, options);
      response.status(201).json({ transcription_session_id: id } satisfies z.infer<typeof createdSchema>);
    },
  };
}

function endRoute(sessions: Sessions, home: URL): Route {
  return {
    method: 'POST',
    url: new URL(SESSION_PATH, home),
    parameter: 'transcription_session_id',
    suffix: '/end',
    operation: {
      id: 'endDictationSession',
      summary: "End a session and get its whole transcript, as Suki's API does",
      replies: { 200: { description: 'The session is COMPLETED.', content: { 'application/json': endedSchema } } },
    },
    errorStyle: SUKI_ERRORS,
    async handler(request, response): Promise<void> {
      const id = String(request.params.transcription_session_id);
      const { transcript, durationMs, isWhole, endedAt } = await sessions.find(callerOf(request), id).end();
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
