import { z } from 'zod';
import { requesterOf } from '../../../server/access/caller.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import { changeRoles, reviseFactsOf, roleChangesSchema } from '../../../service/encounters/roles.js';
import type { Talk } from '../../../service/encounters/talk.js';
import { getTalk } from '../../../service/encounters/transcripts.js';
import { ROLES } from '../../../text/clinical/note.js';
import { groupOf } from './facts.js';
import { INTERACTION, type InteractionContext, interactionOf } from './interaction.js';

export const rolesSchema = z.object({
  roles: z.array(
    z.object({
      voice: z.int().describe('From 1, in the order in which they first speak.'),
      role: z.enum(ROLES).optional().describe('Absent where the talk does not show it.'),
      isGuessed: z.boolean(),
      firstWords: z.string(),
    }),
  ),
});

export function shownRolesOf({ voices }: Talk): z.infer<typeof rolesSchema> {
  return {
    roles: voices.map(({ role, isGuessed, firstWords }, index) => ({ voice: index + 1, role, isGuessed, firstWords })),
  };
}

export function roleRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { encounters, queue } = context;
  return [
    route({
      method: 'GET',
      path: `${INTERACTION}/roles`,
      id: 'listInteractionRoles',
      summary: "List an interaction's voices and their roles. This route is chunkscribe's own",
      reply: rolesSchema,
      answer: async ({ request }) =>
        shownRolesOf(await getTalk(encounters, (await interactionOf(request, context)).id)),
    }),
    route({
      method: 'PATCH',
      path: `${INTERACTION}/roles`,
      id: 'setInteractionRoles',
      summary: "Set the roles of an interaction's voices, and revise its facts. This route is chunkscribe's own",
      body: roleChangesSchema,
      reply: rolesSchema,
      async answer({ request, body }) {
        const { id } = await interactionOf(request, context);
        const changed = await changeRoles(encounters, queue, {
          ...body,
          encounterId: id,
          claimant: requesterOf(request),
          redraft: (talk, work) => reviseFactsOf(encounters, id, talk, { ...work, groupOf }),
        });
        return shownRolesOf(changed);
      },
    }),
  ];
}
