import { createHash } from 'node:crypto';
import { z } from 'zod';
import type { Fact } from '../../../service/encounters/facts.js';
import type { RecordedEvidence } from '../../../service/encounters/talk.js';
import type { EncounterHandler } from '../../../service/encounters/work.js';
import { ROLES, type Section, type Statement } from '../../../text/clinical/note.js';
import { INTERACTION_KIND, TEMPORARY_STATUS } from './interaction.js';

export const GROUP_KEYS: readonly string[] = (
  'chief-complaint history-of-present-illness past-medical-history family-history social-history functional-status ' +
  'medications-prior-to-visit allergies demographics vital-signs laboratory-results imaging-results ' +
  'normal-physical-findings abnormal-physical-findings denials-of-symptoms concerns-and-expectations assessment plan ' +
  'actions other'
).split(' ');

const GROUPS: Record<Section, string> = {
  demographics: 'demographics',
  complaint: 'chief-complaint',
  history: 'history-of-present-illness',
  denials: 'denials-of-symptoms',
  unclear: 'other',
  concerns: 'concerns-and-expectations',
  past: 'past-medical-history',
  medications: 'medications-prior-to-visit',
  allergies: 'allergies',
  family: 'family-history',
  social: 'social-history',
  vitals: 'vital-signs',
  // Whether a finding is normal is not for the engine to judge.
  exam: 'other',
  results: 'laboratory-results',
  assessment: 'assessment',
  plan: 'plan',
  discussion: 'other',
};
const IMAGING = /\b(?:x-?rays?|scans?|MRI|CT|ultrasound)\b/i;

export const sourceSchema = z.enum(['core', 'system', 'user']);
export const factSchema = z.object({
  id: z.string(),
  text: z.string(),
  group: z.string(),
  groupId: z.string(),
  source: z.string(),
  isDiscarded: z.boolean(),
  createdAt: z.iso.datetime(),
  updatedAt: z.iso.datetime(),
  evidence: z.array(
    z.object({
      type: z.literal('transcript'),
      reference: z
        .string()
        .describe("The recording's id, and `#t=` with the seconds at which the words start and end."),
      quote: z.string(),
      role: z.enum(ROLES).optional(),
      isRoleGuessed: z.boolean().optional(),
    }),
  ),
});

export function groupOf({ section, text }: Statement): string {
  return section === 'results' && IMAGING.test(text) ? 'imaging-results' : GROUPS[section];
}

export const interactionHandler: EncounterHandler = {
  kind: INTERACTION_KIND,
  temporaryStatus: TEMPORARY_STATUS,
  groupOf,
};

/** A UUID that is the same on every engine. */
export function groupIdOf(key: string): string {
  return createHash('sha256')
    .update(key)
    .digest('hex')
    .replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

export function toFact({
  id,
  text,
  groupKey,
  source,
  isDiscarded,
  createdAtMs,
  updatedAtMs,
  evidence,
}: Fact): z.infer<typeof factSchema> {
  return {
    id,
    text,
    group: groupKey,
    groupId: groupIdOf(groupKey),
    source,
    isDiscarded: isDiscarded === 1,
    createdAt: new Date(createdAtMs).toISOString(),
    updatedAt: new Date(updatedAtMs).toISOString(),
    evidence: (JSON.parse(evidence) as RecordedEvidence[]).map(
      ({ recordingId, startMs, endMs, text: quote, role, isRoleGuessed }) => ({
        type: 'transcript',
        reference: `${recordingId}#t=${startMs / 1000},${endMs / 1000}`,
        quote,
        role,
        isRoleGuessed,
      }),
    ),
  };
}
