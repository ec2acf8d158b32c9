import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { type AccessSettings, needsCredential } from '../access/gate.js';
import type { Endpoint } from '../http/route.js';
import { describeRoutes } from './document.js';

/** The routes, and one more on the port of `home` that describes them all. */
export function withOpenApi(routes: readonly Endpoint[], home: URL, access: AccessSettings): Endpoint[] {
  const all: Endpoint[] = [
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
        const httpRoutes = all.filter((route) => 'handler' in route);
        const { version } = JSON.parse(manifest) as { version: string };
        response.json(describeRoutes(httpRoutes, home, version, needsCredential(access), access.credentialHeaders));
      },
    },
  ];
  return all;
}
