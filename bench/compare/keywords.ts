import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { MODEL_FILES } from '#engine/models/whisper/description.js';
import { defaultModelDirectory, ensureModel } from '#engine/inference/store/store.js';
import { recipe as whisper } from '#engine/models/whisper/recipe.js';
import type { Engine } from '../engine.js';
import { pool, score, sum, werPercent, type HeardWord } from '../scoring/score.js';
import { costOf, totalCost, type Cost } from './cost.js';
import { KEYWORD_COUNT, keywordLists, plainWords, type KeywordList } from './keyword-lists.js';
import { transcribe, WARM_UP_PATH, withEngine, WORKER_COUNT } from './ours.js';
import type { Recording, Sets } from './recordings.js';
import { figure, printTable, printTargets, progress } from './report.js';

const MAX_TIME_RATIO = 1.15;
const HEADER = ['set', 'keywords', 'recall', 'insertions: lookalikes', 'others', 'spoken too often', 'WER', 'seconds'];

interface Run {
  recording: Recording;
  list: KeywordList;
  words: HeardWord[];
  cost: Cost;
}

/** Transcribes each English recording of `sets` without keywords and with them. The lists draw on `allSets`. */
export async function compareKeywords(model: string, sets: Sets, allSets: Sets): Promise<void> {
  const english = [...allSets.values()].flat().filter(({ language, text }) => language === 'en' && text !== '');
  const lists = new Map(
    [...keywordLists(english, await commonWordTest(model))].map(([{ path }, list]) => [path, list]),
  );
  const results = await withEngine(model, WORKER_COUNT, async (engine) => {
    await transcribe(engine, WARM_UP_PATH, undefined, { keywords: ['Chunkscribe'] });
    const measured = [];
    for (const [set, recordings] of sets) {
      progress(`Keywords on ${set}`);
      const [without, given]: Run[][] = [[], []];
      for (const recording of recordings) {
        const list = lists.get(recording.path);
        if (!list) continue;
        // In turns, so that a change in the machine's speed touches both alike.
        without.push(await run(engine, recording, list, []));
        given.push(await run(engine, recording, list, [...list.spoken, ...list.lookalikes, ...list.others]));
      }
      if (given.length > 0) measured.push({ set, without, given });
    }
    return measured;
  });

  printTable(
    `Keywords, ${basename(model)}`,
    HEADER,
    results.flatMap(({ set, without, given }) => [
      [set, 'none', ...figuresOf(without)],
      [set, String(KEYWORD_COUNT), ...figuresOf(given)],
    ]),
  );
  printTargets(
    `Keyword targets, ${basename(model)}`,
    results.map(({ set, without, given }) => ({
      measure: `time with keywords over time without, ${set}`,
      value: secondsOf(given) / secondsOf(without),
      rule: 'below',
      limit: MAX_TIME_RATIO,
      decimals: 2,
    })),
  );
}

/** A word is common when the model's vocabulary has a token for it. */
async function commonWordTest(model: string): Promise<(word: string) => boolean> {
  const modelDirectory = process.env.ENGINE_MODEL_DIR ?? defaultModelDirectory(process.env);
  const { directory } = await ensureModel(whisper, { model, modelDirectory });
  const file = JSON.parse(readFileSync(join(directory, MODEL_FILES.tokenizer), 'utf8')) as { model: { vocab: object } };
  return (word) => `Ġ${word}` in file.model.vocab;
}

async function run(engine: Engine, recording: Recording, list: KeywordList, given: string[]): Promise<Run> {
  // Capitalised, as names are.
  const keywords = given.map((word) => word[0].toUpperCase() + word.slice(1));
  let words: HeardWord[] = [];
  const cost = await costOf(
    [],
    async () => (words = await transcribe(engine, recording.path, undefined, { keywords })),
  );
  return { recording, list, words, cost };
}

function figuresOf(runs: readonly Run[]): string[] {
  const total = (kind: keyof KeywordList, count: (said: number, heard: number) => number): number =>
    sum(
      runs.flatMap(({ recording, list, words }) => {
        const [said, heard] = [recording.text, words.map(({ text }) => text).join(' ')].map(plainWords);
        const times = (keyword: string, among: string[]): number => among.filter((word) => word === keyword).length;
        return list[kind].map((keyword) => count(times(keyword, said), times(keyword, heard)));
      }),
    );
  const [found, spoken] = [total('spoken', Math.min), total('spoken', (said) => said)];
  const insertions = (['lookalikes', 'others', 'spoken'] as const).map((kind) =>
    String(total(kind, (said, heard) => Math.max(0, heard - said))),
  );
  return [
    `${figure((100 * found) / spoken, 1, '%')} (${found} of ${spoken})`,
    ...insertions,
    figure(werPercent(pool(runs.map(({ recording, words }) => score(recording, words)))), 2, '%'),
    figure(secondsOf(runs), 1),
  ];
}

function secondsOf(runs: readonly Run[]): number {
  return totalCost(runs.map(({ cost }) => cost)).seconds;
}
