import { randomUUID } from 'node:crypto';
import type { Request } from 'express';
import type { Logger } from 'pino';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { callerOf } from '../../../server/access/caller.js';
import type { UploadSettings } from '../../../server/http/form-body.js';
import type { ErrorStyle } from '../../../server/http/route.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import type { Scope } from '../../../service/encounters/lifecycle.js';
import type { Encounter, TranscriptOptions } from '../../../service/encounters/records.js';
import type { Drain } from '../../../service/jobs/drain.js';
import type { JobQueue } from '../../../service/jobs/queue.js';
import type { StreamRegistry } from '../../../service/streams.js';
import type { TermReplacement } from '../../../text/replacements.js';

export const INTERACTION_KIND = 'corti';
/** Not one of Corti's statuses. An interaction that has it is erased soon after its last change. */
export const TEMPORARY_STATUS = 'temporary';
export const INTERACTION = 'interactions/:id';
/** Each channel is decoded by a process of its own. */
export const MAX_CHANNELS = 8;

export interface InteractionContext {
  encounters: Encounters;
  live: StreamRegistry;
  queue: JobQueue;
  drain: Drain;
  upload: UploadSettings;
  logger: Logger;
}

export const CORTI_ERRORS: ErrorStyle = {
  basePath: '/v2',
  content: {
    'application/json': z.object({ requestid: z.string(), status: z.int(), type: z.string(), detail: z.string() }),
  },
  send: (response, { status, code, message }) =>
    void response.json({ requestid: randomUUID(), status, type: code, detail: message }),
};

/** Ids are UUIDs, but any other text is merely not found. */
export const idSchema = z.string().max(100);
export const participantsSchema = z
  .array(
    z.object({
      channel: z
        .int()
        .min(0)
        .max(MAX_CHANNELS - 1),
      role: z.enum(['doctor', 'patient', 'multiple']),
    }),
  )
  .max(2 * MAX_CHANNELS);
export type Participants = z.infer<typeof participantsSchema>;

/** Corti's own data on a transcript, for its replies. This is a stored format. */
export interface ShownOfTranscript {
  participants: Participants;
  diarize: boolean;
  replacements?: TermReplacement[];
  /** Whether sentences open with no capital, so that a replacement gets none either. */
  isUncased?: boolean;
  /** Whether the stored words have spoken marks alone, and get their sentence capitals when they are shown. */
  addsCapitals?: boolean;
  /** Whether doubtful words are followed by the note's mark. */
  marksDoubts?: boolean;
  /** What was asked for, and is not done. */
  notes?: string[];
}

export function scopeOf(request: Request): Scope {
  return { subject: callerOf(request).subject, kind: INTERACTION_KIND };
}

export async function interactionOf(
  request: Request,
  { encounters }: Pick<InteractionContext, 'encounters'>,
): Promise<Encounter> {
  const interaction = await encounters.find(scopeOf(request), String(request.params.id).toLowerCase());
  if (interaction) return interaction;
  throw notFound('interaction');
}

export function notFound(subject: string): ChunkscribeError {
  return new ChunkscribeError('not_found', `No ${subject} has this id.`);
}

/** A channel gets a role only if all participants on it have that role. */
export function rolesOf(participants: Participants, isMultichannel: boolean): TranscriptOptions['roles'] {
  const roles: TranscriptOptions['roles'] = {};
  for (const { channel, role } of participants) {
    const sharers = participants.filter((other) => !isMultichannel || other.channel === channel);
    if (role !== 'multiple' && sharers.every((other) => other.role === role))
      roles[isMultichannel ? channel : 0] = role;
  }
  return roles;
}
