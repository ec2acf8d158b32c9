import { randomUUID } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { parseValue } from '../../../server/http/json-body.js';
import { labelSchema, type RouteMaker } from '../../../server/http/json-route.js';
import { publicUrlOf } from '../../../server/http/public-url.js';
import type { Route } from '../../../server/http/route.js';
import { changeEncounter } from '../../../service/encounters/lifecycle.js';
import { listEncounters } from '../../../service/encounters/listing.js';
import type { Encounter } from '../../../service/encounters/records.js';
import { INTERACTION, type InteractionContext, interactionOf, scopeOf, TEMPORARY_STATUS } from './interaction.js';

const MAX_PAGE_SIZE = 1000;
const SORT_FIELDS = {
  id: 'id',
  assignedUserId: 'assignee',
  patient: 'groupId',
  createdAt: 'createdAtMs',
  endedAt: 'endedAtMs',
  updatedAt: 'updatedAtMs',
} as const;

const label = labelSchema(255);
const optionalText = z.string().max(255).nullish();
/** The format allows any number of decimals. */
const time = z.iso.datetime({ offset: true }).max(64);
const tenantSchema = z.string().max(255);
const statusSchema = z.enum([
  'planned',
  'in-progress',
  'on-hold',
  'completed',
  'cancelled',
  'deleted',
  TEMPORARY_STATUS,
]);
const encounterSchema = z.object({
  identifier: label,
  status: statusSchema,
  type: z.enum(['first_consultation', 'consultation', 'emergency', 'inpatient', 'outpatient']),
  period: z.object({ startedAt: time, endedAt: time.nullish() }).optional(),
  title: optionalText,
});
const patientSchema = z.object({
  identifier: label,
  name: optionalText,
  gender: z.enum(['male', 'female', 'unknown', 'other']).optional(),
  birthDate: z.union([time, z.iso.date()]).nullish(),
  pronouns: optionalText,
});
const createSchema = z.object({
  assignedUserId: z.guid().nullish(),
  encounter: encounterSchema,
  patient: patientSchema.optional(),
});
const updateSchema = createSchema.extend({ encounter: encounterSchema.partial().optional() });
const shownSchema = z.object({
  id: z.string(),
  assignedUserId: z.string(),
  encounter: encounterSchema,
  patient: patientSchema,
  createdAt: time,
  updatedAt: time,
  lastUpdated: time,
  endedAt: time.nullable().describe('When its last stream ended.'),
  websocketUrl: z.string(),
});
const listSchema = z.object({
  sort: z.enum(Object.keys(SORT_FIELDS) as (keyof typeof SORT_FIELDS)[]).default('createdAt'),
  direction: z.enum(['asc', 'desc']).default('desc'),
  pageSize: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).default(10),
  index: z.coerce.number().int().min(1).max(1_000_000).default(1),
  encounterStatus: z.union([statusSchema, z.array(statusSchema).max(20)]).optional(),
  patient: label.optional(),
});

/** This is a stored format. */
type Details = Pick<z.infer<typeof shownSchema>, 'encounter' | 'patient'>;

export function interactionRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { encounters } = context;
  return [
    route({
      method: 'POST',
      path: 'interactions',
      id: 'createInteraction',
      summary: "Create an interaction, as Corti's API does",
      body: createSchema,
      reply: z.object({ interactionId: z.string(), websocketUrl: z.string() }),
      async answer({ request, body }) {
        const id = randomUUID();
        const websocketUrl = socketUrlOf(request, id);
        const encounter = { period: { startedAt: new Date().toISOString() }, ...body.encounter };
        const details: Details = { encounter, patient: body.patient ?? { identifier: randomUUID() } };
        await encounters.add(scopeOf(request), {
          id,
          assignee: body.assignedUserId ?? randomUUID(),
          ...columnsOf(details),
          details,
        });
        return { interactionId: id, websocketUrl };
      },
    }),
    route({
      method: 'GET',
      path: 'interactions',
      id: 'listInteractions',
      summary: "List your interactions, as Corti's API does",
      query: listSchema,
      reply: z.object({ interactions: z.array(shownSchema) }),
      async answer({ request, query: { sort, direction, pageSize, index, encounterStatus, patient } }) {
        const found = await listEncounters(encounters, scopeOf(request), {
          statuses: encounterStatus && [encounterStatus].flat(),
          groupId: patient,
          sortBy: SORT_FIELDS[sort],
          direction,
          offset: (index - 1) * pageSize,
          limit: pageSize,
        });
        return { interactions: found.map((interaction) => shownOf(request, interaction)) };
      },
    }),
    route({
      method: 'GET',
      path: INTERACTION,
      id: 'getInteraction',
      summary: "Get an interaction, as Corti's API does",
      reply: shownSchema,
      answer: async ({ request }) => shownOf(request, await interactionOf(request, context)),
    }),
    route({
      method: 'PATCH',
      path: INTERACTION,
      id: 'updateInteraction',
      summary: "Change an interaction, as Corti's API does",
      body: updateSchema,
      reply: shownSchema,
      async answer({ request, body }) {
        // Validated before the change, since the reply needs it.
        tenantOf(request);
        const { id } = await interactionOf(request, context);
        const updated = await changeEncounter(encounters, id, (old) => {
          const { encounter, patient } = JSON.parse(old.details) as Details;
          const details = { encounter: { ...encounter, ...body.encounter }, patient: { ...patient, ...body.patient } };
          return { assignee: body.assignedUserId ?? old.assignee, ...columnsOf(details), details };
        });
        return shownOf(request, updated);
      },
    }),
    route({
      method: 'DELETE',
      path: INTERACTION,
      id: 'deleteInteraction',
      summary: "Erase an interaction with its recordings, transcripts and facts, as Corti's API does",
      answer: async ({ request }) => encounters.remove((await interactionOf(request, context)).id),
    }),
  ];
}

/** What lists are filtered by. */
function columnsOf({ encounter, patient }: Details): Pick<Encounter, 'status' | 'groupId'> {
  return { status: encounter.status, groupId: patient.identifier };
}

function shownOf(
  request: Request,
  { id, assignee, details, createdAtMs, updatedAtMs, endedAtMs }: Encounter,
): z.infer<typeof shownSchema> {
  const updatedAt = new Date(updatedAtMs).toISOString();
  return {
    id,
    assignedUserId: String(assignee),
    ...(JSON.parse(details) as Details),
    createdAt: new Date(createdAtMs).toISOString(),
    updatedAt,
    lastUpdated: updatedAt,
    endedAt: endedAtMs === null ? null : new Date(endedAtMs).toISOString(),
    websocketUrl: socketUrlOf(request, id),
  };
}

/** It always has a query, to which clients add `&token=`. */
function socketUrlOf(request: Request, id: string): string {
  const url = publicUrlOf(request, `/audio-bridge/v2/interactions/${id}/streams`);
  url.protocol = url.protocol.replace('http', 'ws');
  url.searchParams.set('tenant-name', tenantOf(request));
  return url.href;
}

function tenantOf(request: Request): string {
  return parseValue(request.get('tenant-name') ?? 'base', tenantSchema, 'Tenant-Name');
}
