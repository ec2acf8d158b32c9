import { openRecogniser } from '../../engine/pipeline/recognition/recogniser.js';
import { defaultModelDirectory } from '../../engine/inference/store/store.js';

/** The real recogniser, on the `tiny` model that the global set-up has built. */
export function openTestRecogniser(settings = {}, observer = {}) {
  return openRecogniser(
    {
      model: 'tiny',
      modelDirectory: process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env),
      speakerModel: process.env.ENGINE_SPEAKER_MODEL,
      workers: 2,
      ...settings,
    },
    observer,
  );
}

/** The same recogniser, whose streams wait for `hook` before each window goes to a worker. */
export function beforeEachWindow(recogniser, hook) {
  const { pool } = recogniser;
  return {
    ...recogniser,
    pool: {
      run: async (model, request, control) => (await hook(control), pool.run(model, request, control)),
      get idleWorkerCount() {
        return pool.idleWorkerCount;
      },
    },
  };
}
