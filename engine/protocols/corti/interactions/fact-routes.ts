import type { Request } from 'express';
import { z } from 'zod';
import { claimed } from '../../../base/claimant.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { quote } from '../../../base/quote.js';
import { requesterOf } from '../../../server/access/caller.js';
import { hangUpSignal } from '../../../server/http/intake.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import { addFacts, editFacts, type FactEdit, listFacts } from '../../../service/encounters/fact-edits.js';
import { inRecording, remarksForNote } from '../../../service/encounters/talk.js';
import { getTalk } from '../../../service/encounters/transcripts.js';
import { DRAFT_WARNING, ROLES } from '../../../text/clinical/note.js';
import { remarksOnScript, wordsOfScript } from '../../../text/clinical/script.js';
import { factSchema, GROUP_KEYS, groupIdOf, groupOf, sourceSchema, toFact } from './facts.js';
import { idSchema, INTERACTION, type InteractionContext, interactionOf } from './interaction.js';
import { rolesSchema, shownRolesOf } from './role-routes.js';

const FACTS = `${INTERACTION}/facts`;
const MAX_FACTS_PER_CALL = 500;
/** About four hours of talk. */
const MAX_EXTRACTED_WORDS = 40_000;

const text = z
  .string()
  .min(1)
  .max(4000)
  .refine((typed) => !typed.includes('\0'), 'must not hold NUL');
const groupKey = z.string().max(100);
const changeSchema = z.object({ text, group: groupKey, source: sourceSchema, isDiscarded: z.boolean() }).partial();
const factsSchema = z.object({ facts: z.array(factSchema) });
const groupSchema = z.object({
  id: z.string(),
  key: z.string(),
  translations: z.array(z.object({ id: z.int(), languages_id: z.string(), name: z.string() })),
});
const evidenceSchema = z.object({
  role: z.enum(ROLES).optional(),
  isRoleGuessed: z.boolean().optional(),
  text: z.string(),
  recordingId: z.string(),
  startMs: z.int(),
  endMs: z.int(),
});
const noteSchema = z.object({
  warning: z.string(),
  writer: z.enum(['quotation', 'language-model']),
  statements: z.array(z.object({ section: z.string(), text: z.string(), evidence: z.array(evidenceSchema) })),
  remarks: z.array(z.string()),
  ...rolesSchema.shape,
});

type Change = z.infer<typeof changeSchema> & { factId: string };

export function factRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { encounters } = context;
  async function edit(request: Request, changes: readonly Change[]): Promise<z.infer<typeof factSchema>[]> {
    const { id } = await interactionOf(request, context);
    return (await editFacts(encounters, id, changes.map(editOf))).map(toFact);
  }
  return [
    route({
      method: 'GET',
      path: FACTS,
      id: 'listFacts',
      summary: "List an interaction's facts, as Corti's API does",
      reply: factsSchema,
      async answer({ request }) {
        const { id } = await interactionOf(request, context);
        return { facts: (await listFacts(encounters, id)).map(toFact) };
      },
    }),
    route({
      method: 'POST',
      path: FACTS,
      id: 'addFacts',
      summary: "Add facts of your own, as Corti's API does",
      body: z.object({
        facts: z
          .array(z.object({ text, group: groupKey, source: sourceSchema.default('user') }))
          .max(MAX_FACTS_PER_CALL),
      }),
      reply: factsSchema,
      async answer({ request, body }) {
        const { id } = await interactionOf(request, context);
        const added = body.facts.map(({ group, ...given }) => ({ ...given, groupKey: knownGroup(group) }));
        return { facts: (await addFacts(encounters, id, added)).map(toFact) };
      },
    }),
    route({
      method: 'PATCH',
      path: FACTS,
      id: 'updateFacts',
      summary: "Change or discard several facts, as Corti's API does",
      body: z.object({ facts: z.array(changeSchema.extend({ factId: idSchema })).max(MAX_FACTS_PER_CALL) }),
      reply: factsSchema,
      answer: async ({ request, body }) => ({ facts: await edit(request, body.facts) }),
    }),
    route({
      method: 'PATCH',
      path: `${FACTS}/:factId`,
      id: 'updateFact',
      summary: "Change or discard a fact, as Corti's API does",
      body: changeSchema,
      reply: factSchema,
      answer: async ({ request, body }) =>
        (await edit(request, [{ ...body, factId: String(request.params.factId) }]))[0],
    }),
    route({
      method: 'GET',
      path: 'factgroups',
      id: 'listFactGroups',
      summary: "List the groups of facts, as Corti's API does",
      reply: z.object({ data: z.array(groupSchema) }),
      answer() {
        const nameOf = (key: string): string => key[0].toUpperCase() + key.slice(1).replaceAll('-', ' ');
        const data = GROUP_KEYS.map((key, index) => ({
          id: groupIdOf(key),
          key,
          translations: [{ id: index + 1, languages_id: 'en', name: nameOf(key) }],
        }));
        return Promise.resolve({ data });
      },
    }),
    extractionRoute(route, context),
    noteRoute(route, context),
  ];
}

