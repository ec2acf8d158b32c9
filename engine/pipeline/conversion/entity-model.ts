import { planBudgetForAll } from '../../inference/workers/budget.js';
import { TASKS_PER_WORKER } from '../../inference/workers/model.js';
import { WorkerPool } from '../../inference/workers/pool.js';
import { openEntityFinder } from '../analysis/entities.js';
import { type TextModels, type TextModelSettings, textModelsOnDemand } from '../analysis/text-models.js';
import type { FinishingParts } from '../recognition/finishing.js';
import { WITHOUT_MODELS } from './revise.js';

/** A task is half a second's work. */
const DEFAULT_WORKER_TIMEOUT_MS = 120_000;

/** Runs `work` with the entity model and the other text models, but no speech model. Each is fetched on first use. */
export async function withEntityModel<Result>(
  settings: TextModelSettings & { workerTimeoutMs?: number },
  work: (parts: FinishingParts, models: TextModels) => Promise<Result>,
): Promise<Result> {
  let opening: Promise<WorkerPool> | undefined;
  const models = textModelsOnDemand(settings, {
    capacity: TASKS_PER_WORKER,
    async run(model, request, control) {
      opening ??= WorkerPool.open({
        defaultModel: model,
        budget: planBudgetForAll(model, new Map(), 1),
        timeoutMs: settings.workerTimeoutMs ?? DEFAULT_WORKER_TIMEOUT_MS,
      });
      return (await opening).run(model, request, control);
    },
  });
  const { knownNames } = WITHOUT_MODELS;
  try {
    return await work({ knownNames, openEntityFinder: (kinds) => openEntityFinder(kinds, models, knownNames) }, models);
  } finally {
    await (await opening?.catch(() => undefined))?.close();
  }
}
