import { RUNS } from '../../bench/stalls/runs.js';

/** The old pattern for a sentence's end takes ten times the floor on this many dots. */
export const LONG = 12_000;
/** Less than this is noise: a collection, or a function being compiled. */
const FLOOR_MS = 25;
/** Linear work gives 1 or less, and quadratic work 10. */
const MAX_RATIO = 3;
const ATTEMPTS = 3;

export function ownCpuMs() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * The kinds of run on which one long text costs much more than ten of a tenth its length. The measure is processor
 * time, to which other programs add nothing, and a kind is named only if it is out of proportion at every attempt.
 */
export async function superLinearRuns(work: (text: string) => unknown, { cpuMs = ownCpuMs, length = LONG } = {}) {
  async function costMs(text: string, times: number) {
    const startMs = cpuMs();
    for (let count = 0; count < times; count++) await work(text);
    return cpuMs() - startMs;
  }
  const found = [];
  for (const [name, run] of Object.entries(RUNS)) {
    for (let attempt = 1; ; attempt++) {
      const longMs = await costMs(run(length), 1);
      if (longMs < FLOOR_MS) break;
      const shortMs = await costMs(run(length / 10), 10);
      if (longMs < MAX_RATIO * shortMs) break;
      if (attempt < ATTEMPTS) continue;
      found.push(`${name}: ${Math.round(longMs)} ms against ${Math.round(shortMs)} ms`);
      break;
    }
  }
  return found;
}

/** The path to every text that a JSON schema allows, other than a choice among fixed ones. */
export function textPathsOf(schema, path = []): (string | number)[][] {
  if (typeof schema !== 'object') return [];
  const paths = [
    ...([schema.type].flat().includes('string') && !schema.enum && !schema.const && schema.format !== 'binary'
      ? [path]
      : []),
    ...[...(schema.anyOf ?? []), ...(schema.oneOf ?? [])].flatMap((each) => textPathsOf(each, path)),
    ...textPathsOf(schema.items, [...path, 0]),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, each]) => textPathsOf(each, [...path, name])),
    ...textPathsOf(schema.additionalProperties, [...path, 'A']),
  ];
  // Where a text or a list of texts will do, one of them is enough.
  return [...new Map(paths.map((each) => [each.filter((key) => key !== 0).join('.'), each])).values()];
}

/** A copy of `value` with `text` at that path. */
export function withText(value, [key, ...rest]: (string | number)[], text: string) {
  if (key === undefined) return text;
  const copy = typeof key === 'number' ? [...(Array.isArray(value) ? value : [])] : { ...value };
  copy[key] = withText(copy[key], rest, text);
  return copy;
}
