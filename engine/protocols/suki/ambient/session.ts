import { createHmac } from 'node:crypto';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { ownTick } from '../../../base/ticks.js';
import type { LiveOptions } from '../../../pipeline/live/types.js';
import { type Caller, callerOf } from '../../../server/access/caller.js';
import { labelSchema, textSchema } from '../../../server/http/json-route.js';
import type { Encounters } from '../../../service/encounters/encounters.js';
import { type Delivery, privateIdOf, type Scope, type Signers } from '../../../service/encounters/lifecycle.js';
import { listGroupOf } from '../../../service/encounters/listing.js';
import type { Encounter } from '../../../service/encounters/records.js';
import { remarksForNote, type Talk } from '../../../service/encounters/talk.js';
import type { Closing, EncounterHandler } from '../../../service/encounters/work.js';
import type { Note } from '../../../text/clinical/note.js';
import { sectionSchema } from './sections.js';

const AMBIENT_KIND = 'suki';
export const AMBIENT_PATH = '/api/v1/ambient';
/** As at Suki, a shorter session gets no note. */
const MIN_AUDIO_MS = 60_000;
/** There are 35 sections, but a list may repeat some. */
const MAX_SECTIONS = 100;

export type Status = 'created' | 'ready' | 'running' | 'completed' | 'failed' | 'aborted' | 'skipped';

export interface AmbientSettings {
  maxAudioMs: number;
  webhook?: { url: string; secret: string };
}

const text = textSchema(2000);
const brief = textSchema(255);
const codeSchema = z.looseObject({ code: labelSchema(64), description: text.nullish(), type: brief.nullish() });
export const diagnosesSchema = z.object({
  values: z
    .array(z.looseObject({ codes: z.array(codeSchema).max(20).nullish(), diagnosis_note: text.nullish() }))
    .max(200),
});

/** Only `sections` and `diagnoses` have an effect. The rest is kept, and given back. */
export const contextSchema = z.looseObject(
  {
    provider: z.looseObject({ specialty: brief.nullish(), provider_role: brief.nullish() }).nullish(),
    patient: z.looseObject({ dob: brief.nullish(), sex: brief.nullish() }).nullish(),
    visit: z.looseObject({ chief_complaint: brief.nullish(), reason_for_visit: brief.nullish() }).nullish(),
    sections: z.array(sectionSchema).max(MAX_SECTIONS, `must list at most ${MAX_SECTIONS}`).nullish(),
    diagnoses: diagnosesSchema.nullish(),
  },
  'must be one JSON object',
);

/** This is a stored format. */
export interface SessionDetails {
  sessionId: string;
  encounterId: string;
  multilingual: boolean;
  /** The option `model`, for each of its sockets. */
  model?: string;
  replacements?: LiveOptions['replacements'];
  profanity?: LiveOptions['profanity'];
  context: z.infer<typeof contextSchema>;
}

export function detailsOf({ details }: Pick<Encounter, 'details'>): SessionDetails {
  return JSON.parse(details) as SessionDetails;
}

export function scopeOf({ subject }: Caller): Scope {
  return { subject, kind: AMBIENT_KIND };
}

export function storedIdOf({ subject }: Caller, sessionId: string): string {
  return privateIdOf(subject, sessionId.toLowerCase());
}

export async function findSession(encounters: Encounters, caller: Caller, sessionId: string): Promise<Encounter> {
  const session = await encounters.find(scopeOf(caller), storedIdOf(caller, sessionId));
  if (session) return session;
  throw new ChunkscribeError('not_found', 'No session has this ambient_session_id.');
}

/** The session that a REST call's path names. */
export function sessionOf(encounters: Encounters, request: Request): Promise<Encounter> {
  return findSession(encounters, callerOf(request), String(request.params.ambient_session_id));
}

export function requireOpen(session: Encounter): void {
  const { state } = session;
  if (state === 'open') return;
  throw new ChunkscribeError(
    'wrong_state',
    `FailedPrecondition: the session has been ended. It is ${state === 'closing' ? 'running' : session.status}.`,
  );
}

export function ambientHandler(encounters: Encounters, settings: AmbientSettings): EncounterHandler {
  const withoutNote = (session: Encounter, status: Status, detail: string): Closing => ({
    status,
    deliveries: failureCallsOf(session, 'ERROR_CODE_TRANSCRIPTION', detail, settings),
    // After a failure the audio is kept, since it is the only record of the part that was not transcribed.
    erasesAudio: status !== 'failed',
  });
  return {
    kind: AMBIENT_KIND,
    failed: (session, failure) => withoutNote(session, 'failed', failure),
    async close(session, talk, writeNote): Promise<Closing> {
      const failure = talk.parts.find(({ transcript }) => transcript.failure)?.transcript.failure;
      if (failure) return withoutNote(session, 'failed', failure);
      if (talk.words.length === 0) return withoutNote(session, 'skipped', 'No speech was heard.');
      if (talk.durationMs < MIN_AUDIO_MS)
        return withoutNote(session, 'skipped', 'The session has less than a minute of audio.');

      const note = await writeNote();
      const sessions: string[] = [];
      for (const each of await listGroupOf(encounters, session)) {
        await ownTick();
        sessions.push(detailsOf(each).sessionId);
      }
      const deliveries = callsOf(
        session,
        { status: 'success', sessions, _links: linksOf(detailsOf(session)) },
        settings,
      );
      return {
        status: 'completed',
        note: withRemarksOf(talk, note),
        deliveries,
        erasesAudio: true,
      };
    },
  };
}

export function withRemarksOf(talk: Talk, note: Note): Note {
  return { ...note, remarks: [...remarksForNote(talk), ...note.remarks] };
}

export function failureCallsOf(
  session: Encounter,
  code: string,
  detail: string,
  settings: AmbientSettings,
): Delivery[] {
  return callsOf(session, { status: 'failure', error_code: code, error_detail: detail }, settings);
}

function callsOf(session: Encounter, outcome: object, { webhook }: AmbientSettings): Delivery[] {
  const { sessionId, encounterId } = detailsOf(session);
  const body = JSON.stringify({ session_id: sessionId, encounter_id: encounterId, ...outcome });
  return webhook ? [{ url: webhook.url, headers: {}, body, signer: AMBIENT_KIND }] : [];
}

function linksOf({ sessionId, encounterId }: SessionDetails): object {
  const [session, encounter] = [`session/${sessionId}`, `encounter/${encodeURIComponent(encounterId)}`];
  const paths = {
    contents: `${session}/content`,
    encounter_content: `${encounter}/content`,
    status: `${session}/status`,
    transcripts: `${session}/transcript`,
    structured_data: `${session}/structured-data`,
    encounter_structured_data: `${encounter}/structured-data`,
  };
  const linkOf = (name: string, path: string): object => ({
    href: `${AMBIENT_PATH}/${path}`,
    method: 'GET',
    name,
    type: 'application/json',
  });
  return Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, [linkOf(name, path)]]));
}

export function ambientSigners({ webhook }: AmbientSettings): Signers {
  if (!webhook) return {};
  const sign = (body: string): Record<string, string> => {
    const time = String(Date.now());
    return {
      'generated-at': time,
      'x-api-key': createHmac('sha256', webhook.secret).update(`${time}:${body}`).digest('hex'),
    };
  };
  return { [AMBIENT_KIND]: sign };
}
