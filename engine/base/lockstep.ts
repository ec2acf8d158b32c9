/**
 * Gives every item to each of `count` readers. The next is fetched when all have asked for it, so nothing piles up
 * for a slow one. A reader must therefore never wait for another. One that leaves holds nobody up.
 */
export function inLockstep<Item>(items: AsyncIterable<Item>, count: number): AsyncGenerator<Item>[] {
  const iterator = items[Symbol.asyncIterator]();
  const waiting: ((next: Promise<IteratorResult<Item>>) => void)[] = [];
  let readerCount = count;

  function fetchIfAllWait(): void {
    if (waiting.length < readerCount) return;
    const next = iterator.next();
    for (const resolve of waiting.splice(0)) resolve(next);
  }

  async function* read(): AsyncGenerator<Item> {
    try {
      for (;;) {
        const next = await new Promise<IteratorResult<Item>>((resolve) => {
          waiting.push(resolve);
          fetchIfAllWait();
        });
        if (next.done) return;
        yield next.value;
      }
    } finally {
      if (--readerCount > 0) fetchIfAllWait();
      else await iterator.return?.();
    }
  }
  return Array.from({ length: count }, read);
}
