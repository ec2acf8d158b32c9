import { createHash } from 'node:crypto';
import { existsSync, statSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { CHECKPOINT_FILES, weightFileNames } from '../compile/checkpoint-files.js';
import { type Catalogue, type PinnedFile, readCatalogue } from './catalogue.js';
import { DESCRIPTION_FILE, type Recipe } from './recipe.js';

/** Something to build from. `name` is what the model is called, and `folderName` where the store keeps it. */
export type CheckpointSource = { name: string; folderName: string } & (
  | { kind: 'catalogue'; repository: string; revision?: string; files: PinnedFile[] }
  | { kind: 'hub'; repository: string }
  | { kind: 'folder'; directory: string }
);

export type ModelSource = CheckpointSource | { kind: 'built'; directory: string };

/** The hub forbids `--` in an id, which leaves it free to stand for the slash in a folder's name. */
const HUB_ID = /^(?!.*--)\w[\w.-]{0,95}\/\w[\w.-]{0,95}$/;
/** 48 bits: ample to tell apart the checkpoints that one store will ever see. */
const FINGERPRINT_DIGITS = 12;

/** Decides what a model's name means: a catalogue name first, then a folder, then an id on the hub. */
export async function resolveSource(
  recipe: Recipe,
  model: string,
  catalogue: Catalogue = readCatalogue(),
): Promise<ModelSource> {
  const families = [recipe.family, ...(recipe.otherFamilies ?? [])];
  const entries = Object.entries(catalogue).filter(([, { family }]) => families.includes(family));
  const isFolder = (): boolean => model !== '' && existsSync(model) && statSync(model).isDirectory();
  for (const [name, entry] of entries) {
    if (model !== name && model !== entry.repository) continue;
    if (!(entry.yieldsToFolder && isFolder())) return { kind: 'catalogue', name, folderName: name, ...entry };
  }
  if (isFolder()) return folderSource(recipe, resolve(model));
  if (HUB_ID.test(model)) return { kind: 'hub', name: model, folderName: hubFolderName(model), repository: model };
  throw new ChunkscribeError(
    'bad_model',
    `Unknown model ${JSON.stringify(model)}. Set ${recipe.setting.name} to ${entries.map(([name]) => name).join(', ')}, ` +
      `a Hugging Face id such as ${recipe.setting.exampleId}, or a folder that exists.`,
  );
}

export function hubFolderName(id: string): string {
  return id.replace('/', '--');
}

async function folderSource(recipe: Recipe, directory: string): Promise<ModelSource> {
  if (existsSync(join(directory, DESCRIPTION_FILE))) return { kind: 'built', directory };
  await recipe.checkConfig(directory);
  const folderName = `local-${basename(directory)}-${await fingerprintOf(recipe, directory)}`;
  return { kind: 'folder', name: directory, folderName, directory };
}

/** Sizes and times stand in for contents, because hashing gigabytes would slow every start. */
async function fingerprintOf(recipe: Recipe, directory: string): Promise<string> {
  const hash = createHash('sha256').update(directory);
  const readyMade = await recipe.readyMadeFiles?.(directory);
  for (const name of readyMade ?? [...Object.values(CHECKPOINT_FILES), ...(await weightFileNames(directory))]) {
    const file = statSync(join(directory, name), { throwIfNoEntry: false });
    if (file) hash.update(`\n${name} ${file.size} ${file.mtimeMs}`);
  }
  return hash.digest('hex').slice(0, FINGERPRINT_DIGITS);
}
