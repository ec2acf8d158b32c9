import { randomUUID } from 'node:crypto';
import { payloadObjectOf } from '../../protocols/aiware/payload.js';
import { isUnset, type OptionSource } from '../../service/options/parse.js';
import type { Cut } from './cutting.js';
import type { InternalIds } from './key-store.js';

/** What is the same for every chunk of a recording. */
export interface Task extends InternalIds {
  /** `sync` offers no result webhook, so the reply is the engine's only way to answer. */
  mode: 'sync' | 'async';
  payload: OptionSource;
  token: string;
  apiBaseUrl: string;
  /** Undefined, as on a cluster without Redis, leaves the field out. */
  keyStoreUrl?: string;
  maxTtlMs: number;
  /** How long a chunk may go without a reply, a heartbeat or a result. */
  silenceMs: number;
}

export interface TaskPlan extends Pick<Task, 'mode' | 'maxTtlMs' | 'silenceMs'> {
  cut: Cut;
  /** The user's own. Its keys win over the platform's. */
  payload: OptionSource;
  /** `own` is the one that the receiver serves. */
  keyStore?: 'own' | 'none' | { url: string };
}

/** Made-up values stand for the platform's. Its API is the receiver, which answers 404, so no call reaches Veritone. */
export function newTask(plan: TaskPlan, receiverOrigin: string): Task {
  const { mode, cut, maxTtlMs, silenceMs, payload: given, keyStore = 'own' } = plan;
  const token = randomUUID();
  const platformKeys = {
    applicationId: randomUUID(),
    organizationId: '1',
    recordingId: '1',
    jobId: randomUUID(),
    token,
    veritoneApiBaseUrl: receiverOrigin,
    libraryId: '',
    libraryEngineModelId: '',
    mode: 'library-run',
    ...(cut.overlapMs > 0 && { chunkOverlap: cut.overlapMs / 1000, chunkSizeInSeconds: String(cut.sizeMs / 1000) }),
  };
  const payload = {
    ...Object.fromEntries(Object.entries(platformKeys).filter(([key]) => !hasKey(given, key))),
    ...(mode === 'async' && { mode }),
    ...given,
    ...(!hasKey(given, 'taskId') && { taskId: randomUUID() }),
  };
  return {
    internalTaskId: randomUUID(),
    internalJobId: randomUUID(),
    mode,
    payload,
    token,
    apiBaseUrl: receiverOrigin,
    keyStoreUrl: typeof keyStore === 'object' ? keyStore.url : { own: receiverOrigin, none: undefined }[keyStore],
    maxTtlMs,
    silenceMs,
  };
}

/** Looks in the nested places too, because a key added at the top level would hide the user's there. */
export function hasKey(payload: OptionSource, key: string): boolean {
  const sources = [payload, objectAt(payload, 'taskPayload')];
  const places = [...sources, ...sources.map((source) => objectAt(source, 'customFFMPEGProperties'))];
  return places.some((place) => !isUnset(place[key]));
}

function objectAt(source: OptionSource, key: string): OptionSource {
  try {
    return payloadObjectOf(source[key], key);
  } catch {
    // A malformed one is for the engine to judge.
    return {};
  }
}
