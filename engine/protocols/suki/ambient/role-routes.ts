import { z } from 'zod';
import { requesterOf } from '../../../server/access/caller.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import { changeRoles, replaceNote, roleChangesSchema } from '../../../service/encounters/roles.js';
import type { Talk } from '../../../service/encounters/talk.js';
import { getTalk } from '../../../service/encounters/transcripts.js';
import type { JobQueue } from '../../../service/jobs/queue.js';
import { ROLES } from '../../../text/clinical/note.js';
import { sessionOf, withRemarksOf } from './session.js';

const PATH = 'session/:ambient_session_id/roles';

const rolesSchema = z.object({
  roles: z.array(
    z.object({
      voice: z.int().describe('From 1, in the order in which they first speak.'),
      role: z.enum(ROLES).optional().describe('Absent where the talk does not show it.'),
      is_guessed: z.boolean(),
      first_words: z.string(),
    }),
  ),
});

export function roleRoutes(route: RouteMaker, encounters: Encounters, queue: JobQueue): Route[] {
  return [
    route({
      method: 'GET',
      path: PATH,
      id: 'listAmbientRoles',
      summary: "List a session's voices and their roles. This route is chunkscribe's own",
      reply: rolesSchema,
      answer: async ({ request }) => shownRolesOf(await getTalk(encounters, (await sessionOf(encounters, request)).id)),
    }),
    route({
      method: 'PATCH',
      path: PATH,
      id: 'setAmbientRoles',
      summary: "Set the roles of a session's voices, and draft its note again. This route is chunkscribe's own",
      body: roleChangesSchema,
      reply: rolesSchema,
      async answer({ request, body }) {
        const { id } = await sessionOf(encounters, request);
        const changed = await changeRoles(encounters, queue, {
          ...body,
          encounterId: id,
          claimant: requesterOf(request),
          async redraft(talk, { recogniser, signal }) {
            if (!(await sessionOf(encounters, request)).note) return;
            const note = await recogniser.scribe.noteOf(talk.words, signal);
            await replaceNote(encounters, id, talk, withRemarksOf(talk, note));
          },
        });
        return shownRolesOf(changed);
      },
    }),
  ];
}

function shownRolesOf({ voices }: Talk): z.infer<typeof rolesSchema> {
  return {
    roles: voices.map(({ role, isGuessed, firstWords }, index) => ({
      voice: index + 1,
      role,
      is_guessed: isGuessed,
      first_words: firstWords,
    })),
  };
}
