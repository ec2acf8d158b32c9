import type { Request } from 'express';
import { z } from 'zod';
import { quote } from '../../../base/quote.js';
import { mapSlicesInTicks } from '../../../base/ticks.js';
import type { RecognitionOptions } from '../../../pipeline/recognition/types.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import { optionsOf, remarksOf, type TranscriptRecord } from '../../../service/encounters/records.js';
import {
  awaitTranscript,
  deleteTranscript,
  getTranscript,
  listTranscripts,
  readSegments,
  requestTranscript,
} from '../../../service/encounters/transcripts.js';
import type { OptionContext } from '../../../service/options/declaration.js';
import { MODEL_FIELD } from '../../../service/options/model.js';
import { PROFANITY_FIELD, wordingOf } from '../../../service/options/wording-fields.js';
import { joinWords } from '../../../text/join.js';
import { KEYTERMS, punctuationOf, speechOptionsOf, STORED_REPLACEMENTS } from '../configuration.js';
import { MS_PER_CREDIT } from '../messages.js';
import {
  idSchema,
  INTERACTION,
  type InteractionContext,
  interactionOf,
  participantsSchema,
  rolesOf,
  type ShownOfTranscript,
} from './interaction.js';
import { recordingOf } from './recording-routes.js';
import { turnSchema, turnWriterOf } from './turns.js';

const TRANSCRIPTS = `${INTERACTION}/transcripts`;
/** As at Corti, a longer transcription is answered with 202. */
const MAX_WAIT_MS = 25_000;
const SAMPLE_CHARACTERS = 200;
const NO_SPOKEN_MARKS = "Spoken punctuation is understood only in English, so the marks are the model's own.";
const STATUSES = { working: 'processing', done: 'completed', failed: 'failed' } as const;

const flag = z.boolean().nullish();
const createSchema = z.strictObject(
  {
    recordingId: idSchema,
    primaryLanguage: z.string(),
    model: MODEL_FIELD,
    isDictation: flag,
    spokenPunctuation: flag,
    automaticPunctuation: flag,
    isMultichannel: flag,
    diarize: flag,
    participants: participantsSchema.nullish(),
    async: flag.describe('Answers 202 at once.'),
    keyterms: KEYTERMS,
    replacements: STORED_REPLACEMENTS,
    profanity: PROFANITY_FIELD,
  },
  { error: (issue) => (issue.code === 'unrecognized_keys' ? `has no field ${quote(issue.keys[0])}` : undefined) },
);
const contentsSchema = z.object({
  metadata: z.object({ participantsRoles: participantsSchema }),
  transcripts: z.array(turnSchema),
});
const statusSchema = z.object({ status: z.enum(STATUSES), error: z.string().optional().describe('Why it failed.') });
const shownSchema = z.object({
  id: z.string(),
  recordingId: z.string(),
  ...statusSchema.shape,
  ...contentsSchema.shape,
  usageInfo: z.object({ creditsConsumed: z.number() }),
  model: z.string().optional().describe('The model that answered, once one has.'),
  notes: z.array(z.string()).describe('What could not be done, and what sound went unheard.'),
});

