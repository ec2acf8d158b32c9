import type { Request, Response } from 'express';
import { z } from 'zod';
import { jsonInTicks } from '../../base/ticks.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { parseJson, parseValue, readTextBody } from './json-body.js';
import type { ErrorStyle, Route } from './route.js';

/** Enough for hours of transcript. */
const MAX_BODY_BYTES = BYTES_PER_MB;

export interface JsonRoute<Body, Query extends z.ZodObject, Reply extends z.ZodType> {
  method: Route['method'];
  /** Under the style's base path, with `:name` for a parameter. */
  path: string;
  id: string;
  summary: string;
  query?: Query;
  /** An empty body counts as `{}`. */
  body?: z.ZodType<Body>;
  /** By default 200, or 204 for a route without a `reply`. `answer` may set another. */
  status?: number;
  reply?: Reply;
  answer: (call: {
    request: Request;
    response: Response;
    body: Body;
    query: z.output<Query>;
  }) => Promise<z.input<Reply> | void>;
}

export type RouteMaker = <Body, Query extends z.ZodObject, Reply extends z.ZodType>(
  route: JsonRoute<Body, Query, Reply>,
) => Route;

/** A factory for JSON routes. The same schemas validate the request and describe it in the OpenAPI document. */
export function jsonRoutes(home: URL, errorStyle: ErrorStyle): RouteMaker {
  return ({ method, path, id, summary, query, body, reply, status = reply ? 200 : 204, answer }) => {
    const [, literal, pattern] = /^(.*?)(?:\/(:.*))?$/.exec(path) ?? [];
    return {
      method,
      url: new URL(`${errorStyle.basePath}/${literal}`, home),
      pattern,
      operation: {
        id,
        summary,
        query,
        json: body,
        replies: { [status]: { description: 'Done.', content: reply && { 'application/json': reply } } },
      },
      errorStyle,
      async handler(request, response): Promise<void> {
        response.status(status).set('Cache-Control', 'no-store');
        const given = {
          query: parseValue(request.query, query ?? z.object({}), 'The query'),
          body: body && parseJson((await readTextBody(request, response, MAX_BODY_BYTES)) || '{}', body, 'The request'),
        };
        const answered = await answer({ request, response, ...given } as Parameters<typeof answer>[0]);
        if (answered) response.type('json').send(await jsonInTicks(answered));
        else if (!response.headersSent) response.end();
      },
    };
  };
}

export function textSchema(maxCharacters: number): z.ZodString {
  return z.string('must be text').max(maxCharacters, `must be at most ${maxCharacters} characters`);
}

/** One line of text that every database can hold. */
export function labelSchema(maxCharacters: number): z.ZodString {
  const error = `must be one line of 1 to ${maxCharacters} characters`;
  return z
    .string(error)
    .min(1, error)
    .max(maxCharacters, error)
    .refine((text) => !/[\p{Cc}\p{Cs}]/u.test(text), error);
}
