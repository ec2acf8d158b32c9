/**
 * Tees an async iterable to `count` readers without buffering: the next item is fetched only when all have asked for
 * it. A reader must therefore never wait for another. One that stops early no longer counts.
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
