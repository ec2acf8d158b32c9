import { z } from 'zod';
import type { CredentialHeader } from '../access/credentials.js';
import type { Reply, Route } from '../http/route.js';

const PATH_PARAMETER = /[:*](\w+)/g;
const PLAIN_FAILURE = { 'text/plain': z.string() };

const BEARER_SCHEME = {
  type: 'http',
  scheme: 'bearer',
  description: 'The API key, or a JWT signed with RS256 or ES256.',
};

/** An OpenAPI 3.1 document, to be served from the root of `home`. */
export function describeRoutes(
  routes: readonly Route[],
  home: URL,
  version: string,
  needsCredential: boolean,
  credentialHeaders: readonly CredentialHeader[] = [],
): object {
  const securitySchemes: Record<string, object> = { bearer: BEARER_SCHEME };
  for (const { schemeId, name, description } of credentialHeaders)
    securitySchemes[schemeId] = { type: 'apiKey', in: 'header', name, description };
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = route.url.pathname + (route.pattern ? `/${route.pattern.replace(PATH_PARAMETER, '{$1}')}` : '');
    // Of two routes that want one path, the first is served.
    (paths[path] ??= {})[route.method.toLowerCase()] ??= describeRoute(route, home);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'chunkscribe', version },
    // Relative, so that it holds behind a proxy, under any host and path prefix.
    servers: [{ url: '.' }],
    security: needsCredential ? Object.keys(securitySchemes).map((name) => ({ [name]: [] })) : [],
    components: { securitySchemes },
    paths,
  };
}

function describeRoute({ url, isOpen, pattern, operation, errorStyle }: Route, home: URL): object {
  const { id, summary, query, form, urlEncoded, json, replies } = operation;
  const parameters = [...describeParameters(pattern ?? ''), ...describeQuery(query)];
  const bodies = {
    ...(form && { 'multipart/form-data': form }),
    ...(urlEncoded && { 'application/x-www-form-urlencoded': urlEncoded }),
    ...(json && { 'application/json': json }),
  };
  const failure = { description: 'A failure, with its cause.', content: errorStyle?.content ?? PLAIN_FAILURE };
  return {
    operationId: id,
    summary,
    ...(isOpen && { security: [] }),
    ...(url.port !== home.port && { servers: [{ url: url.origin }] }),
    ...(parameters.length > 0 && { parameters }),
    ...((form ?? urlEncoded ?? json) && {
      requestBody: {
        ...(form && !query && { required: true }),
        content: mapValues(bodies, (schema) => ({ schema: jsonSchemaOf(schema, 'input') })),
      },
    }),
    responses: mapValues({ ...replies, default: failure }, describeReply),
  };
}

function describeParameters(pattern: string): object[] {
  const names = [...pattern.matchAll(PATH_PARAMETER)].map(([, name]) => name);
  return names.map((name) => ({ name, in: 'path', required: true, schema: { type: 'string' } }));
}

function describeQuery(query?: z.ZodObject): object[] {
  return Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    required: !schema.safeParse(undefined).success,
    schema: jsonSchemaOf(schema, 'input'),
  }));
}

function describeReply({ description, content }: Reply): object {
  return {
    description,
    content: content && mapValues(content, (schema) => ({ schema: jsonSchemaOf(schema, 'output') })),
  };
}

function jsonSchemaOf(schema: z.ZodType, io: 'input' | 'output'): object {
  return { ...z.toJSONSchema(schema, { io }), $schema: undefined };
}

function mapValues<Value>(record: Record<string, Value>, map: (value: Value) => object): object {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}
