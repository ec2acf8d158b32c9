import { existsSync } from 'node:fs';
import { readdir, rename, rm, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { acquireBuildLock } from './build-lock.js';
import { readCatalogue } from './catalogue.js';
import { DESCRIPTION_FILE, type Recipe } from './recipe.js';
import { resolveSource } from './source.js';
import { workspaceOf } from './store.js';

export interface StoredModel {
  /** What it was built from, or its folder's name when that cannot be read. */
  name: string;
  folderName: string;
  state: 'built' | 'unusable' | 'unfinished';
  bytes: number;
}

/** What builds have put in the store. Other things in that folder are not ours, and are neither shown nor removed. */
export async function listStoredModels(recipes: readonly Recipe[], store: string): Promise<StoredModel[]> {
  const entries = existsSync(store) ? await readdir(store) : [];
  const models: StoredModel[] = [];
  for (const entry of entries.sort()) {
    const directory = join(store, entry);
    const unfinished = entry.slice(1, entry.lastIndexOf('.'));
    if (directory === workspaceOf(store, unfinished)) {
      models.push({ name: unfinished, folderName: unfinished, state: 'unfinished', bytes: await sizeOf(directory) });
    } else if (await looksBuilt(directory)) {
      const built = await Promise.any(recipes.map((recipe) => recipe.read(directory))).catch(() => undefined);
      const state = built ? 'built' : 'unusable';
      models.push({
        name: built?.description.source ?? entry,
        folderName: entry,
        state,
        bytes: await sizeOf(directory),
      });
    }
  }
  return models;
}

/** The catalogue's names, each with the size of its download and any note. */
export function listCatalogue(): { name: string; downloadBytes: number; note?: string }[] {
  return Object.entries(readCatalogue()).map(([name, { files, note }]) => ({
    name,
    note,
    downloadBytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
  }));
}

/** Removes a model and its unfinished builds from the store, never a folder outside it, and tells the bytes freed. */
export async function removeModel(
  recipes: readonly Recipe[],
  store: string,
  model: string,
  onWait: () => void,
): Promise<number> {
  const source = await Promise.any(recipes.map((recipe) => resolveSource(recipe, model))).catch(() => undefined);
  const names = [model, resolve(model), source && 'folderName' in source && source.folderName];
  const found = (await listStoredModels(recipes, store)).filter(
    ({ name, folderName }) => names.includes(name) || names.includes(folderName),
  );
  if (found.length === 0)
    throw new ChunkscribeError('bad_model', `There is no model ${JSON.stringify(model)} in ${store}.`);

  for (const folderName of new Set(found.map((each) => each.folderName))) {
    const workspace = workspaceOf(store, folderName);
    const lock = await acquireBuildLock(workspace, onWait);
    try {
      await rm(workspace, { recursive: true, force: true });
      // Rename before deleting, so that an interrupted removal cannot leave half a model under its real name.
      if (existsSync(join(store, folderName))) await rename(join(store, folderName), workspace);
      await rm(workspace, { recursive: true, force: true });
    } finally {
      await lock.release();
    }
  }
  return found.reduce((sum, { bytes }) => sum + bytes, 0);
}

/** Also true of a build that has lost its description. Only our graph builder names weights in this way. */
async function looksBuilt(directory: string): Promise<boolean> {
  const names = await readdir(directory).catch(() => []);
  return names.some((name) => name === DESCRIPTION_FILE || name.endsWith('.onnx.weights'));
}

/** A running build may take files away meanwhile. */
async function sizeOf(directory: string): Promise<number> {
  const names = await readdir(directory, { recursive: true }).catch(() => []);
  const files = await Promise.all(names.map((name) => stat(join(directory, name)).catch(() => undefined)));
  return files.reduce((sum, file) => sum + (file?.isFile() ? file.size : 0), 0);
}
