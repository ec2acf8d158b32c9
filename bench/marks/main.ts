// `npm run bench:marks`: how many nouns spoken punctuation takes for marks, and how many marks it leaves as words.
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Command, Option } from 'commander';
import { withRecogniser } from '../compare/ours.js';
import { printTable, progress } from '../compare/report.js';
import { synthesise } from '../redaction/voices.js';
import type { Recogniser, WindowTap } from '#engine/pipeline/recognition/types.js';
import { align } from '#engine/text/align.js';
import { mayNameMark } from '#engine/text/spoken-marks.js';
import { withSpokenPunctuation } from '#engine/text/spoken-punctuation.js';
import { lettersOf, type Word } from '#engine/text/word.js';
import { type Dictation, DICTATIONS, scriptOf } from './sentences.js';

const VOICE = 'en_US-john-medium';
const WORD_MS = 300;
const NOUN = /^(?:period|colon|dash)$/;

interface Flags {
  speech?: string;
  model: string;
  piper: string;
  voices: string;
  half?: string;
}

/** What became of one name of a mark. */
interface Outcome {
  /** `other` is any other word, or none, that the model wrote as a name. */
  said: 'mark' | 'noun' | 'other';
  fate: 'word' | 'mark' | 'misheard';
}

/** The hardest case: no capitals, no marks and no pauses. */
function wordsOfText({ line }: Dictation): Word[] {
  const texts = line.toLowerCase().replace(/[{}]/g, '').split(' ');
  return texts.map((text, index) => ({
    text,
    startMs: index * WORD_MS,
    endMs: (index + 1) * WORD_MS,
    confidence: 1,
    language: 'en',
  }));
}

/** The words as the model writes them under spoken punctuation, before any name has become a mark. */
async function hear(recogniser: Recogniser, path: string): Promise<Word[]> {
  const words: Word[] = [];
  const tap: WindowTap = {
    weighsChannels: false,
    open: () => Promise.resolve(),
    hear: (_, window) => Promise.resolve(void words.push(...window.words)),
    finish: () => Promise.resolve(),
  };
  await recogniser.transcribe(path, { language: 'en', spokenPunctuation: true }, { tap });
  return words;
}

/** Speech and words that are already in the folder are kept. */
async function wordsOfSpeech(folder: string, { model, piper, voices }: Flags): Promise<Word[][]> {
  const wordFolder = join(folder, basename(model));
  const takes = DICTATIONS.map((dictation, index) => ({
    text: scriptOf(dictation),
    voice: VOICE,
    path: join(folder, VOICE, `${index}.wav`),
    wordPath: join(wordFolder, `${index}.json`),
  }));
  const missing = takes.filter(({ wordPath }) => !existsSync(wordPath));
  if (missing.length > 0) {
    await synthesise(missing, { command: piper, voiceFolder: voices });
    await mkdir(wordFolder, { recursive: true });
    await withRecogniser(model, async (recogniser) => {
      for (const { path, wordPath } of missing) await writeFile(wordPath, JSON.stringify(await hear(recogniser, path)));
    });
  }
  return Promise.all(takes.map(async ({ wordPath }) => JSON.parse(await readFile(wordPath, 'utf8')) as Word[]));
}

function outcomesOf({ line }: Dictation, heard: readonly Word[]): Outcome[] {
  const said = line.split(' ');
  const saidKeys = said.map((text) => lettersOf({ text }));
  const written = withSpokenPunctuation(heard, { isName: () => false, startsSentences: true });
  const outcomes = align(saidKeys, heard.map(lettersOf)).flatMap((pair): Outcome[] => {
    const text = pair.said === undefined ? '' : said[pair.said];
    const meant = text.endsWith('}') ? 'mark' : NOUN.test(lettersOf({ text })) ? 'noun' : 'other';
    if (meant !== 'other' && !pair.isMatch) return [{ said: meant, fate: 'misheard' }];
    if (pair.heard === undefined || (meant === 'other' && pair.isMatch)) return [];
    const name = heard[pair.heard];
    if (meant === 'other' && !mayNameMark(name)) return [];
    const stays = written.some((word) => word.startMs === name.startMs && lettersOf(word) === lettersOf(name));
    return [{ said: meant, fate: stays ? 'word' : 'mark' }];
  });
  if (outcomes.some(({ said: meant, fate }) => fate !== (meant === 'mark' ? 'mark' : 'word'))) {
    progress([line, ...[heard, written].map((words) => words.map(({ text }) => text).join(' '))].join('\n    '));
  }
  return outcomes;
}

function rowsOf(source: string, heard: readonly Word[][], halves: readonly string[]): string[][] {
  return halves.map((half) => {
    const outcomes = DICTATIONS.flatMap((each, index) => (each.half === half ? outcomesOf(each, heard[index]) : []));
    const share = (meant: Outcome['said'], fate: Outcome['fate']): string => {
      const all = outcomes.filter(({ said }) => said === meant);
      return `${all.filter((outcome) => outcome.fate === fate).length} of ${all.length}`;
    };
    const nouns = [share('noun', 'mark'), share('noun', 'misheard')];
    const unspoken = outcomes.filter(({ said, fate }) => said === 'other' && fate === 'mark').length;
    return [
      source,
      half,
      ...nouns,
      share('mark', 'mark'),
      share('mark', 'word'),
      share('mark', 'misheard'),
      String(unspoken),
    ];
  });
}

const flags = new Command('npm run bench:marks --')
  .option('--speech <folder>', 'also measure from audio, and keep the speech and its words here')
  .option('--model <name>', 'the model that hears it', 'small')
  .option('--piper <command>', "Piper's program", 'piper')
  .option('--voices <folder>', "Piper's voices", '.')
  .addOption(new Option('--half <name>', 'only these sentences').choices(['tuning', 'held-out']))
  .parse()
  .opts<Flags>();
const halves = flags.half ? [flags.half] : ['tuning', 'held-out'];
printTable(
  'Spoken marks',
  [
    'from',
    'half',
    'nouns lost',
    'nouns misheard',
    'marks written',
    'marks left as words',
    'marks misheard',
    'marks not said',
  ],
  [
    ...rowsOf('text', DICTATIONS.map(wordsOfText), halves),
    ...(flags.speech ? rowsOf(flags.model, await wordsOfSpeech(flags.speech, flags), halves) : []),
  ],
);
