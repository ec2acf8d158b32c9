import { randomUUID } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { quote } from '../../../base/quote.js';
import { hangUpSignal } from '../../../server/http/intake.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import { type Fact, factsOf } from '../../../service/encounters/facts.js';
import { lockEncounter } from '../../../service/encounters/records.js';
import { inRecording, readTalk } from '../../../service/encounters/talk.js';
import { DRAFT_WARNING, ROLES } from '../../../text/clinical/note.js';
import { wordsOfScript } from '../../../text/clinical/script.js';
import { factSchema, GROUP_KEYS, groupIdOf, groupOf, sourceSchema, toFact } from './facts.js';
import { INTERACTION, type InteractionContext, interactionOf, notFound } from './interaction.js';

const FACTS = `${INTERACTION}/facts`;
const MAX_FACTS = { call: 500, interaction: 5000 };
/** About four hours of talk. */
const MAX_EXTRACTED_WORDS = 40_000;

const text = z
  .string()
  .min(1)
  .max(4000)
  .refine((typed) => !typed.includes('\0'), 'must not hold NUL');
const changeSchema = z.object({ text, group: z.string(), source: sourceSchema, isDiscarded: z.boolean() }).partial();
const factsSchema = z.object({ facts: z.array(factSchema) });
const groupSchema = z.object({
  id: z.string(),
  key: z.string(),
  translations: z.array(z.object({ id: z.int(), languages_id: z.string(), name: z.string() })),
});
const evidenceSchema = z.object({
  role: z.enum(ROLES).optional(),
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
});

export function factRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { store } = context.encounters;
  /** All of them, or none. */
  async function save(
    request: Request,
    change: (known: Fact[], encounterId: string) => Fact[],
  ): Promise<z.infer<typeof factsSchema>> {
    const { id } = await interactionOf(request, context);
    const changed = await store.write(async (db) => {
      await lockEncounter(db, id);
      const facts = change(await factsOf(db, id), id);
      for (const fact of facts)
        await db
          .insertInto('facts')
          .values(fact)
          .onConflict((conflict) => conflict.column('id').doUpdateSet(fact))
          .execute();
      return facts;
    });
    return { facts: changed.map(toFact) };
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
        return { facts: (await store.read((db) => factsOf(db, id))).map(toFact) };
      },
    }),
    route({
      method: 'POST',
      path: FACTS,
      id: 'addFacts',
      summary: "Add facts of your own, as Corti's API does",
      body: z.object({
        facts: z.array(z.object({ text, group: z.string(), source: sourceSchema.default('user') })).max(MAX_FACTS.call),
      }),
      reply: factsSchema,
      answer: ({ request, body }) =>
        save(request, (known, encounterId) => {
          if (known.length + body.facts.length > MAX_FACTS.interaction)
            throw new ChunkscribeError('too_large', `An interaction holds up to ${MAX_FACTS.interaction} facts.`);
          const own = {
            encounterId,
            anchor: null,
            createdAtMs: Date.now(),
            updatedAtMs: Date.now(),
            isDiscarded: 0,
            isEdited: 1,
            evidence: '[]',
          };
          return body.facts.map(({ group, ...given }) => ({
            ...own,
            ...given,
            id: randomUUID(),
            groupKey: knownGroup(group),
          }));
        }),
    }),
    route({
      method: 'PATCH',
      path: FACTS,
      id: 'updateFacts',
      summary: "Change or discard several facts, as Corti's API does",
      body: z.object({ facts: z.array(changeSchema.extend({ factId: z.string() })).max(MAX_FACTS.call) }),
      reply: factsSchema,
      answer: ({ request, body }) =>
        save(request, (known) => body.facts.map((change) => changed(known, change.factId, change))),
    }),
    route({
      method: 'PATCH',
      path: `${FACTS}/:factId`,
      id: 'updateFact',
      summary: "Change or discard a fact, as Corti's API does",
      body: changeSchema,
      reply: factSchema,
      answer: async ({ request, body }) =>
        (await save(request, (known) => [changed(known, String(request.params.factId), body)])).facts[0],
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

function changed(
  known: readonly Fact[],
  id: string,
  { group, isDiscarded, ...given }: z.infer<typeof changeSchema>,
): Fact {
  const fact = known.find((each) => each.id === id.toLowerCase());
  if (!fact) throw notFound('fact');
  return {
    ...fact,
    text: given.text ?? fact.text,
    source: given.source ?? fact.source,
    groupKey: group === undefined ? fact.groupKey : knownGroup(group),
    isDiscarded: Number(isDiscarded ?? fact.isDiscarded),
    isEdited: 1,
    updatedAtMs: Date.now(),
  };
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
      outputLanguage: z.string().regex(/^en(?:[-_]\w+)?$/i, 'must be English, since facts are quotations'),
    }),
    reply: z.object({
      facts: z.array(z.object({ group: z.string(), text: z.string(), value: z.string() })),
      outputLanguage: z.string(),
      usageInfo: z.object({ creditsConsumed: z.number() }),
    }),
    async answer({ response, body }) {
      const words = wordsOfScript(body.context.map((each) => each.text).join('\n'));
      if (words.length > MAX_EXTRACTED_WORDS)
        throw new ChunkscribeError('too_large', `The context is over the limit of ${MAX_EXTRACTED_WORDS} words.`);
      const statements = await queue.admit(() =>
        queue.requireOpen().recogniser.scribe.factsOf(words, hangUpSignal(response)),
      );
      const facts = statements.map((statement) => ({
        group: groupOf(statement),
        text: statement.text,
        value: statement.text,
      }));
      return { facts, outputLanguage: body.outputLanguage, usageInfo: { creditsConsumed: 0 } };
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
      const talk = await encounters.store.read((db) => readTalk(db, id));
      const note = await queue.admit(() =>
        queue.requireOpen().recogniser.scribe.noteOf(talk.words, hangUpSignal(response)),
      );
      const isUnfinished = talk.parts.some(({ transcript }) => transcript.state === 'working');
      return {
        warning: DRAFT_WARNING,
        writer: note.writer,
        statements: note.statements.map((statement) => ({
          ...statement,
          evidence: statement.evidence.map((each) => inRecording(talk, each)),
        })),
        remarks: [...talk.remarks, ...(isUnfinished ? ['Some audio has yet to be transcribed.'] : []), ...note.remarks],
      };
    },
  });
}
