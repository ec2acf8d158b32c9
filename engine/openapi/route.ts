import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import type { Route } from '../http/route.js';
import { PACKAGE_ROOT } from '../package-root.js';
import { describeRoutes } from './document.js';

/** The routes, and one more on the port of `home` that describes them all. */
export function withOpenApi(routes: readonly Route[], home: URL): Route[] {
  const all: Route[] = [
    ...routes,
    {
      method: 'GET',
      url: new URL('/openapi.json', home),
      operation: {
        id: 'getOpenApi',
        summary: 'This document',
        replies: { 200: { description: 'OpenAPI 3.1.', content: { 'application/json': z.looseObject({}) } } },
      },
      async handler(_request, response): Promise<void> {
        const manifest = await readFile(join(PACKAGE_ROOT, 'package.json'), 'utf8');
        response.json(describeRoutes(all, home, (JSON.parse(manifest) as { version: string }).version));
      },
    },
  ];
  return all;
}
