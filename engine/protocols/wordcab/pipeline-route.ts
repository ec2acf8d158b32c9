import type { Request } from 'express';
import { z } from 'zod';
import { quote } from '../../base/quote.js';
import { parseJson, readTextBody } from '../../server/http/json-body.js';
import type { Route } from '../../server/http/route.js';
import { newId } from '../../service/jobs/caller-jobs.js';
import { BASE_PATH, refusal, WORDCAB_ERRORS } from './errors.js';
import { CLASSIFY, type Given, readParameters, schemaOf, SUMMARIZE, TRANSCRIBE, TRANSLATE } from './parameters.js';
import type { Plan, Stages, Task } from './plan.js';
import {
  checkedUrl,
  jobsOf,
  optionsOf,
  requireWebhookIfEphemeral,
  submit,
  summarizeStageOf,
  transcribeStageOf,
  webhooksOf,
  type WordcabContext,
} from './request.js';

const STAGES = { transcribe: TRANSCRIBE, translate: TRANSLATE, classify: CLASSIFY, summarize: SUMMARIZE };
const NEEDS_TRANSCRIBE = { error: 'This needs a transcribe stage in the same pipeline.' };
const WAITS = { details: 'This starts when the audio has been transcribed.' };

type Asked = { [Name in keyof typeof STAGES]?: Given<(typeof STAGES)[Name]> } & { webhook?: URL };

const bodySchema = z.looseObject(
  { pipeline: z.record(z.string(), z.unknown(), 'must be an object of stages') },
  'must be one JSON object',
);
const describedBody = z.object({
  pipeline: z.object(
    Object.fromEntries(Object.entries(STAGES).map(([name, table]) => [name, schemaOf(table).optional()])),
  ),
  webhook: z.url().optional().describe('Is posted the results of all stages together.'),
});
const replySchema = z.looseObject({
  pipeline_id: z.string(),
  pipeline_jobs: z.array(z.string()),
  status: z.literal('ProcessingPipeline'),
});

export function pipelineRoute(context: WordcabContext, home: URL): Route {
  return {
    method: 'POST',
    url: new URL(`${BASE_PATH}/pipeline`, home),
    operation: {
      id: 'startPipeline',
      summary: "Transcribe, translate, classify and summarise one recording, as Wordcab's API does",
      json: describedBody,
      replies: {
        201: {
          description: 'The job is stored. Each stage has an entry.',
          content: { 'application/json': replySchema },
        },
      },
    },
    errorStyle: WORDCAB_ERRORS,
    async handler(request, response): Promise<void> {
      readParameters({}, request.query);
      const asked = readPipeline(await readTextBody(request, response, context.upload.maxFieldBytes));
      const stages = stagesOf(request, asked);
      if (!stages.transcribe && !stages.classify) {
        return void response
          .status(400)
          .json({ error: 'No task of this pipeline can be run.', ...stageRepliesOf(asked, stages) });
      }
      const plan = planOf(request, asked, stages, context);
      const { display_name } = { ...asked.classify, ...asked.transcribe };
      await jobsOf(request, context).requireRoom();
      const activity = stages.transcribe ? 'transcribe' : 'classify';
      const jobName = await submit(request, plan, { activity, source: 'audio_url', display_name }, context);
      response.status(201).json({
        ...stageRepliesOf(asked, stages, jobName),
        pipeline_jobs: [jobName],
        pipeline_id: String(plan.pipelineId),
        webhook: asked.webhook?.href,
        status: 'ProcessingPipeline',
      } satisfies z.infer<typeof replySchema>);
    },
  };
}

function readPipeline(text: string): Asked {
  const { pipeline, ...rest } = parseJson(text, bodySchema, 'The request');
  const names = Object.keys(STAGES).join(', ');
  const entries = Object.entries(pipeline).map(([name, values]): [string, object] => {
    if (!Object.hasOwn(STAGES, name)) throw refusal(`The stage ${quote(name)} is not served. The stages are ${names}.`);
    return [name, readParameters(STAGES[name as keyof Stages], values, name)];
  });
  if (entries.length === 0) throw refusal(`The pipeline needs one or more of the stages ${names}.`);
  return { ...Object.fromEntries(entries), ...readParameters({ webhook: TRANSCRIBE.webhook }, rest) };
}

/** Leaves out what lacks its dependency. */
function stagesOf(request: Request, asked: Asked): Stages {
  const transcribe = asked.transcribe && transcribeStageOf(request, asked.transcribe, 'audio_url_transcript');
  const translate = transcribe && asked.translate && { id: newId('translated_transcript') };
  const tasks = tasksOf(asked).filter((task) => transcribe ?? task === 'classify_audio');
  return {
    transcribe,
    translate,
    classify: tasks.length > 0 ? { id: newId('classification'), tasks } : undefined,
    summarize: transcribe && asked.summarize && summarizeStageOf(asked.summarize, (translate ?? transcribe).id),
  };
}

function tasksOf({ classify }: Asked): Task[] {
  if (classify && !classify.tasks) throw refusal('The stage classify needs the parameter tasks.');
  return classify?.tasks ?? [];
}

function planOf(request: Request, asked: Asked, stages: Stages, context: WordcabContext): Plan {
  const all = [asked.transcribe, asked.translate, asked.classify, asked.summarize];
  const url = all.find((stage) => stage?.url)?.url;
  if (!url) throw refusal('The pipeline needs the parameter url, in a stage.');
  if (all.some((stage) => stage?.url && stage.url.href !== url.href))
    throw refusal('All stages must have the same url.');
  const source_lang = all.find((stage) => stage?.source_lang)?.source_lang;
  const model = all.find((stage) => stage?.model)?.model;
  if (all.some((stage) => stage?.model && stage.model !== model)) throw refusal('All stages must have the same model.');
  const plan: Plan = {
    source: {
      media: { url: checkedUrl(url, 'url', context) },
      options: optionsOf({ ...asked.transcribe, source_lang, model }, context),
    },
    stages,
    webhooks: [
      ...webhooksOf(request, asked.webhook, context),
      ...webhooksOf(request, asked.transcribe?.webhook, context, 'transcribe'),
    ],
    pipelineId: newId('pipe'),
    isEphemeral: asked.transcribe?.ephemeral_data ?? false,
  };
  // A stage's own webhook would not carry the other stages' results.
  const hasOneStage = all.filter(Boolean).length === 1;
  requireWebhookIfEphemeral({ ...plan, webhooks: plan.webhooks.filter(({ stage }) => hasOneStage || !stage) });
  return plan;
}

function stageRepliesOf(
  asked: Asked,
  { transcribe, translate, classify, summarize }: Stages,
  job_name?: string,
): object {
  const replyTo = (task: Task): object => {
    if (!classify?.tasks.includes(task)) return NEEDS_TRANSCRIBE;
    return transcribe ? WAITS : { details: 'This has been queued.' };
  };
  return {
    transcribe: transcribe && { job_name, transcript_id: transcribe.id },
    translate: asked.translate && (translate ? { ...WAITS, job_name, transcript_id: translate.id } : NEEDS_TRANSCRIBE),
    classify: asked.classify && {
      ...(classify && { job_name, classification_id: classify.id }),
      ...Object.fromEntries(tasksOf(asked).map((task) => [task, replyTo(task)])),
    },
    summarize: asked.summarize && (summarize ? { ...WAITS, job_name, summary_id: summarize.id } : NEEDS_TRANSCRIBE),
  };
}
