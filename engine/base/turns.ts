/** Of words or entries: a few milliseconds of work. */
const ITEMS_PER_TURN = 250;

const waiting: (() => void)[] = [];

/**
 * Resolves in a turn of the event loop that no other caller shares. With `setImmediate` alone, a turn would hold a
 * piece of every job's work, and a request would wait for them all.
 */
export function ownTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(wakeNext);
  });
}

function wakeNext(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(wakeNext);
}

/** Gives a long list to `work` a slice at a time, and lets other work in between. Joins the results. */
export async function mapSlicesInTurns<Item, Result>(
  items: readonly Item[],
  work: (slice: Item[]) => Result[],
): Promise<Result[]> {
  const results: Result[] = [];
  for (let start = 0; start < items.length; start += ITEMS_PER_TURN) {
    if (start > 0) await ownTurn();
    results.push(...work(items.slice(start, start + ITEMS_PER_TURN)));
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

/** The bytes of what `JSON.stringify` gives for plain data, with long lists written in turns. */
export async function jsonInTurns(value: unknown): Promise<Buffer> {
  return Buffer.concat(await partsOf(value));
}

async function partsOf(value: unknown): Promise<Buffer[]> {
  if (typeof value !== 'object' || value === null) return [Buffer.from(JSON.stringify(value))];
  const list = Array.isArray(value) ? new MappedList<unknown>(value, (item) => item) : value;
  if (list instanceof MappedList) {
    const { items, map } = list as MappedList<unknown>;
    const textOf = (slice: unknown[]): string => JSON.stringify(slice.map(map)).slice(1, -1);
    return enclosed('[', await mapSlicesInTurns(items, (slice) => [[Buffer.from(textOf(slice))]]), ']');
  }
  const members: Buffer[][] = [];
  for (const [name, member] of Object.entries(value)) {
    if (member !== undefined) members.push([Buffer.from(`${JSON.stringify(name)}:`), ...(await partsOf(member))]);
  }
  return enclosed('{', members, '}');
}

function enclosed(opening: string, members: Buffer[][], closing: string): Buffer[] {
  const separated = members.flatMap((parts, index) => (index === 0 ? parts : [Buffer.from(','), ...parts]));
  return [Buffer.from(opening), ...separated, Buffer.from(closing)];
}
