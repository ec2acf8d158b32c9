import { z } from 'zod';
import { DRAFT_WARNING, type Note, ROLES, type Section, timeOf } from '../../../text/clinical/note.js';

const LOINC_SECTIONS: Record<string, string> = {
  '10154-3': 'Chief Complaint',
  '10164-2': 'History of Present Illness',
  '11348-0': 'Past Medical History',
  '10157-6': 'Family History',
  '29762-2': 'Social History',
  '10160-0': 'Medications',
  '48765-2': 'Allergies',
  '10187-3': 'Review of Systems',
  '8716-3': 'Vitals',
  '29545-1': 'Physical Exam',
  '30954-2': 'Results',
  '11450-4': 'Problem List',
  '51848-0': 'Assessment',
  '18776-5': 'Plan',
  '51847-2': 'Assessment and Plan',
  '69730-0': 'Patient Instructions',
  '39238-1': 'Anticipatory Guidance',
  '42348-3': 'Advanced Directives',
  '61144-2': 'Diet',
  '55128-3': 'Disposition',
  '46239-0': 'Discussion Notes',
  '47420-5': 'Functional Status',
  '8648-8': 'Hospital Course',
  '11369-6': 'Immunizations',
  '61150-9': 'Interval History',
  '10190-7': 'Mental Status Exam',
  '11358-9': 'Past Psychiatric History',
  '10167-5': 'Past Surgical History',
  '47519-4': 'Procedure',
  '56822-0': 'Response to Therapy',
  '78486-8': 'Risk Assessment',
  '29299-5': 'Reason for Visit',
  '75325-1': 'Symptoms and Stressors',
  '61146-7': 'Therapy Goals',
  '11334-0': 'Development History',
};

const CODES_BY_TITLE = new Map(Object.entries(LOINC_SECTIONS).map(([code, title]) => [foldTitle(title), code]));

const name = z.string().max(255);
const namedSectionSchema = z.union(
  [name, z.looseObject({ loinc: name.nullish(), title: name.nullish() })],
  'must be a title, or have a loinc or a title',
);
export const sectionSchema = namedSectionSchema.refine(
  (section) => codeOf(section) !== undefined,
  "must have the LOINC code or title of one of Suki's 35 sections",
);

/** Suki's reference names a section by its code, and its guides by its title. A code outranks a title. */
export function codeOf(section: z.infer<typeof namedSectionSchema>): string | undefined {
  const { loinc, title } = typeof section === 'string' ? { loinc: null, title: section } : section;
  if (loinc) return Object.hasOwn(LOINC_SECTIONS, loinc) ? loinc : undefined;
  return CODES_BY_TITLE.get(foldTitle(title ?? ''));
}

/** `Assessment & Plan` is `ASSESSMENT_AND_PLAN`. */
function foldTitle(title: string): string {
  return title
    .toLowerCase()
    .replaceAll('&', 'and')
    .replace(/[\s_-]/g, '');
}

const HISTORY = ['10164-2', '61150-9', '75325-1'];
/** A statement goes to the first of its section's codes that the caller wants. */
const CODES: Record<Section, string[]> = {
  demographics: HISTORY,
  complaint: ['10154-3', '29299-5', ...HISTORY],
  history: HISTORY,
  denials: ['10187-3', ...HISTORY],
  unclear: ['10187-3', ...HISTORY],
  concerns: HISTORY,
  past: ['11348-0'],
  medications: ['10160-0'],
  allergies: ['48765-2'],
  family: ['10157-6'],
  social: ['29762-2'],
  vitals: ['8716-3', '29545-1'],
  exam: ['29545-1'],
  results: ['30954-2'],
  assessment: ['51848-0', '51847-2'],
  plan: ['18776-5', '51847-2', '69730-0'],
  discussion: ['46239-0'],
};

const evidenceSchema = z.object({
  role: z.enum(ROLES).optional(),
  text: z.string(),
  start_ms: z.int(),
  end_ms: z.int(),
});
export const contentSchema = z.object({
  summary: z.array(
    z.object({
      title: z.string(),
      loinc_code: z.string(),
      content: z.string().describe('A line for each statement, with its times.'),
      source_transcripts: z.array(z.string()),
      statements: z.array(z.object({ session_id: z.string(), text: z.string(), evidence: z.array(evidenceSchema) })),
    }),
  ),
  notes: z.array(z.string()).describe('That it is a draft, and what could not be done.'),
});

/** Every section that is wanted is listed, with or without content. None wanted means all. */
export function contentOf(
  notes: readonly { sessionId: string; note: Note }[],
  wanted: readonly string[],
): z.infer<typeof contentSchema> {
  const codes = wanted.length > 0 ? [...new Set(wanted)] : Object.keys(LOINC_SECTIONS);
  const statements = notes.flatMap(({ sessionId, note }) =>
    note.statements.map((statement) => ({
      ...statement,
      sessionId,
      code: CODES[statement.section].find((code) => codes.includes(code)),
    })),
  );
  const summary = codes.map((code) => {
    const own = statements.filter((statement) => statement.code === code);
    return {
      title: LOINC_SECTIONS[code],
      loinc_code: code,
      content: own.map((statement) => `(${timeOf(statement)}) ${statement.text}`).join('\n'),
      source_transcripts: own.flatMap(({ evidence }) => evidence.map(({ text }) => text)),
      statements: own.map(({ sessionId, text, evidence }) => ({
        session_id: sessionId,
        text,
        evidence: evidence.map(({ startMs, endMs, ...heard }) => ({ ...heard, start_ms: startMs, end_ms: endMs })),
      })),
    };
  });
  const leftOut = statements.filter(({ code }) => code === undefined).length;
  const remarks = new Set([DRAFT_WARNING, ...notes.flatMap(({ note }) => note.remarks)]);
  if (leftOut > 0) remarks.add(`${leftOut} statements belong to sections that were not asked for.`);
  return { summary, notes: [...remarks] };
}
