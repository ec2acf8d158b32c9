import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm, rmdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { isNativeError } from 'node:util/types';
import { ChunkscribeError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { acquireBuildLock } from './build-lock.js';
import type { Catalogue } from './catalogue.js';
import { HubRepository, type HubSettings } from './hub.js';
import type { Recipe, StoredFolder } from './recipe.js';
import { type CheckpointSource, hubFolderName, type ModelSource, resolveSource } from './source.js';

export interface ModelSettings extends HubSettings {
  /** A catalogue name, a Hugging Face id, or a folder that holds a checkpoint or a built model. */
  model: string;
  modelDirectory: string;
  /** By default the package's own. */
  catalogue?: Catalogue;
}

/** A download counts bytes and a build its own steps. A wait for another process's build is told once, as 0 of 0. */
export interface ModelProgress {
  stage: 'download' | 'build' | 'wait';
  done: number;
  total: number;
}

interface Build {
  recipe: Recipe;
  source: CheckpointSource;
  settings: ModelSettings;
  /** The built model's folder. It appears atomically, when a finished build is renamed to it. */
  target: string;
  /** Holds everything unfinished. It lies beside the target, since a rename cannot cross file systems. */
  workspace: string;
  onProgress: (progress: ModelProgress) => void;
}

const DOWNLOAD_FOLDER = 'download';

export function defaultModelDirectory(env: Record<string, string | undefined>): string {
  // The published package has no tsconfig.json, and its folder may be read-only or replaced by an upgrade.
  if (existsSync(join(PACKAGE_ROOT, 'tsconfig.json'))) return join(PACKAGE_ROOT, 'models');
  return join(userCacheDirectory(env), 'chunkscribe', 'models');
}

function userCacheDirectory(env: Record<string, string | undefined>): string {
  if (env.XDG_CACHE_HOME) return env.XDG_CACHE_HOME;
  if (process.platform === 'win32' && env.LOCALAPPDATA) return env.LOCALAPPDATA;
  return join(env.HOME || homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache');
}

export function workspaceOf(store: string, folderName: string): string {
  return join(store, `.${folderName}.partial`);
}

/**
 * Returns the built model, after fetching and building it if need be. One already built is only read.
 * `onCatalogueBuild` is awaited if this very call built a catalogue model, once that is in place and unlocked.
 */
export async function ensureModel<Built extends StoredFolder>(
  recipe: Recipe<Built>,
  settings: ModelSettings,
  onProgress: (progress: ModelProgress) => void = (): void => {},
  onCatalogueBuild?: () => Promise<void>,
): Promise<Built> {
  const source = await resolveSource(recipe, settings.model, settings.catalogue);
  const target = folderOf(source, settings);
  if (source.kind === 'built') return recipe.read(target);
  const store = resolve(settings.modelDirectory);
  const workspace = workspaceOf(store, source.folderName);
  let isOwnBuild = false;
  try {
    while (!existsSync(target)) {
      await mkdir(store, { recursive: true });
      isOwnBuild = await buildUnderLock({ recipe, source, settings, target, workspace, onProgress });
    }
  } catch (cause) {
    if (!(isNativeError(cause) && 'syscall' in cause)) throw cause;
    throw new ChunkscribeError(
      'bad_setting',
      `Cannot build the model in ${store} (${cause.message}). Set ENGINE_MODEL_DIR to a writable folder with free space.`,
      { cause },
    );
  }
  if (isOwnBuild && source.kind === 'catalogue') await onCatalogueBuild?.();
  return recipe.read(target);
}

/** Undefined unless it is built already. */
export async function findModel<Built extends StoredFolder>(
  recipe: Recipe<Built>,
  settings: ModelSettings,
): Promise<Built | undefined> {
  const folder = folderOf(await resolveSource(recipe, settings.model, settings.catalogue), settings);
  return existsSync(folder) ? recipe.read(folder) : undefined;
}

function folderOf(source: ModelSource, { model, modelDirectory }: ModelSettings): string {
  if (source.kind === 'built') return source.directory;
  if (source.kind === 'catalogue' && model === source.repository) {
    // A release whose catalogue lacked this model built it under its id.
    const earlier = resolve(modelDirectory, hubFolderName(source.repository));
    if (existsSync(earlier)) return earlier;
  }
  return resolve(modelDirectory, source.folderName);
}

/** Tells whether this process made the model, rather than one that it waited for. */
async function buildUnderLock(build: Build): Promise<boolean> {
  const { target, workspace, onProgress } = build;
  const lock = await acquireBuildLock(workspace, () => onProgress({ stage: 'wait', done: 0, total: 0 }));
  try {
    const wasAbsent = !existsSync(target);
    const wasOvertaken = wasAbsent && !(await buildUnlessOvertaken(build));
    if (wasOvertaken) await lock.checkOwnership();
    // The model is whole by now, so leftovers that will not go are no reason to fail.
    if (existsSync(target)) await rm(workspace, { recursive: true, force: true }).catch(() => undefined);
    return wasAbsent && !wasOvertaken;
  } finally {
    await lock.release();
  }
}

/**
 * False if another process took over the lock as stale, as after a laptop's sleep, and is building the model itself.
 */
async function buildUnlessOvertaken(build: Build): Promise<boolean> {
  const { target, workspace } = build;
  const scratch = join(workspace, randomUUID());
  await discardAbandoned(workspace);
  await mkdir(scratch);
  try {
    await buildInto(scratch, build);
    return true;
  } catch (error) {
    if (!existsSync(scratch) || existsSync(target)) return false;
    await rm(scratch, { recursive: true, force: true });
    // Removes the workspace only if it is empty, which keeps a partial download for the next run.
    await rmdir(workspace).catch(() => undefined);
    throw error;
  }
}

/**
 * Renames each leftover before deleting it, so that a stalled build which wakes up cannot publish a half-deleted
 * folder.
 */
async function discardAbandoned(workspace: string): Promise<void> {
  await mkdir(workspace, { recursive: true });
  for (const name of await readdir(workspace)) {
    if (name === DOWNLOAD_FOLDER) continue;
    const discarded = join(workspace, randomUUID());
    // Fails if its owner has just removed it.
    await rename(join(workspace, name), discarded).catch(() => undefined);
    await rm(discarded, { recursive: true, force: true });
  }
}

async function buildInto(scratch: string, build: Build): Promise<void> {
  const output = join(scratch, 'model');
  await mkdir(output);
  await build.recipe.build({
    source: build.source.name,
    sourceDirectory: await obtainFiles(scratch, build),
    outputDirectory: output,
    onProgress: (done, total) => build.onProgress({ stage: 'build', done, total }),
    async fetchPinned(repository, files): Promise<string> {
      const directory = join(scratch, 'borrowed');
      const onBytes = (done: number, total: number): void => build.onProgress({ stage: 'download', done, total });
      await new HubRepository(build.recipe, repository, build.settings).fetchPinned(files, directory, onBytes);
      return directory;
    },
  });
  await flushFiles(output);
  await rename(output, build.target);
}

/** Returns the folder that holds what the model is built from. */
async function obtainFiles(
  scratch: string,
  { recipe, source, settings, workspace, onProgress }: Build,
): Promise<string> {
  if (source.kind === 'folder') return source.directory;
  const repository = new HubRepository(recipe, source.repository, settings);
  const onBytes = (done: number, total: number): void => onProgress({ stage: 'download', done, total });
  // Only pinned files outlive a run. Others may change on the hub, and nothing would show that two versions were mixed.
  const directory = join(source.kind === 'catalogue' ? workspace : scratch, DOWNLOAD_FOLDER);
  await mkdir(directory, { recursive: true });
  if (source.kind === 'catalogue') await repository.fetchPinned(source.files, directory, onBytes, source.revision);
  else await repository.fetchUnpinned(directory, onBytes);
  return directory;
}

/** After a power cut, a rename can be on disk while the files' contents are not. */
async function flushFiles(directory: string): Promise<void> {
  for (const name of await readdir(directory)) {
    const file = await open(join(directory, name), 'r+');
    await file.sync().finally(() => file.close());
  }
}
