import { basename, join } from 'node:path';
import pLimit from 'p-limit';
import type { Engine } from '../engine.js';
import { type Piper, piperVoiceOf, synthesise, type Take } from '../redaction/voices.js';
import { sum } from '../scoring/score.js';
import { plainWords } from './keyword-lists.js';
import { NAME_KINDS, type NamePart, nameSentences, soundalikeSentences } from './keyword-names.js';
import { transcribe, withEngine, WORKER_COUNT } from './ours.js';
import type { Sets } from './recordings.js';
import { figure, printTable, printTargets, progress } from './report.js';

const MIN_RECALL_PERCENT = 90;
const MAX_INSERTIONS_IN_2000_WORDS = 1;

export interface NamePlan {
  part: NamePart;
  piper: Piper;
  /** Keeps the speech between runs. */
  speechFolder: string;
  /** Real speech. Any name that a reference holds is no insertion there. */
  sets: Sets;
}

interface Speech {
  path: string;
  text: string;
  language: string | null;
}

type Heard<Said> = Said & { transcript: string };

/** Gives a whole list of names as keywords: to sentences that say one each, and to speech that says none. */
export async function measureKeywordNames(model: string, plan: NamePlan): Promise<void> {
  const sentences = nameSentences(plan.part);
  const names = sentences.map(({ name }) => name);
  const takeOf = (text: string, index: number): Take & Speech => {
    const voice = piperVoiceOf(index);
    return { text, voice, language: 'en', path: join(plan.speechFolder, plan.part, voice, `${index}.wav`) };
  };
  const named = sentences.map((sentence, index) => ({ ...sentence, ...takeOf(sentence.text, index) }));
  const soundalikes = soundalikeSentences(plan.part).map((text, index) => takeOf(text, named.length + index));
  await synthesise([...named, ...soundalikes], plan.piper);

  await withEngine(model, WORKER_COUNT, async (engine) => {
    const [without, given] = [await hear(engine, named, []), await hear(engine, named, names)];
    const isRight = ({ name, transcript }: Heard<{ name: string }>): boolean => timesIn(transcript, name) > 0;
    for (const { name, transcript } of given.filter((clip) => !isRight(clip)))
      progress(`Missed ${name}: ${transcript}`);
    printTable(
      `Names as keywords, ${basename(model)}`,
      ['kind', 'names', 'right without', 'right with'],
      [...NAME_KINDS, 'all'].map((kind) => {
        const sides = [without, given].map((side) => side.filter((clip) => kind === 'all' || clip.kind === kind));
        return [kind, sides[0].length, ...sides.map((side) => side.filter(isRight).length)].map(String);
      }),
    );

    const counts = [{ speech: 'Piper, another name', ...insertionsIn(given, names) }];
    const unnamed: [string, readonly Speech[]][] = [['Piper, like-sounding words', soundalikes], ...plan.sets];
    for (const [speech, recordings] of unnamed)
      counts.push({ speech, ...insertionsIn(await hear(engine, recordings, names), names) });
    printTable(
      `Names that were not said, ${basename(model)}`,
      ['speech', 'words', 'insertions', 'in 2,000 words'],
      counts.map((count) => [count.speech, String(count.words), String(count.insertions), figure(rateOf([count]), 1)]),
    );
    printTargets(`Name targets, ${basename(model)}`, [
      {
        measure: 'names right, %',
        value: (100 * given.filter(isRight).length) / given.length,
        rule: 'at least',
        limit: MIN_RECALL_PERCENT,
        decimals: 0,
      },
      {
        measure: 'insertions in 2,000 words, where no name is said',
        value: rateOf(counts.slice(1)),
        rule: 'at most',
        limit: MAX_INSERTIONS_IN_2000_WORDS,
        decimals: 1,
      },
    ]);
  });
}

function hear<Said extends Speech>(engine: Engine, all: readonly Said[], keywords: string[]): Promise<Heard<Said>[]> {
  return pLimit(4 * WORKER_COUNT).map(all, async (said) => {
    const words = await transcribe(engine, said.path, said.language ?? undefined, { keywords });
    return { ...said, transcript: words.map(({ text }) => text).join(' ') };
  });
}

interface Insertions {
  words: number;
  insertions: number;
}

function insertionsIn(heard: readonly Heard<Speech>[], names: readonly string[]): Insertions {
  let insertions = 0;
  for (const { path, text, transcript } of heard) {
    for (const name of names) {
      const surplus = timesIn(transcript, name) - timesIn(text, name);
      if (surplus <= 0) continue;
      insertions += surplus;
      progress(`Inserted ${name} in ${path}`);
    }
  }
  return { words: sum(heard.map(({ text }) => plainWords(text).length)), insertions };
}

function rateOf(counts: readonly Insertions[]): number {
  return (2000 * sum(counts.map(({ insertions }) => insertions))) / sum(counts.map(({ words }) => words));
}

/** Whole words, in any case. */
function timesIn(text: string, name: string): number {
  const [words, wanted] = [text, name].map(plainWords);
  return words.filter((_, start) => wanted.every((word, offset) => words[start + offset] === word)).length;
}
