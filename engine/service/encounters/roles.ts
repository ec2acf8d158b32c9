// Lets a caller set the speakers' roles, once an encounter has been diarised.
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { type Claimant, claimed } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { type Note, ROLES } from '../../text/clinical/note.js';
import type { JobQueue } from '../jobs/queue.js';
import type { Encounters } from './encounters.js';
import { FactReviser } from './fact-revision.js';
import type { EncounterAttempt } from './following.js';
import { lockEncounter, optionsOf, storedJsonOf, transcriptsOf, updateEncounter, updateTranscript } from './records.js';
import { readTalk, type Talk } from './talk.js';
import type { EncounterHandler } from './work.js';

const MAX_VOICES = 200;

export const roleChangesSchema = z.object({
  roles: z
    .array(
      z.object({
        voice: z.int().min(1),
        role: z.enum(ROLES).nullable().describe('`null` takes back a role that was set.'),
      }),
    )
    .max(MAX_VOICES),
});

type RoleChanges = z.infer<typeof roleChangesSchema>;
type Redrafting = Pick<EncounterAttempt, 'recogniser' | 'signal'>;

export interface RoleRequest extends RoleChanges {
  encounterId: string;
  claimant: Claimant;
  /** Drafts again whatever depends on the roles. */
  redraft: (talk: Talk, work: Redrafting) => Promise<void>;
}

/** Sets roles by voice number, counted from 1 in order of first speech. Returns the talk with its new roles. */
export function changeRoles(encounters: Encounters, queue: JobQueue, request: RoleRequest): Promise<Talk> {
  return queue.admit(request.claimant, async ({ claimant }) => {
    const { recogniser } = queue.requireOpen();
    const talk = await storeRoles(encounters, request.encounterId, request);
    // The roles are stored by now, so the redraft must finish even if the caller hangs up.
    await request.redraft(talk, { recogniser, signal: claimed(new AbortController().signal, claimant) });
    return talk;
  });
}

async function storeRoles({ store }: Encounters, encounterId: string, { roles }: RoleChanges): Promise<Talk> {
  const before = await store.read((db) => readTalk(db, encounterId));
  if (roles.length === 0) return before;
  const { voices } = before;
  await store.write(async (db) => {
    const { state } = await lockEncounter(db, encounterId);
    const transcripts = await transcriptsOf(db, encounterId);
    // Voices are told apart again at the end, so a role set earlier could land on someone else.
    if (state !== 'closed' || transcripts.some((transcript) => transcript.state === 'working'))
      throw new ChunkscribeError('wrong_state', 'Roles can be set once the audio has ended and is transcribed.');
    const changes = roles.map(({ voice: number, role }) => {
      const voice = voices.at(number - 1);
      if (voice) return { ...voice, role };
      throw new ChunkscribeError(
        'bad_request',
        `There is no voice ${number}. The number of voices is ${voices.length}.`,
      );
    });
    for (const transcript of transcripts) {
      const options = optionsOf(transcript);
      const own = changes.filter(({ scope }) => scope === (options.voiceScope ?? transcript.id));
      if (own.length === 0) continue;
      const voiceRoles = { ...options.voiceRoles };
      for (const { label, role } of own) voiceRoles[label] = role ?? undefined;
      await updateTranscript(db, transcript.id, { options: storedJsonOf({ ...options, voiceRoles }) });
    }
  });
  return store.read((db) => readTalk(db, encounterId));
}

/** Stores a note that was drafted from `talk`, unless a later call has set other roles and so drafts its own. */
export function replaceNote({ store }: Encounters, encounterId: string, talk: Talk, note: Note): Promise<void> {
  return store.write(async (db) => {
    await lockEncounter(db, encounterId);
    if (isDeepStrictEqual((await readTalk(db, encounterId)).voices, talk.voices))
      await updateEncounter(db, encounterId, { note: JSON.stringify(note) });
  });
}

/** Brings the facts in line with the stored roles, if a stream asked for any. */
export async function reviseFactsOf(
  { store }: Encounters,
  encounterId: string,
  { parts }: Talk,
  { groupOf, ...work }: Redrafting & Required<Pick<EncounterHandler, 'groupOf'>>,
): Promise<void> {
  const plans = parts.map(({ transcript }) => optionsOf(transcript));
  if (!plans.some((plan) => 'live' in plan && plan.live.factIntervalMs !== undefined)) return;
  const write: EncounterAttempt['write'] = async (change) => void (await store.write(change));
  await new FactReviser(encounterId, groupOf).revise({ ...work, store, write });
}
