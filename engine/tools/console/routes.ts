import { readdir, readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import type { RequestHandler, Response } from 'express';
import { z } from 'zod';
import { messageOf } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { FORMAT_NAMES, formatOf } from '../../formats/table.js';
import { callerOf } from '../../server/access/caller.js';
import { nothingServed } from '../../server/http/app.js';
import type { Operation, Route } from '../../server/http/route.js';
import type { JobQueue } from '../../service/jobs/queue.js';
import type { OptionKind } from '../../service/options/declaration.js';
import { FORMAT_OPTIONS } from '../../service/options/format-table.js';
import { OPTION_LAYOUT, TASK_OPTIONS, type OptionName } from '../../service/options/table.js';
import type { EngineDescription, OptionDescription } from './messages.js';
import type { Relay } from './relay.js';

/** The page and the engine's modules that it imports, laid out as they are under `engine/`. */
const PUBLIC_FOLDER = join(PACKAGE_ROOT, 'dist/public');
const PAGE_FILE = 'tools/console/page/index.html';
const ASSET_TYPES = ['.js', '.css', '.svg'];

/** Their default is not their first choice: it depends on other options, so the form must be able to send each choice. */
const CHOICES_WITH_VARYING_DEFAULT = ['channels', 'speakerChange'];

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
  // Under `no-referrer` a browser may send the page's own posts with `Origin: null`.
  'Referrer-Policy': 'same-origin',
  'Cache-Control': 'no-cache',
};

export interface ConsoleParts {
  processUrl: URL;
  /** The default's first. */
  modelNames: readonly string[];
  queue: JobQueue;
  relay: Relay;
}

/** All on the process webhook's port. List them after the webhooks, which then keep a path that both want. */
export async function consoleRoutes(parts: ConsoleParts): Promise<Route[]> {
  const at = (path: string, operation: Operation, handler: RequestHandler): Route => ({
    method: 'GET',
    url: new URL(path, parts.processUrl),
    operation,
    handler,
  });
  // `tsc` alone builds no page, and the engine works without one.
  const files = await readdir(PUBLIC_FOLDER, { recursive: true }).catch(() => []);
  const assets = files.filter((file) => ASSET_TYPES.includes(extname(file))).map((file) => file.replaceAll(sep, '/'));
  if (assets.length === 0) return [];

  const sendPage: RequestHandler = (_request, response) => sendFile(response, PAGE_FILE);
  const sendAsset: RequestHandler = (request, response) => {
    const asset = assets.find((file) => file === request.params.file);
    if (asset === undefined) throw nothingServed();
    return sendFile(response, asset);
  };
  return [
    { ...at('/', operationOf('getConsole', 'The page', 'text/html'), sendPage), isOpen: true },
    { ...at('/index.html', operationOf('getConsoleIndex', 'The page', 'text/html'), sendPage), isOpen: true },
    at(
      '/console/engine',
      operationOf('getConsoleEngine', 'The model, its state and the options', 'application/json'),
      (request, response) =>
        void response.set('Cache-Control', 'no-store').json({ ...describe(parts), user: callerOf(request).name }),
    ),
    at(
      '/console/relay',
      operationOf('openConsoleRelay', "One chunk's webhooks as events", 'text/event-stream'),
      (_request, response) => parts.relay.open(response),
    ),
    {
      ...at('/console/assets', operationOf('getConsoleAsset', 'A script, style sheet or icon', '*/*'), sendAsset),
      pattern: '*file',
      isOpen: true,
    },
  ];
}

/** The bodies are between the page and its engine, so no shape is promised. */
function operationOf(id: string, subject: string, mediaType: string): Operation {
  const reply = { description: `${subject}.`, content: { [mediaType]: z.unknown() } };
  return { id, summary: `For the console: ${subject.toLowerCase()}`, replies: { 200: reply } };
}

async function sendFile(response: Response, file: string): Promise<void> {
  const content = await readFile(join(PUBLIC_FOLDER, file));
  response.set(PAGE_HEADERS).type(extname(file)).send(content);
}

function describe({ processUrl, modelNames, queue }: ConsoleParts): EngineDescription {
  const description: EngineDescription = {
    model: modelNames[0],
    processUrl: `.${processUrl.pathname}`,
    options: describeOptions(modelNames),
    formats: FORMAT_NAMES.map((name) => ({ name, label: formatOf(name).label })),
    formatOptions: describeFormatOptions(),
  };
  try {
    queue.requireOpen();
    return description;
  } catch (error) {
    return { ...description, notReady: messageOf(error) };
  }
}

/** In the order of the form. */
function describeOptions(modelNames: readonly string[]): OptionDescription[] {
  const { common, groups } = OPTION_LAYOUT;
  const listed = [...common, ...Object.values(groups).flat()];
  const more = (Object.keys(TASK_OPTIONS) as OptionName[]).filter((name) => !listed.includes(name));
  const describeAll = (names: OptionName[], group?: string): OptionDescription[] =>
    names.flatMap((name) => {
      const { kind, description } = name === 'model' ? modelChoiceOf(modelNames) : TASK_OPTIONS[name];
      if (name === 'model' && modelNames.length === 1) return [];
      return [{ name, kind: formKindOf(name, kind), description, group }];
    });
  return [
    ...describeAll(common),
    ...Object.entries({ ...groups, More: more }).flatMap(([group, names]) => describeAll(names, group)),
  ];
}

function describeFormatOptions(): OptionDescription[] {
  return Object.entries(FORMAT_OPTIONS).map(([name, { kind, description, formats }]) => {
    const isForCaptions = formats.every((format) => formatOf(format).isCaptions);
    // The default of these depends on the format, so the form must be able to send every value.
    const isTwoWay = kind.type === 'boolean' && !isForCaptions && formats.length > 1;
    return {
      name,
      kind: isTwoWay ? { type: 'choice', choices: ['default', 'on', 'off'] } : formKindOf(name, kind),
      description,
      group: isForCaptions ? 'Caption rules' : 'Document layout',
    };
  });
}

/** The form sends nothing for the first choice. */
function formKindOf(name: string, kind: OptionKind): OptionKind {
  const needsDefault = kind.type === 'choice' && CHOICES_WITH_VARYING_DEFAULT.includes(name);
  return needsDefault ? { ...kind, choices: ['default', ...kind.choices] } : kind;
}

function modelChoiceOf(choices: readonly string[]): Pick<OptionDescription, 'kind' | 'description'> {
  return { kind: { type: 'choice', choices }, description: 'The first is the default. The others load on first use.' };
}
