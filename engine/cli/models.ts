import { Command } from 'commander';
import { readCatalogue } from '../inference/store/catalogue.js';
import { listCatalogue, listStoredModels, removeModel } from '../inference/store/inventory.js';
import type { Recipe } from '../inference/store/recipe.js';
import { ensureModel } from '../inference/store/store.js';
import { recipe as whisperRecipe } from '../models/whisper/recipe.js';
import { alignColumns } from './columns.js';
import { runInterruptibly, unlessAborted } from './exit.js';
import { megabytesOf, showModelProgress } from './model-progress.js';
import { readSettings } from './settings.js';
import { printable, StatusLine } from './status-line.js';

export function modelsCommand(): Command {
  const models = new Command('models').description('list, build and remove models');
  models
    .command('list', { isDefault: true })
    .description('show what is built, and what can be fetched by a short name')
    .action(() => runInterruptibly(list));
  models
    .command('build')
    .description('fetch and build a model ahead of time, and print its folder')
    .argument('[model]', 'a short name, a Hugging Face id or a folder (default: ENGINE_MODEL, or small)')
    .action((model?: string) => runInterruptibly((signal) => unlessAborted(build(model), signal)));
  models
    .command('remove')
    .description('delete a built model, and any unfinished download of it')
    .argument('<model>', 'a name from "models list"')
    .action((model: string) => runInterruptibly((signal) => unlessAborted(remove(model), signal)));
  return models;
}

async function list(): Promise<void> {
  const { modelDirectory } = readSettings(process.env).recogniser;
  const stored = await listStoredModels(await allRecipes(), modelDirectory);
  const absent = listCatalogue().filter(({ name }) => !stored.some(({ folderName }) => folderName === name));
  const rows = [
    ['MODEL', 'STATE', 'SIZE'],
    ...stored.map(({ name, state, bytes }) => [printable(name), state, megabytesOf(bytes)]),
    ...absent.map(({ name, downloadBytes }) => [name, 'available', `${megabytesOf(downloadBytes)} to download`]),
  ];
  process.stdout.write(`${alignColumns(rows).join('\n')}\n\nModels are kept in ${modelDirectory}\n`);
}

async function build(named: string | undefined): Promise<void> {
  const { recogniser } = readSettings(process.env);
  const model = named ?? recogniser.model;
  const entry = Object.entries(readCatalogue()).find(([name]) => name === model)?.[1];
  const recipe = entry ? await recipeOf(entry.family) : whisperRecipe;
  const { directory } = await ensureModel(recipe, { ...recogniser, model }, showModelProgress(model, process.stderr));
  process.stdout.write(`${directory}\n`);
}

async function remove(model: string): Promise<void> {
  const { modelDirectory } = readSettings(process.env).recogniser;
  const onWait = (): void =>
    new StatusLine(process.stderr).tell(`Waiting for another process that is building ${model}.`);
  const bytes = await removeModel(await allRecipes(), modelDirectory, model, onWait);
  process.stdout.write(`Removed ${printable(model)} (${megabytesOf(bytes)}).\n`);
}

function allRecipes(): Promise<Recipe[]> {
  const families = new Set(Object.values(readCatalogue()).map(({ family }) => family));
  return Promise.all([...families].map(recipeOf));
}

/** Found by its folder's name, so that a new family needs no line here. */
async function recipeOf(family: string): Promise<Recipe> {
  return ((await import(`../models/${family}/recipe.js`)) as { recipe: Recipe }).recipe;
}
