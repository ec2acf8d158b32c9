import type { Request, Response } from 'express';
import type { z } from 'zod';
import { jsonInTicks } from '../../base/ticks.js';
import type { Operation, Reply, Route } from '../../server/http/route.js';
import { BASE_PATH, WORDCAB_ERRORS } from './errors.js';
import { type Given, readParameters, schemaOf, type Table } from './parameters.js';

interface Declaration<Query extends Table> extends Pick<Operation, 'id' | 'summary' | 'json'> {
  method?: Route['method'];
  /** Under the base path, as `jobs` or `jobs/:job_name`. */
  path: string;
  query?: Query;
  reply: z.ZodType;
  otherReplies?: Reply['content'];
  /** Gives the JSON to reply with, or nothing when it has replied itself. */
  answer: (request: Request, given: Given<Query>, response: Response) => Promise<object | void>;
}

/** A route that reads or changes what is stored. */
export function storeRoute<Query extends Table>(home: URL, declaration: Declaration<Query>): Route {
  const { method = 'GET', path, id, summary, json, query, reply, otherReplies, answer } = declaration;
  const [name, pattern] = path.split('/');
  return {
    method,
    url: new URL(`${BASE_PATH}/${name}`, home),
    pattern,
    operation: {
      id,
      summary: `${summary}, as Wordcab's API does`,
      query: query && schemaOf(query),
      json,
      replies: { 200: { description: 'Done.', content: { 'application/json': reply, ...otherReplies } } },
    },
    errorStyle: WORDCAB_ERRORS,
    async handler(request, response): Promise<void> {
      response.set('Cache-Control', 'no-store');
      const body = await answer(request, readParameters(query ?? ({} as Query), request.query), response);
      if (body) response.type('json').send(await jsonInTicks(body));
    },
  };
}
