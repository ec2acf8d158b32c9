import { randomUUID } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { ownTick } from '../../../base/ticks.js';
import { BYTES_PER_KB } from '../../../base/units.js';
import { callerOf } from '../../../server/access/caller.js';
import { jsonRoutes, labelSchema, type RouteMaker } from '../../../server/http/json-route.js';
import type { Endpoint, Route } from '../../../server/http/route.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import { changeEncounter, openEncounter } from '../../../service/encounters/lifecycle.js';
import { listGroup, listGroupOf } from '../../../service/encounters/listing.js';
import type { Encounter } from '../../../service/encounters/records.js';
import { getTalk, listTranscripts } from '../../../service/encounters/transcripts.js';
import type { JobQueue } from '../../../service/jobs/queue.js';
import { announce, announcementSchema, chooseModel, MODEL_FIELD } from '../../../service/options/model.js';
import { PROFANITY_FIELD, REPLACEMENTS_FIELD, wordingOf } from '../../../service/options/wording-fields.js';
import type { Note } from '../../../text/clinical/note.js';
import { SUKI_ERRORS } from '../errors.js';
import { roleRoutes } from './role-routes.js';
import { codeOf, contentOf, contentSchema } from './sections.js';
import {
  AMBIENT_PATH,
  type AmbientSettings,
  contextSchema,
  detailsOf,
  diagnosesSchema,
  requireOpen,
  scopeOf,
  type SessionDetails,
  sessionOf,
  storedIdOf,
} from './session.js';
import { type AmbientContext, streamRoute } from './stream.js';
import { finalTranscriptOf, transcriptSchema } from './transcript.js';

const ERRORS = { ...SUKI_ERRORS, basePath: AMBIENT_PATH };
const SESSION = 'session/:ambient_session_id';
/** A real context has a few kilobytes. It is parsed at every call about its session. */
const MAX_CONTEXT_KB = 256;
/** Enough for two sessions a day over three months. An encounter's routes read all its sessions. */
const MAX_SESSIONS = 200;
const UUID = /^(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})?$/i;

const encounterIdSchema = z
  .union([z.literal(''), labelSchema(255)], 'must be one line of up to 255 characters')
  .nullish();
/** Other unknown fields are ignored, but an ignored redaction would give away what it was to hide. */
const noRedaction = z.null('is not offered for ambient sessions').optional().describe('Refused.');
const createSchema = z.object(
  {
    ambient_session_id: z.string('must be a UUID').regex(UUID, 'must be a UUID').nullish(),
    encounter_id: encounterIdSchema,
    session_group_id: encounterIdSchema.describe('The older name of `encounter_id`.'),
    multilingual: z.boolean('must be true or false').nullish().describe('`false` takes all speech for English.'),
    model: MODEL_FIELD,
    replacements: REPLACEMENTS_FIELD,
    profanity: PROFANITY_FIELD,
    redact: noRedaction,
    redact_terms: noRedaction,
    redactTerms: noRedaction,
  },
  'must be one JSON object',
);
const structuredSchema = z.object({ structured_data: z.object({ diagnoses: diagnosesSchema }) });
const cumulativeSchema = z.object({ cumulative: z.stringbool('must be true or false').default(false) });

/** All on the port of `home`. */
export function ambientRoutes(
  context: AmbientContext & { queue: JobQueue },
  settings: AmbientSettings,
  home: URL,
): Endpoint[] {
  const route = jsonRoutes(home, ERRORS);
  return [
    ...sessionRoutes(route, context),
    ...resultRoutes(route, context.encounters),
    ...roleRoutes(route, context.encounters, context.queue),
    streamRoute(context, settings, home),
  ];
}

function sessionRoutes(route: RouteMaker, { encounters, live }: AmbientContext): Route[] {
  async function changeContext(
    request: Request,
    change: (old: SessionDetails['context']) => SessionDetails['context'],
  ): Promise<SessionDetails['context']> {
    const { id } = await sessionOf(encounters, request);
    const changed = await changeEncounter(encounters, id, (session) => {
      requireOpen(session);
      const details = detailsOf(session);
      const context = change(details.context);
      if (Buffer.byteLength(JSON.stringify(context)) > MAX_CONTEXT_KB * BYTES_PER_KB)
        throw new ChunkscribeError('too_large', `The context would be over the limit of ${MAX_CONTEXT_KB} KB.`);
      return { status: 'ready', details: { ...details, context } };
    });
    return detailsOf(changed).context;
  }
  return [
    route({
      method: 'POST',
      path: 'session/create',
      id: 'createAmbientSession',
      summary: "Create a session for the WebSocket at /ws/stream, as Suki's API does",
      body: createSchema,
      status: 201,
      reply: announcementSchema.extend({ ambient_session_id: z.string() }),
      async answer({ request, body }) {
        // A session that names no model can be created while the engine is still starting.
        const offer = body.model === undefined ? undefined : live.offer();
        const model = offer && chooseModel(body.model, offer).model;
        const sessionId = body.ambient_session_id || randomUUID();
        const encounterId = body.encounter_id || body.session_group_id || sessionId;
        const scope = scopeOf(callerOf(request));
        const full = new ChunkscribeError('too_large', `An encounter_id takes up to ${MAX_SESSIONS} sessions.`);
        const details: SessionDetails = {
          sessionId,
          encounterId,
          multilingual: body.multilingual ?? true,
          model,
          ...wordingOf(body),
          context: {},
        };
        const session = {
          id: storedIdOf(callerOf(request), sessionId),
          groupId: encounterId,
          status: 'created',
          details,
        };
        if (await openEncounter(encounters, scope, session, { maxSize: MAX_SESSIONS, full }))
          return { ambient_session_id: sessionId, ...(offer && announce(offer, model)) };
        throw new ChunkscribeError('already_exists', 'A session has this ambient_session_id already.');
      },
    }),
    route({
      method: 'POST',
      path: `${SESSION}/context`,
      id: 'setAmbientContext',
      summary: "Set a session's context, as Suki's API does",
      body: contextSchema,
      status: 200,
      answer: async ({ request, body }) => void (await changeContext(request, () => body)),
    }),
    route({
      method: 'PATCH',
      path: `${SESSION}/context`,
      id: 'updateAmbientContext',
      summary: "Replace some fields of a session's context, as Suki's API does",
      body: contextSchema,
      reply: z.object({ context: contextSchema }),
      answer: async ({ request, body }) => ({ context: await changeContext(request, (old) => ({ ...old, ...body })) }),
    }),
    route({
      method: 'POST',
      path: `${SESSION}/end`,
      id: 'endAmbientSession',
      summary: "End a session and start its note, as Suki's API does",
      reply: z.object({ ambient_session_id: z.string() }),
      async answer({ request }) {
        const session = await sessionOf(encounters, request);
        await encounters.close(session.id);
        return { ambient_session_id: detailsOf(session).sessionId };
      },
    }),
    route({
      method: 'GET',
      path: `${SESSION}/status`,
      id: 'getAmbientStatus',
      summary: "Get a session's status, as Suki's API does",
      reply: z.object({ status: z.string() }),
      async answer({ request }) {
        const session = await sessionOf(encounters, request);
        const { state } = session;
        const isRunning =
          state === 'closing' || (state === 'open' && (await listTranscripts(encounters, session.id)).length > 0);
        return { status: isRunning ? 'running' : session.status };
      },
    }),
  ];
}

