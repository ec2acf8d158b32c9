/**
 * Starts work on up to `limit()` items ahead, and yields the results in order, each as soon as it is there. The limit
 * is the back-pressure that keeps memory from following a recording's length.
 */
export async function* readAhead<Item, Result>(
  items: AsyncIterable<Item>,
  limit: () => number,
  work: (item: Item) => Promise<Result>,
): AsyncGenerator<Result> {
  const iterator = items[Symbol.asyncIterator]();
  const started: Promise<{ result: Result }>[] = [];
  let next: Promise<IteratorResult<Item>> | undefined;
  let isExhausted = false;
  try {
    while (!isExhausted || started.length > 0) {
      if (!isExhausted && started.length < limit()) next ??= iterator.next();
      const event = await Promise.race([...started.slice(0, 1), ...(next ? [next] : [])]);
      if ('result' in event) {
        void started.shift();
        yield event.result;
        continue;
      }
      next = undefined;
      if (event.done) isExhausted = true;
      else started.push(observed(work(event.value).then((result) => ({ result }))));
    }
  } finally {
    // Not awaited, because it queues behind a pending `next`, which only the caller's cancellation ends.
    if (iterator.return) void observed(iterator.return());
  }
}

/** Prevents an `unhandledRejection`. The failure is still thrown when the promise is awaited. */
function observed<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => undefined);
  return promise;
}