function editOf({ factId, group, ...given }: Change): FactEdit {
  return { ...given, id: factId.toLowerCase(), groupKey: group === undefined ? undefined : knownGroup(group) };
}

function knownGroup(key: string): string {
  if (GROUP_KEYS.includes(key)) return key;
  throw new ChunkscribeError('not_found', `No fact group has the key ${quote(key)}. /factgroups lists them.`);
}

function extractionRoute(route: RouteMaker, { queue }: InteractionContext): Route {
  return route({
    method: 'POST',
    path: 'tools/extract-facts',
    id: 'extractFacts',
    summary: "Pick the facts out of a text and store nothing, as Corti's API does",
    body: z.object({
      context: z.array(z.object({ type: z.enum(['text', 'string']), text: z.string() })).min(1),
      outputLanguage: z
        .string()
        .max(35)
        .regex(/^en(?:[-_]\w+)?$/i, 'must be English, since facts are quotations'),
    }),
    reply: z.object({
      facts: z.array(z.object({ group: z.string(), text: z.string(), value: z.string() })),
      outputLanguage: z.string(),
      usageInfo: z.object({ creditsConsumed: z.number() }),
      remarks: z.array(z.string()).optional().describe('Which roles were guessed or withheld, if any.'),
    }),
    async answer({ request, response, body }) {
      const words = await wordsOfScript(body.context.map((each) => each.text).join('\n'), MAX_EXTRACTED_WORDS);
      const statements = await queue.admit(requesterOf(request), ({ claimant }) =>
        queue.requireOpen().recogniser.scribe.factsOf(words, claimed(hangUpSignal(response), claimant)),
      );
      const facts = statements.map((statement) => ({
        group: groupOf(statement),
        text: statement.text,
        value: statement.text,
      }));
      const remarks = remarksOnScript(words);
      return {
        facts,
        outputLanguage: body.outputLanguage,
        usageInfo: { creditsConsumed: 0 },
        ...(remarks.length > 0 && { remarks }),
      };
    },
  });
}

function noteRoute(route: RouteMaker, context: InteractionContext): Route {
  const { queue, encounters } = context;
  return route({
    method: 'POST',
    path: `${INTERACTION}/note`,
    id: 'draftNote',
    summary: "Draft a note from an interaction's transcripts. This route is chunkscribe's own",
    reply: noteSchema,
    async answer({ request, response }) {
      const { id } = await interactionOf(request, context);
      const talk = await getTalk(encounters, id);
      const note = await queue.admit(requesterOf(request), ({ claimant }) =>
        queue.requireOpen().recogniser.scribe.noteOf(talk.words, claimed(hangUpSignal(response), claimant)),
      );
      const isUnfinished = talk.parts.some(({ transcript }) => transcript.state === 'working');
      return {
        warning: DRAFT_WARNING,
        writer: note.writer,
        statements: note.statements.map((statement) => ({
          ...statement,
          evidence: statement.evidence.map((each) => inRecording(talk, each)),
        })),
        remarks: [
          ...remarksForNote(talk),
          ...(isUnfinished ? ['Some audio has yet to be transcribed.'] : []),
          ...note.remarks,
        ],
        ...shownRolesOf(talk),
      };
    },
  });
}
