// The longest that each text route holds the engine's main thread, at its largest input. Linux only.
import { openAsBlob } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { BYTES_PER_MB } from '#engine/base/units.js';
import { PACKAGE_ROOT, startEngine } from '../engine.js';
import { freePort } from '../free-port.js';
import type { Stall } from './probe.js';
import { routesOf, shapeRoutesOf, SHAPES, TEXTS } from './routes.js';

const MAX_STALL_MS = 100;
/** One of each family, and the dearest of those. */
const USUAL_TEXTS = 'talk,unmarked,dots,newlines,combiningMarks,words,denials,lines';

const { values } = parseArgs({
  options: {
    routes: { type: 'string', default: '' },
    texts: { type: 'string', default: USUAL_TEXTS },
  },
});
const names = values.texts === 'all' ? Object.keys(TEXTS) : values.texts.split(',');
const unknown = names.find((name) => !Object.hasOwn(TEXTS, name));
if (unknown !== undefined) throw new Error(`--texts takes "all", or some of ${Object.keys(TEXTS).join(',')}.`);

const port = await freePort();
const engine = await startEngine({
  ENGINE_MODEL: 'tiny',
  NODE_OPTIONS: `--import=${new URL('probe.js', import.meta.url).href}`,
  STALL_PROBE_PORT: String(port),
});
const readStall = async (): Promise<Stall> => (await (await fetch(`http://127.0.0.1:${port}`)).json()) as Stall;

async function report<Input>(
  routes: Record<string, (input: Input) => Promise<number | string>>,
  inputs: [string, Input][],
): Promise<void> {
  for (const [route, send] of Object.entries(routes)) {
    if (!new RegExp(values.routes, 'i').test(route)) continue;
    const stalls: (Stall & { name: string })[] = [];
    for (const [name, input] of inputs) {
      await readStall();
      const status = await send(input);
      const stall = await readStall();
      stalls.push({ ...stall, name });
      console.error(`  ${name}: ${status}, ${stall.cpuMs.toFixed(0)} ms, ${mbOf(stall.residentBytes)} MB`);
    }
    const most = (field: keyof Stall): number => Math.max(...stalls.map((stall) => stall[field]));
    const worst = stalls.find(({ cpuMs }) => cpuMs === most('cpuMs'));
    const cells = [
      route,
      most('cpuMs').toFixed(0),
      worst?.name,
      most('wallMs').toFixed(0),
      mbOf(most('residentBytes')),
    ];
    console.log(`| ${cells.join(' | ')} |`);
    if (most('cpuMs') > MAX_STALL_MS) process.exitCode = 1;
  }
}

function mbOf(bytes: number): string {
  return (bytes / BYTES_PER_MB).toFixed(0);
}

try {
  const speech = await openAsBlob(join(PACKAGE_ROOT, 'test/fixtures/sentence.opus'));
  console.log(
    '| Route | Longest stall, ms of processor | On | By the clock, ms | Main process, MB |\n|---|---|---|---|---|',
  );
  await report(
    routesOf(engine.processUrl, speech),
    names.map((name) => [name, TEXTS[name]]),
  );
  await report(shapeRoutesOf(engine.processUrl, speech), Object.entries(SHAPES));
} finally {
  await engine.stop();
}
