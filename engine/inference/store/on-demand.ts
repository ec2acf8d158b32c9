/** How long a failure is cached. An unreachable hub takes seconds to fail, which should not delay every chunk. */
const RETRY_AFTER_MS = 60_000;

/** Obtains a model on the first call, and gives every later caller the same one. */
export function onDemand<Model>(obtain: () => Promise<Model>): () => Promise<Model> {
  let model: Promise<Model> | undefined;
  return () =>
    (model ??= obtain().catch((error: unknown) => {
      setTimeout(() => (model = undefined), RETRY_AFTER_MS).unref();
      throw error;
    }));
}
