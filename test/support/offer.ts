import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultModelDirectory } from '../../engine/inference/store/store.js';
import { folderWith } from './folders.js';

const TINY = join(process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env), 'tiny');

/** A built folder of this name with `tiny`'s weights, and these changes to its description. */
export function copyOfTiny(name: string, changes: object = {}) {
  const folder = join(folderWith(), name);
  mkdirSync(folder);
  for (const file of readdirSync(TINY)) copyFileSync(join(TINY, file), join(folder, file));
  const description = JSON.parse(readFileSync(join(TINY, 'model.json'), 'utf8'));
  writeFileSync(join(folder, 'model.json'), JSON.stringify({ ...description, ...changes }));
  return folder;
}

/** Knows no other language, and cannot translate. */
export const englishOnly = () => copyOfTiny('english', { source: 'distil-whisper/copy' });
