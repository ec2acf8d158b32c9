import { Command } from 'commander';
import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError } from '../base/errors.js';
import { readCatalogue } from '../inference/store/catalogue.js';
import { listCatalogue, listStoredModels, removeModel } from '../inference/store/inventory.js';
import type { Recipe } from '../inference/store/recipe.js';
import { ensureModel } from '../inference/store/store.js';
import { speechRecipe } from '../models/families.js';
import { namesOfOffer } from '../models/model-names.js';
import { checkModel } from '../pipeline/recognition/model-check.js';
import { openRecogniser, type RecogniserSettings } from '../pipeline/recognition/recogniser.js';
import { alignColumns } from './columns.js';
import { runInterruptibly, UsageError } from './exit.js';
import { megabytesOf, showModelProgress } from './model-progress.js';
import { readSettings } from './settings.js';
import { printable, StatusLine } from './status-line.js';

const MODEL_HELP = 'a short name, a Hugging Face id or a folder (default: ENGINE_MODEL, or small)';

export function modelsCommand(): Command {
  const models = new Command('models').description('list, build, check and remove models');
  models
    .command('list', { isDefault: true })
    .description('show what is built, and what can be fetched by a short name')
    .action(() => runInterruptibly(list));
  models
    .command('build')
    .description('fetch and build a model ahead of time, and print its folder')
    .argument('[model]', 'a short name, a Hugging Face id or a folder (default: ENGINE_MODEL and ENGINE_MODELS)')
    .action((model?: string) => runInterruptibly((signal) => unlessAborted(buildAll(model), signal)));
  models
    .command('check')
    .description('transcribe a short recording, and fail if the words or their times are wrong')
    .argument('[model]', MODEL_HELP)
    .action((model?: string) => runInterruptibly((signal) => unlessAborted(check(model), signal)));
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
  const notes = listCatalogue().flatMap(({ name, note }) => (note ? [`${name}: ${note}`] : []));
  const lines = [...alignColumns(rows), '', ...notes, `Models are kept in ${modelDirectory}`];
  process.stdout.write(`${lines.join('\n')}\n`);
}

async function buildAll(named: string | undefined): Promise<void> {
  if (named !== undefined) return build(named);
  for (const { given } of namesOfOffer(readSettings(process.env).recogniser)) await build(given);
}

async function build(named: string): Promise<void> {
  const settings = settingsFor(named);
  const recipe = await recipeFor(settings.model);
  const onProgress = showModelProgress(settings.model, process.stderr);
  const checkBuild = isRecogniser(recipe) ? (): Promise<void> => checkIfRunnable(settings) : undefined;
  const { directory } = await ensureModel(recipe, settings, onProgress, checkBuild);
  process.stdout.write(`${directory}\n`);
}

/** A model may be built for another machine, on one that has no ffmpeg or no ONNX Runtime, as in the image's build. */
async function checkIfRunnable(settings: RecogniserSettings): Promise<void> {
  const outcome = await checkModel(openRecogniser, settings).catch((error: unknown) => {
    if (!(error instanceof ChunkscribeError && error.code === 'missing_dependency')) throw error;
    return `${settings.model} was built but not checked: ${error.message} Run "chunkscribe models check" where it will be used.`;
  });
  process.stderr.write(`${printable(outcome)}\n`);
}

async function check(named: string | undefined): Promise<void> {
  const settings = settingsFor(named);
  const recipe = await recipeFor(settings.model);
  if (!isRecogniser(recipe))
    throw new UsageError(`Only a recogniser can be checked, and ${settings.model} is not one.`);
  // Opening it would build it too, but would then check it twice.
  await ensureModel(recipe, settings, showModelProgress(settings.model, process.stderr));
  process.stdout.write(`${printable(await checkModel(openRecogniser, settings))}\n`);
}

function settingsFor(named: string | undefined): RecogniserSettings {
  const { recogniser } = readSettings(process.env);
  return { ...recogniser, model: named ?? recogniser.model };
}

async function recipeFor(model: string): Promise<Recipe> {
  const entry = Object.entries(readCatalogue()).find(([name]) => name === model)?.[1];
  const recipe = entry && (await recipeOf(entry.family));
  // A local folder of another family may shadow a recogniser's name, so `speechRecipe` decides the family.
  return recipe && !isRecogniser(recipe) ? recipe : speechRecipe;
}

function isRecogniser({ setting }: Recipe): boolean {
  return setting.name === 'ENGINE_MODEL';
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
