import type { RequestHandler } from 'express';
import { z } from 'zod';
import type { Intake } from '../../server/http/intake.js';
import type { Operation, Route } from '../../server/http/route.js';
import { audioHandler } from './audio.js';
import { OPENAI_ERRORS } from './errors.js';
import { formSchema } from './form.js';
import { TRANSCRIPT_REPLY } from './replies.js';

/** Tools look for this name before they send anything. */
const USUAL_MODEL = 'whisper-1';

const modelSchema = z.object({
  id: z.string(),
  object: z.literal('model'),
  created: z.int().describe('When the engine started, in Unix seconds.'),
  owned_by: z.string(),
});
const modelListSchema = z.object({ object: z.literal('list'), data: z.array(modelSchema) });

/** All on the port of `home`. */
export function openAiRoutes(intake: Intake, home: URL, modelNames: readonly string[]): Route[] {
  function at(method: Route['method'], path: string, operation: Operation, handler: RequestHandler): Route {
    return { method, url: new URL(OPENAI_ERRORS.basePath + path, home), operation, errorStyle: OPENAI_ERRORS, handler };
  }
  function model(id: string): z.infer<typeof modelSchema> {
    intake.queue.requireOpen();
    return { id, object: 'model', created: Math.floor(performance.timeOrigin / 1000), owned_by: 'chunkscribe' };
  }
  const audio = { form: formSchema, replies: { 200: TRANSCRIPT_REPLY } };
  const json = (description: string, schema: z.ZodType): Operation['replies'] => ({
    200: { description, content: { 'application/json': schema } },
  });

  return [
    at(
      'POST',
      '/audio/transcriptions',
      { id: 'createTranscription', summary: "Transcribe a file, as OpenAI's API does", ...audio },
      audioHandler(intake, {}),
    ),
    at(
      'POST',
      '/audio/translations',
      { id: 'createTranslation', summary: "Translate a file into English, as OpenAI's API does", ...audio },
      audioHandler(intake, { translate: true }),
    ),
    at(
      'GET',
      '/models',
      {
        id: 'listModels',
        summary: 'List the offered models',
        replies: json('`whisper-1`, which means the default, then the default and the others.', modelListSchema),
      },
      (_request, response) =>
        void response.json({ object: 'list', data: [...new Set([USUAL_MODEL, ...modelNames])].map(model) }),
    ),
    {
      ...at(
        'GET',
        '/models',
        {
          id: 'retrieveModel',
          summary: 'Look up a model',
          replies: json('A name that is not listed means the default.', modelSchema),
        },
        (request, response) => void response.json(model(String(request.params.model))),
      ),
      pattern: '*model',
    },
  ];
}
