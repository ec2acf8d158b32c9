import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import { claimantBehind } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { forEachInTicks, listInTicks, mapInTicks } from '../../base/ticks.js';
import { onDemand } from '../../inference/store/on-demand.js';
import { ensureModel, type ModelSettings } from '../../inference/store/store.js';
import type { WorkerPool } from '../../inference/workers/pool.js';
import type { BertDescription } from '../../models/bert/description.js';
import { bertModel, MAX_TEXT_WORDS, type BertRequest, type TextResult } from '../../models/bert/model.js';
import { recipe } from '../../models/bert/recipe.js';
import { readVocabulary } from '../../models/bert/word-pieces.js';
import type { WordTests } from '../../text/grounding.js';
import type { NameTest } from '../../text/sentence-case.js';
import { growingSentencesOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

/** About half a second of a worker's time, which is how long a live utterance may have to wait for it. */
const WORDS_PER_TASK = 200;

/** So many of the commonest words are grammar, or so general that they say nothing alone. */
const COMMON_WORDS = 400;

/** The text models pass over a foreign phrase without harm. */
const MIN_ENGLISH_SHARE = 0.8;

/** By their names in the catalogue. */
const TEXT_MODELS = {
  entities: { setting: 'ENGINE_ENTITY_MODEL', head: 'words', does: 'labels each word', labels: [/PER/, /ORG/, /LOC/] },
  sentences: { setting: 'ENGINE_SENTENCE_MODEL', head: 'vector', does: 'is a bare encoder', labels: [] },
  sentiment: { setting: 'ENGINE_SENTIMENT_MODEL', head: 'text', does: 'labels a text', labels: [/^pos/i, /^neg/i] },
} satisfies Record<string, { setting: string; head: BertDescription['head']; does: string; labels: RegExp[] }>;

export type TextModelName = keyof typeof TEXT_MODELS;

type Pool = Pick<WorkerPool, 'run' | 'capacity'>;

export interface TextModelSettings extends Omit<ModelSettings, 'model'> {
  /** In place of the catalogue's: a Hugging Face id, or a folder that holds a checkpoint or a built model. */
  textModels?: Partial<Record<TextModelName, string>>;
}

export interface TextModel {
  labels: readonly string[];
  /** From 0 for the commonest words to 1 for those that its vocabulary lacks. It takes a word in lower case. */
  rarities(): Promise<(word: string) => number>;
  read(texts: BertRequest, signal?: AbortSignal): Promise<TextResult[]>;
}

/** Each fetches and builds its model on first use. */
export type TextModels = Record<TextModelName, () => Promise<TextModel>>;

export function textModelsOnDemand(settings: TextModelSettings, pool: Pool): TextModels {
  const offer = (name: TextModelName): (() => Promise<TextModel>) => onDemand(() => open(name, settings, pool));
  return { entities: offer('entities'), sentences: offer('sentences'), sentiment: offer('sentiment') };
}

async function open(name: TextModelName, settings: TextModelSettings, pool: Pool): Promise<TextModel> {
  const wanted = TEXT_MODELS[name];
  const built = await ensureModel(
    { ...recipe, setting: { ...recipe.setting, name: wanted.setting } },
    { ...settings, model: settings.textModels?.[name] ?? name },
  );
  const { head, labels } = built.description;
  // A model of another kind would silently find nothing.
  if (head !== wanted.head || !wanted.labels.every((pattern) => labels.some((label) => pattern.test(label)))) {
    throw new ChunkscribeError(
      'bad_model',
      `${wanted.setting} must name a model that ${wanted.does}, as "${name}" does.`,
    );
  }
  const model = bertModel(built);
  return {
    labels,
    rarities: onDemand(() => readRarities(built.directory)),
    async read(texts, cancel): Promise<TextResult[]> {
      // The pool knows a job by its signal, and gives it one task in each round.
      const job = new AbortController();
      const signal = cancel ? AbortSignal.any([job.signal, cancel]) : job.signal;
      const inFlight = pLimit(pool.capacity);
      const { tasks, places } = await inTasks(texts);
      const reading = inFlight.map(tasks, (task) =>
        pool.run(model, task, { signal, claimant: claimantBehind(cancel) }),
      );
      setMaxListeners(0, signal);
      const results = (await reading.finally(() => job.abort())).flat();
      return places.map((place) => results[place]);
    },
  };
}

async function readRarities(directory: string): Promise<(word: string) => number> {
  const ids = await readVocabulary(directory);
  const first = ids.get('the') ?? 0;
  return (word) => {
    const rank = /\d/.test(word) ? ids.size : (ids.get(word) ?? ids.size);
    return Math.max(
      0,
      Math.log(Math.max(1, rank - first) / COMMON_WORDS) / Math.log((ids.size - first) / COMMON_WORDS),
    );
  };
}

/** A text that recurs is read once. `places` gives each text's place among all those of the tasks. */
async function inTasks(texts: BertRequest): Promise<{ tasks: BertRequest[]; places: number[] }> {
  const tasks: BertRequest[] = [];
  const known = new Map<string, number>();
  let wordCount = Infinity;
  const places = await mapInTicks(texts, (text) => {
    const key = JSON.stringify(text);
    const place = known.get(key);
    if (place !== undefined) return place;
    if (wordCount >= WORDS_PER_TASK) {
      tasks.push([]);
      wordCount = 0;
    }
    tasks[tasks.length - 1].push(text);
    wordCount += text.length;
    return known.set(key, known.size).size - 1;
  });
  return { tasks, places };
}

/** Sentences that a model can take whole. A longer one is cut into equal parts. */
export async function readableSentencesOf(words: readonly Word[]): Promise<Word[][]> {
  const parts: Word[][] = [];
  await forEachInTicks(await listInTicks(growingSentencesOf(words)), (sentence) => {
    const length = Math.ceil(sentence.length / Math.ceil(sentence.length / MAX_TEXT_WORDS));
    for (let start = 0; start < sentence.length; start += length) parts.push(sentence.slice(start, start + length));
  });
  return parts;
}

export async function wordTestsOf(models: TextModels, knownNames: () => Promise<NameTest>): Promise<WordTests> {
  const rarityOf = await (await models.sentences()).rarities();
  return {
    isName: await knownNames(),
    isRare: (word) => rarityOf(word) === 1 && rarityOf(word.replace(/(?:s|ed|ing)$/, '')) === 1,
  };
}

export function isEnglish(words: readonly Word[]): boolean {
  return isMostlyEnglish(englishCountOf(words), words.length);
}

export function englishCountOf(words: readonly Word[]): number {
  return words.filter(({ language }) => language === 'en').length;
}

export function isMostlyEnglish(englishCount: number, wordCount: number): boolean {
  return englishCount >= MIN_ENGLISH_SHARE * wordCount;
}

export function textsOf(sentences: readonly (readonly Word[])[]): Promise<BertRequest> {
  return mapInTicks(sentences, (sentence) => sentence.map(({ text }) => text));
}

/** The sum over the labels that match. */
export function probabilityOf(pattern: RegExp, { labels }: TextModel, row: Float32Array): number {
  return labels.reduce((sum, label, index) => sum + (pattern.test(label) ? row[index] : 0), 0);
}
