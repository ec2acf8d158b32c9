/** Finding that the hub is out of reach takes seconds, which not every chunk should spend. */
const RETRY_AFTER_MS = 60_000;

/** Does nothing until it is first called, and then gives every caller the same model. */
export function onDemand<Model>(obtain: () => Promise<Model>): () => Promise<Model> {
  let model: Promise<Model> | undefined;
  return () =>
    (model ??= obtain().catch((error: unknown) => {
      setTimeout(() => (model = undefined), RETRY_AFTER_MS).unref();
      throw error;
    }));
}
