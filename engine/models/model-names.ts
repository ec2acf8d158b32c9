// What recognisers are called in requests and replies.
import { resolve } from 'node:path';
import { ChunkscribeError } from '../base/errors.js';
import { readCatalogue } from '../inference/store/catalogue.js';
import { isSpeechFamily } from './families.js';

/** Room for a folder's path. Anything longer names no model. */
const MAX_NAME_CHARACTERS = 1024;
/** All of OpenAI's checkpoints and Distil-Whisper's, whether or not the catalogue has them. */
const WHISPER_SIZE = /^(?:distil-)?(?:(?:tiny|base|small|medium)(?:\.en)?|large(?:-v[123]|-v3\.5|-v3-turbo)?)$/;
/**
 * Hub owners who publish the original weights or plain conversions. Under any other owner, the model may be a
 * fine-tune.
 */
const PUBLISHER = /^(?:openai|nvidia|systran|distil-whisper)\//;
const WHISPER_PREFIX = /^(?:faster-)?(?:(distil-)whisper-|whisper-?)/;

export interface ModelName {
  /** As the operator gave it: a catalogue name, a Hugging Face id or a folder. */
  given: string;
  /** The name in replies, logs and metrics: only the last part, so that callers never see a folder's path. */
  shown: string;
}

let catalogueNames: Map<string, string> | undefined;

/** The default first, and each model once. Throws if callers could not tell two of them apart. */
export function namesOfOffer({ model, models = [] }: { model: string; models?: readonly string[] }): ModelName[] {
  const names = [nameOf(model)];
  for (const name of models.map(nameOf)) {
    if (names.some(({ given }) => identityOf(given) === identityOf(name.given))) continue;
    const twin = names.find(({ shown }) => shown.toLowerCase() === name.shown.toLowerCase());
    if (twin) {
      const both = `${JSON.stringify(twin.given)} and ${JSON.stringify(name.given)}`;
      const remedy = 'Give one of them as a folder or a link with another name.';
      throw new ChunkscribeError('bad_setting', `The models ${both} would both be called "${name.shown}". ${remedy}`);
    }
    names.push(name);
  }
  return names;
}

/**
 * The shown name of the offered model that a request means, else the usual name of a real model that is not offered.
 * Anything else gives undefined and is no error: clients send names such as `whisper-1`, and payloads any value at all.
 */
export function modelMeantBy(typed: unknown, offered: readonly ModelName[]): string | undefined {
  if (typeof typed !== 'string' || typed.length > MAX_NAME_CHARACTERS) return undefined;
  const folded = typed.trim().toLowerCase();
  const exact = offered.find(({ given, shown }) => [given, shown].some((name) => name.toLowerCase() === folded));
  if (exact) return exact.shown;
  const usual = usualNameOf(folded);
  return usual && (offered.find(({ given }) => usualNameOf(given) === usual)?.shown ?? usual);
}

function nameOf(given: string): ModelName {
  return { given, shown: given.split(/[\\/]/).findLast(Boolean) ?? given };
}

/** The same for a catalogue name and its id, and for two ways to write one path. */
function identityOf(given: string): string {
  const entries = Object.entries(readCatalogue());
  return entries.find(([name, { repository }]) => given === name || given === repository)?.[0] ?? resolve(given);
}

/** Undefined for what is no well-known recogniser. */
function usualNameOf(name: string): string | undefined {
  const bare = bareNameOf(name);
  if (bare === 'turbo') return 'large-v3-turbo';
  catalogueNames ??= readCatalogueNames();
  return catalogueNames.get(bare) ?? (WHISPER_SIZE.test(bare) ? bare : undefined);
}

function bareNameOf(name: string): string {
  const dashed = name.toLowerCase().replace(/[\s_]/g, '-');
  return dashed.replace(PUBLISHER, '').replace(WHISPER_PREFIX, '$1');
}

/** Each recogniser's short name, under that name, its repository's, and that of the model which was exported there. */
function readCatalogueNames(): Map<string, string> {
  const recognisers = Object.entries(readCatalogue()).filter(([, { family }]) => isSpeechFamily(family));
  return new Map(
    recognisers.flatMap(([name, { repository }]) => {
      const { shown } = nameOf(repository);
      return [name, repository, shown, shown.replace(/-onnx$/, '')].map((each) => [bareNameOf(each), name] as const);
    }),
  );
}
