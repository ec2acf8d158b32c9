/** About a few milliseconds of work on words or entries. */
const ITEMS_PER_TICK = 250;

/** How long `forEachInTicks` runs before it yields to the event loop. */
const SLICE_MS = 5;

/** Tasks that wait for a tick, by caller. The caller that has waited longest comes first. */
const waiting = new Map<string | undefined, (() => void)[]>();
/** When sliced work began in this tick. All loops share it, or ten short ones in a row would make one long stall. */
let sliceStartMs: number | undefined;

/**
 * Yields to the event loop, and resumes in a tick that no other task shares. With `setImmediate` alone, one tick would
 * run a slice of every job, and a new request would wait for them all. Tasks that give a `caller` are served round
 * robin by it.
 */
export function ownTick(caller?: string): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.size === 0) setImmediate(wakeNext);
    if (!waiting.get(caller)?.push(resolve)) waiting.set(caller, [resolve]);
  });
}

function wakeNext(): void {
  sliceStartMs = undefined;
  const [[caller, wakers]] = waiting;
  wakers.shift()?.();
  waiting.delete(caller);
  if (wakers.length > 0) waiting.set(caller, wakers);
  if (waiting.size > 0) setImmediate(wakeNext);
}

function isSliceSpent(): boolean {
  const nowMs = performance.now();
  if (sliceStartMs === undefined) setImmediate(() => (sliceStartMs = undefined));
  return nowMs - (sliceStartMs ??= nowMs) > SLICE_MS;
}

/** A loop that yields to the event loop every few milliseconds. If `items` is a generator, its work is sliced too. */
export async function forEachInTicks<Item>(
  items: Iterable<Item>,
  work: (item: Item, index: number) => void,
): Promise<void> {
  let index = 0;
  for (const item of items) {
    work(item, index++);
    if (isSliceSpent()) await ownTick();
  }
}

/** For work with loops within loops, written as a generator that yields wherever it may be interrupted. */
export function runInTicks(steps: Iterable<void>): Promise<void> {
  return forEachInTicks(steps, () => undefined);
}

export async function mapInTicks<Item, Result>(
  items: Iterable<Item>,
  map: (item: Item, index: number) => Result,
): Promise<Result[]> {
  const results: Result[] = [];
  await forEachInTicks(items, (item, index) => results.push(map(item, index)));
  return results;
}

export async function filterInTicks<Item>(items: Iterable<Item>, test: (item: Item) => boolean): Promise<Item[]> {
  const kept: Item[] = [];
  await forEachInTicks(items, (item) => test(item) && kept.push(item));
  return kept;
}

export function listInTicks<Item>(items: Iterable<Item>): Promise<Item[]> {
  return mapInTicks(items, (item) => item);
}

/** For work that is cheaper in batches: passes `work` one slice per tick, and joins the results. */
export async function mapSlicesInTicks<Item, Result>(
  items: readonly Item[],
  work: (slice: Item[]) => Result[],
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += ITEMS_PER_TICK) {
    if (start > 0) await ownTick();
    results.push(...work(items.slice(start, start + ITEMS_PER_TICK)));
  }
  return results;
}

/** Stands in JSON for `items.map(map)`, which is made a slice at a time and so is never in memory whole. */
export class MappedList<Item> {
  constructor(
    readonly items: readonly Item[],
    readonly map: (item: Item) => unknown,
  ) {}
}

/** The bytes of what `JSON.stringify` gives for plain data, with long lists written over several ticks. */
export async function jsonInTicks(value: unknown): Promise<Buffer> {
  return Buffer.concat(await partsOf(value));
}

async function partsOf(value: unknown): Promise<Buffer[]> {
  if (typeof value !== 'object' || value === null) return [Buffer.from(JSON.stringify(value))];
  const list = Array.isArray(value) ? new MappedList<unknown>(value, (item) => item) : value;
  if (list instanceof MappedList) {
    const { items, map } = list as MappedList<unknown>;
    const textOf = (slice: unknown[]): string => JSON.stringify(slice.map(map)).slice(1, -1);
    return enclosed('[', await mapSlicesInTicks(items, (slice) => [[Buffer.from(textOf(slice))]]), ']');
  }
  const members: Buffer[][] = [];
  for (const [name, member] of Object.entries(value)) {
    if (isSliceSpent()) await ownTick();
    if (member !== undefined) members.push([Buffer.from(`${JSON.stringify(name)}:`), ...(await partsOf(member))]);
  }
  return enclosed('{', members, '}');
}

function enclosed(opening: string, members: Buffer[][], closing: string): Buffer[] {
  const separated = members.flatMap((parts, index) => (index === 0 ? parts : [Buffer.from(','), ...parts]));
  return [Buffer.from(opening), ...separated, Buffer.from(closing)];
}
