import type { Request } from 'express';
import { z } from 'zod';
import type { RecognitionOptions } from '../../../pipeline/recognition/types.js';
import type { RouteMaker } from '../../../server/http/json-route.js';
import type { Route } from '../../../server/http/route.js';
import {
  optionsOf,
  remarksOf,
  type StoredSegment,
  type TranscriptRecord,
} from '../../../service/encounters/records.js';
import {
  awaitTranscript,
  deleteTranscript,
  getTranscript,
  listTranscripts,
  readSegments,
  requestTranscript,
} from '../../../service/encounters/transcripts.js';
import { joinWords } from '../../../text/join.js';
import { spanOf, turnsOf } from '../../../text/turns.js';
import { KEYTERMS, languageOptionsOf } from '../configuration.js';
import { MS_PER_CREDIT } from '../messages.js';
import {
  INTERACTION,
  type InteractionContext,
  interactionOf,
  participantsSchema,
  rolesOf,
  type ShownOfTranscript,
} from './interaction.js';
import { recordingOf } from './recording-routes.js';

const TRANSCRIPTS = `${INTERACTION}/transcripts`;
/** Set by the protocol. */
const MAX_WAIT_MS = 25_000;
const SAMPLE_CHARACTERS = 200;
const STATUSES = { working: 'processing', done: 'completed', failed: 'failed' } as const;

const flag = z.boolean().nullish();
const createSchema = z.strictObject({
  recordingId: z.string(),
  primaryLanguage: z.string(),
  isDictation: flag,
  spokenPunctuation: flag,
  automaticPunctuation: flag,
  isMultichannel: flag,
  diarize: flag,
  participants: participantsSchema.nullish(),
  async: flag.describe('Answers 202 at once.'),
  keyterms: KEYTERMS,
  replacements: z.array(z.unknown()).max(0, 'are not served').nullish(),
});
const turnSchema = z.object({
  channel: z.int(),
  participant: z.int(),
  speakerId: z.int(),
  text: z.string(),
  start: z.int(),
  end: z.int(),
});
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
    const { participants, diarize } = optionsOf(transcript).shown as ShownOfTranscript;
    const turns = turnsOfSegments(await readSegments(encounters, transcript.id), diarize);
    return { metadata: { participantsRoles: participants }, transcripts: turns };
  }
  async function show(transcript: TranscriptRecord): Promise<z.infer<typeof shownSchema>> {
    const { id, recordingId, durationMs } = transcript;
    const usageInfo = { creditsConsumed: durationMs / MS_PER_CREDIT };
    return {
      id,
      recordingId,
      ...statusOf(transcript),
      ...(await contentsOf(transcript)),
      usageInfo,
      notes: remarksOf(transcript),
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
        const whole = recognitionOptionsOf(body, context.queue.requireOpen().recogniser.languages);
        const interaction = await interactionOf(request, context);
        const recording = await recordingOf(context, interaction.id, body.recordingId);
        const shown: ShownOfTranscript = { participants: body.participants ?? [], diarize: Boolean(body.diarize) };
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
        const items = (await listTranscripts(encounters, id)).map(async (each) => {
          const contents = await contentsOf(each);
          const transcriptSample = joinWords(contents.transcripts).slice(0, SAMPLE_CHARACTERS);
          return { id: each.id, transcriptSample, transcript: query.full ? contents : undefined };
        });
        return { transcripts: await Promise.all(items) };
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

/** Spoken punctuation turns the model's own off. */
function recognitionOptionsOf(body: z.infer<typeof createSchema>, languages: readonly string[]): RecognitionOptions {
  const isNewer = (body.spokenPunctuation ?? body.automaticPunctuation ?? null) !== null;
  const spokenPunctuation = Boolean(isNewer ? body.spokenPunctuation : body.isDictation);
  return {
    ...languageOptionsOf(body.primaryLanguage, languages),
    keywords: body.keyterms?.terms?.map(({ term }) => term),
    channels: body.isMultichannel ? 'separate' : 'mixed',
    diarise: Boolean(body.diarize) && !body.isMultichannel,
    spokenPunctuation,
    automaticPunctuation: !spokenPunctuation && body.automaticPunctuation !== false,
  };
}

function statusOf({ state, failure }: TranscriptRecord): z.infer<typeof statusSchema> {
  return { status: STATUSES[state], error: failure ?? undefined };
}

/** In the order of their starts, in milliseconds. Without `diarize` a speaker is -1, even where the engine knows more. */
export function turnsOfSegments(segments: readonly StoredSegment[], diarize: boolean): z.infer<typeof turnSchema>[] {
  const turns = segments.flatMap(({ channel, words }) =>
    (diarize ? turnsOf(words) : [words]).map((turn) => {
      const { startMs, endMs, speaker = 0 } = spanOf(turn);
      return {
        channel,
        participant: channel,
        speakerId: diarize ? Number(speaker) : -1,
        text: joinWords(turn),
        start: startMs,
        end: endMs,
      };
    }),
  );
  return turns.sort((first, second) => first.start - second.start);
}
