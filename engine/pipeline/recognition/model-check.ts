import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Logger } from 'pino';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { align } from '../../text/align.js';
import { bareLetters } from '../../text/similarity.js';
import type { Word } from '../../text/word.js';
import type { Recogniser } from './types.js';

export type TimedText = Pick<Word, 'text' | 'startMs' | 'endMs'>;
type Opener<Settings> = (settings: Settings) => Promise<Recogniser>;

const RECORDING_PATH = join(PACKAGE_ROOT, 'recordings', 'model-check.opus');
const REFERENCE_PATH = join(PACKAGE_ROOT, 'recordings', 'model-check.json');
/** Out of the recording's 22 words. A working model may write "Mister", or split the surname in two. */
const MAX_WRONG_WORDS = 3;
/** The catalogue's models are within 240 ms, and the reference's own times come from a machine. */
const TIME_TOLERANCE_MS = 400;
/** The first word's start and the last one's end may reach into the silence. */
const MAX_MISTIMED_WORDS = 2;
/** A broken model can write hundreds of words. */
const MAX_QUOTED_CHARACTERS = 200;

/**
 * Transcribes the package's recording with a built model, and resolves with a sentence that says it passed. Rejects
 * with `bad_model` if it did not, or with `missing_dependency` if no model could run here.
 */
export async function checkModel<Settings extends { model: string }>(
  open: Opener<Settings>,
  settings: Settings,
): Promise<string> {
  const said = JSON.parse(await readFile(REFERENCE_PATH, 'utf8')) as TimedText[];
  let fault: string | undefined;
  try {
    fault = findFault(said, await transcribeRecording(open, settings));
  } catch (error) {
    if (error instanceof ChunkscribeError && error.code === 'missing_dependency') throw error;
    fault = messageOf(error);
  }
  if (fault === undefined) return `${settings.model} passed its check: it got the test recording's words and times.`;
  throw new ChunkscribeError('bad_model', `${settings.model} failed its check on this machine. ${fault}`);
}

/**
 * Checks a model that was just built at start-up. A failure only warns, since later starts skip the check and would run
 * anyway.
 */
export async function warnIfCheckFails<Settings extends { model: string }>(
  open: Opener<Settings>,
  settings: Settings,
  logger?: Logger,
): Promise<void> {
  try {
    const outcome = await checkModel(open, settings);
    logger?.info(outcome);
  } catch (error) {
    const warning = `${messageOf(error)} Do not trust its transcripts.`;
    if (logger) logger.error(warning);
    else process.emitWarning(warning, 'ChunkscribeWarning');
  }
}

/**
 * Describes the fault, if the transcript has more errors than a working model makes. Case and punctuation do not count.
 */
export function findFault(said: readonly TimedText[], transcript: readonly TimedText[]): string | undefined {
  const spellingOf = ({ text }: TimedText): string => bareLetters(text);
  const heard = transcript.filter((word) => spellingOf(word) !== '');
  if (heard.length === 0) return 'It heard no words in the test recording.';
  const pairs = align(said.map(spellingOf), heard.map(spellingOf));
  const matches = pairs.flatMap((pair) =>
    pair.isMatch && pair.said !== undefined && pair.heard !== undefined ? [[said[pair.said], heard[pair.heard]]] : [],
  );
  if (pairs.length - matches.length > MAX_WRONG_WORDS) {
    return `The words are wrong: it wrote ${quoted(heard)} for ${quoted(said)}.`;
  }
  const offsetsMs = matches
    .map(([right, found]) => Math.max(Math.abs(found.startMs - right.startMs), Math.abs(found.endMs - right.endMs)))
    .filter((offsetMs) => offsetMs > TIME_TOLERANCE_MS);
  if (offsetsMs.length <= MAX_MISTIMED_WORDS) return undefined;
  return `The times are wrong: ${offsetsMs.length} of ${said.length} words are off, by up to ${Math.max(...offsetsMs)} ms.`;
}

/** In a recogniser of its own, so that no metric counts it, and no limit or voice detector of the user's affects it. */
async function transcribeRecording<Settings>(open: Opener<Settings>, settings: Settings): Promise<Word[]> {
  const unset = { vadModel: undefined, decodeLimits: undefined, voicesDirectory: undefined };
  const recogniser = await open({ ...settings, ...unset, workers: 1, models: [] });
  try {
    return (await recogniser.transcribe(RECORDING_PATH, { language: 'en' })).words;
  } finally {
    await recogniser.close();
  }
}

function quoted(words: readonly TimedText[]): string {
  const text = words.map((word) => word.text).join(' ');
  return JSON.stringify(text.length > MAX_QUOTED_CHARACTERS ? `${text.slice(0, MAX_QUOTED_CHARACTERS)}…` : text);
}