function resultRoutes(route: RouteMaker, encounters: Encounters): Route[] {
  async function encounterOf(request: Request): Promise<Encounter[]> {
    const groupId = labelSchema(255).safeParse(request.params.encounter_id).data;
    const sessions = groupId ? await listGroup(encounters, scopeOf(callerOf(request)), groupId) : [];
    if (sessions.length > 0) return sessions;
    throw new ChunkscribeError('not_found', 'No session has this encounter_id.');
  }
  return [
    route({
      method: 'GET',
      path: `${SESSION}/transcript`,
      id: 'getAmbientTranscript',
      summary: "Get what has been transcribed of a session, as Suki's API does",
      reply: transcriptSchema,
      async answer({ request }) {
        const { id } = await sessionOf(encounters, request);
        return finalTranscriptOf(await getTalk(encounters, id));
      },
    }),
    route({
      method: 'GET',
      path: `${SESSION}/content`,
      id: 'getAmbientContent',
      summary: "Get a session's draft note by section, as Suki's API does",
      query: cumulativeSchema,
      reply: contentSchema,
      async answer({ request, query }) {
        const session = await sessionOf(encounters, request);
        if (session.state !== 'closed')
          throw new ChunkscribeError(
            'wrong_state',
            'FailedPrecondition: the note is not ready. End the session, and wait until its status is completed.',
          );
        const others = query.cumulative ? await listGroupOf(encounters, session) : [];
        return contentOfAll([
          ...others.slice(
            0,
            Math.max(
              0,
              others.findIndex(({ id }) => id === session.id),
            ),
          ),
          session,
        ]);
      },
    }),
    route({
      method: 'GET',
      path: 'encounter/:encounter_id/content',
      id: 'getEncounterContent',
      summary: "Get the notes of an encounter's finished sessions together, as Suki's API does",
      reply: contentSchema,
      answer: async ({ request }) => contentOfAll(await encounterOf(request)),
    }),
    route({
      method: 'GET',
      path: `${SESSION}/structured-data`,
      id: 'getAmbientStructuredData',
      summary: "Get the diagnoses that a session's context gave, as Suki's API does",
      reply: structuredSchema,
      answer: async ({ request }) => diagnosesOf([await sessionOf(encounters, request)]),
    }),
    route({
      method: 'GET',
      path: 'encounter/:encounter_id/structured-data',
      id: 'getEncounterStructuredData',
      summary: "Get the diagnoses that an encounter's sessions were given, as Suki's API does",
      reply: structuredSchema,
      answer: async ({ request }) => diagnosesOf(await encounterOf(request)),
    }),
  ];
}

/** The latest session that names any sections chooses them. */
async function contentOfAll(sessions: readonly Encounter[]): Promise<z.infer<typeof contentSchema>> {
  const notes: { sessionId: string; note: Note }[] = [];
  let wanted: string[] = [];
  for (const session of sessions) {
    await ownTick();
    const { sessionId, context } = detailsOf(session);
    if (session.note) notes.push({ sessionId, note: JSON.parse(session.note) as Note });
    if (context.sections?.length) wanted = context.sections.flatMap((section) => codeOf(section) ?? []);
  }
  return contentOf(notes, wanted);
}

/** Only what the caller supplied: the engine never guesses a code. */
async function diagnosesOf(sessions: readonly Encounter[]): Promise<z.infer<typeof structuredSchema>> {
  const distinct = new Map<string, z.infer<typeof diagnosesSchema>['values'][number]>();
  for (const session of sessions) {
    await ownTick();
    for (const each of detailsOf(session).context.diagnoses?.values ?? []) distinct.set(JSON.stringify(each), each);
  }
  return { structured_data: { diagnoses: { values: [...distinct.values()] } } };
}