export function transcriptRoutes(route: RouteMaker, context: InteractionContext): Route[] {
  const { encounters } = context;
  const own = async (request: Request): Promise<TranscriptRecord> =>
    getTranscript(
      encounters,
      (await interactionOf(request, context)).id,
      String(request.params.transcriptId).toLowerCase(),
    );
  async function contentsOf(transcript: TranscriptRecord): Promise<z.infer<typeof contentsSchema>> {
    const shown = optionsOf(transcript).shown as ShownOfTranscript;
    const turns = await mapSlicesInTicks(await readSegments(encounters, transcript.id), turnWriterOf(shown));
    return {
      metadata: { participantsRoles: shown.participants },
      transcripts: turns.sort((first, second) => first.start - second.start),
    };
  }
  async function show(transcript: TranscriptRecord): Promise<z.infer<typeof shownSchema>> {
    const { id, recordingId, durationMs } = transcript;
    const { shown, answeredBy } = optionsOf(transcript);
    const usageInfo = { creditsConsumed: durationMs / MS_PER_CREDIT };
    return {
      id,
      recordingId,
      ...statusOf(transcript),
      ...(await contentsOf(transcript)),
      usageInfo,
      model: answeredBy,
      notes: [...((shown as ShownOfTranscript).notes ?? []), ...remarksOf(transcript)],
    };
  }

  return [
    route({
      method: 'POST',
      path: TRANSCRIPTS,
      id: 'createTranscript',
      summary: "Transcribe a recording, as Corti's API does. After 25 s it answers 202, and goes on",
      body: createSchema,
      status: 201,
      reply: shownSchema,
      async answer({ request, response, body }) {
        const { whole, shown } = planOf(body, context.queue.requireOpen().recogniser);
        const interaction = await interactionOf(request, context);
        const recording = await recordingOf(context, interaction.id, body.recordingId);
        const roles = rolesOf(shown.participants, Boolean(body.isMultichannel));
        const id = await requestTranscript(encounters, interaction.id, recording.id, { whole, roles, shown });
        const untilMs = performance.now() + (body.async ? 0 : MAX_WAIT_MS);
        const keepsWaiting = (): boolean => performance.now() < untilMs && !context.drain.isStopping;
        const transcript = await awaitTranscript(encounters, interaction.id, id, keepsWaiting);
        if (transcript.state === 'working')
          response.status(202).location(`/v2/interactions/${interaction.id}/transcripts/${id}/status`);
        return show(transcript);
      },
    }),
    route({
      method: 'GET',
      path: TRANSCRIPTS,
      id: 'listInteractionTranscripts',
      summary: "List an interaction's transcripts, as Corti's API does",
      query: z.object({ full: z.stringbool().default(false) }),
      reply: z.object({
        transcripts: z.array(
          z.object({ id: z.string(), transcriptSample: z.string(), transcript: contentsSchema.optional() }),
        ),
      }),
      async answer({ request, query }) {
        const { id } = await interactionOf(request, context);
        const transcripts = [];
        // One at a time, since each may be hours long.
        for (const each of await listTranscripts(encounters, id)) {
          const contents = await contentsOf(each);
          const opening = joinWords(contents.transcripts.slice(0, SAMPLE_CHARACTERS));
          const transcriptSample = opening.slice(0, SAMPLE_CHARACTERS);
          transcripts.push({ id: each.id, transcriptSample, transcript: query.full ? contents : undefined });
        }
        return { transcripts };
      },
    }),
    route({
      method: 'GET',
      path: `${TRANSCRIPTS}/:transcriptId`,
      id: 'getInteractionTranscript',
      summary: "Get a transcript, as Corti's API does",
      reply: shownSchema,
      answer: async ({ request }) => show(await own(request)),
    }),
    route({
      method: 'GET',
      path: `${TRANSCRIPTS}/:transcriptId/status`,
      id: 'getInteractionTranscriptStatus',
      summary: "Get a transcript's status, as Corti's API does",
      reply: statusSchema,
      answer: async ({ request }) => statusOf(await own(request)),
    }),
    route({
      method: 'DELETE',
      path: `${TRANSCRIPTS}/:transcriptId`,
      id: 'deleteInteractionTranscript',
      summary: "Erase a transcript, as Corti's API does",
      answer: async ({ request }) => deleteTranscript(encounters, await own(request)),
    }),
  ];
}

function planOf(
  body: z.infer<typeof createSchema>,
  offer: OptionContext,
): { whole: RecognitionOptions; shown: ShownOfTranscript } {
  const spoken = speechOptionsOf(body.primaryLanguage, body.model, offer);
  const isNewer = (body.spokenPunctuation ?? body.automaticPunctuation ?? null) !== null;
  const asksForSpoken = Boolean(isNewer ? body.spokenPunctuation : body.isDictation);
  const punctuation = punctuationOf(spoken.language, asksForSpoken, body.automaticPunctuation !== false);
  const addsCapitals = punctuation === 'spoken' && body.automaticPunctuation !== false;
  return {
    whole: {
      ...spoken,
      ...wordingOf({ profanity: body.profanity }),
      keywords: body.keyterms?.terms?.map(({ term }) => term),
      channels: body.isMultichannel ? 'separate' : 'mixed',
      diarise: Boolean(body.diarize) && !body.isMultichannel,
      spokenPunctuation: punctuation === 'spoken',
      automaticPunctuation: punctuation === 'automatic',
    },
    shown: {
      participants: body.participants ?? [],
      diarize: Boolean(body.diarize),
      replacements: body.replacements ?? undefined,
      isUncased: punctuation !== 'automatic' && !addsCapitals,
      addsCapitals,
      notes: asksForSpoken && punctuation !== 'spoken' ? [NO_SPOKEN_MARKS] : undefined,
    },
  };
}

function statusOf({ state, failure }: TranscriptRecord): z.infer<typeof statusSchema> {
  return { status: STATUSES[state], error: failure ?? undefined };
}
