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

/** What `JSON.stringify` gives for plain data, with long lists written in turns. */
export async function jsonInTurns(value: unknown): Promise<string> {
  if (Array.isArray(value)) {
    const slices = await mapSlicesInTurns(value, (slice) => [JSON.stringify(slice).slice(1, -1)]);
    return `[${slices.join(',')}]`;
  }
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  const members: string[] = [];
  for (const [name, member] of Object.entries(value)) {
    if (member !== undefined) members.push(`${JSON.stringify(name)}:${await jsonInTurns(member)}`);
  }
  return `{${members.join(',')}}`;
}
