import { readdir, readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import type { RequestHandler } from 'express';
import { messageOf } from '../errors.js';
import type { Route } from '../http/app.js';
import type { JobQueue } from '../jobs/queue.js';
import { TASK_OPTIONS } from '../options/table.js';
import { PACKAGE_ROOT } from '../package-root.js';
import type { EngineDescription } from './messages.js';
import type { Relay } from './relay.js';

/** The page and the engine's modules that it imports, laid out as they are under `engine/`. */
const PUBLIC_FOLDER = join(PACKAGE_ROOT, 'dist/public');
const PAGE_FILE = 'console/page/index.html';
const ASSET_TYPES = ['.js', '.css', '.svg'];

const PAGE_HEADERS = {
  'Content-Security-Policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    'media-src blob:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // With this the browser itself refuses to read any string as HTML.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-cache',
};

export interface ConsoleParts {
  processUrl: URL;
  model: string;
  queue: JobQueue;
  relay: Relay;
}

/** All on the process webhook's port. List them after the webhooks, which then keep a path that both want. */
export async function consoleRoutes(parts: ConsoleParts): Promise<Route[]> {
  const at = (path: string, handler: RequestHandler): Route => ({
    method: 'GET',
    url: new URL(path, parts.processUrl),
    handler,
  });
  // `tsc` alone builds no page, and the engine works without one.
  const files = await readdir(PUBLIC_FOLDER, { recursive: true }).catch(() => []);
  const assets = files.filter((file) => ASSET_TYPES.includes(extname(file)));
  if (assets.length === 0) return [];
  return [
    at('/', sendFile(PAGE_FILE)),
    at('/index.html', sendFile(PAGE_FILE)),
    at('/console/engine', (_request, response) => void response.set('Cache-Control', 'no-store').json(describe(parts))),
    at('/console/relay', (_request, response) => parts.relay.open(response)),
    ...assets.map((file) => at(`/console/assets/${file.replaceAll(sep, '/')}`, sendFile(file))),
  ];
}

function sendFile(file: string): RequestHandler {
  return async (_request, response) => {
    const content = await readFile(join(PUBLIC_FOLDER, file));
    response.set(PAGE_HEADERS).type(extname(file)).send(content);
  };
}

function describe({ processUrl, model, queue }: ConsoleParts): EngineDescription {
  const description: EngineDescription = {
    // A model may be given as a folder, whose place is not the visitor's business.
    model: model.split(/[\\/]/).findLast(Boolean) ?? model,
    processUrl: `.${processUrl.pathname}`,
    options: Object.entries(TASK_OPTIONS).map(([name, { kind, description }]) => ({ name, kind, description })),
  };
  try {
    queue.requireOpen();
    return description;
  } catch (error) {
    return { ...description, notReady: messageOf(error) };
  }
}
