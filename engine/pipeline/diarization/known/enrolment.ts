import { extname, join, resolve } from 'node:path';
import { downmix } from '../../../audio/channels/downmix.js';
import { digestOf, sha256Of } from '../../../base/digest.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { forEachInTicks } from '../../../base/ticks.js';
import { SPEAKER_FILES } from '../../../models/speakers/model.js';
import { pooled, similarityOf, type Voiceprint } from '../../../models/speakers/voiceprints.js';
import type { WithJob } from '../job.js';
import { type CacheEntry, PrintCache } from './cache.js';
import { codeOf, listSamples, type SampleFile, unreadable } from './folder.js';
import type { KnownVoice } from './names.js';
import { printOfSample, type SamplePrints, type SampleResult } from './sample.js';

/** Raise it with any change to how a sample's print is made. */
const PRINT_VERSION = 2;
const CACHE_NAME = '.voiceprints';
/** Enough to find half a minute of speech in one side of a call. */
const MAX_SAMPLE_MS = 120_000;
/** A sample with less speech gives too noisy a voiceprint to name anyone. */
const MIN_SPEECH_MS = 1500;
/** A wideband sample's two prints are 0.6 to 0.8 alike. Those of one from a telephone are nearly the same. */
const UNCHANGED_BY_TELEPHONE = 0.83;
/** Each name is compared with this many before it: all in most folders, and in a huge one those spelt most alike. */
const DUPLICATES = { minSimilarity: 0.8, nameReach: 200 };
/** The cache is saved after this many samples, so that an interrupted start loses little. */
const SAMPLES_PER_SAVE = 25;

export interface EnrolmentParts {
  /** Holds the cache when the folder of voices is read-only. */
  modelDirectory: string;
  speakerModelDirectory: string;
  withJob: WithJob;
  /** How many samples to work on at once. */
  concurrency: number;
  warn: (message: string) => void;
}

/** Gives the prints of a folder's people. Only samples that the cache lacks are decoded. */
export async function enrolFolder(folder: string, parts: EnrolmentParts): Promise<KnownVoice[]> {
  const warnUnused = (path: string, fault: string): void =>
    parts.warn(`The known voice ${printablePath(path)} is not used. ${fault}`);
  const files = await listSamples(folder, warnUnused);
  const entries = await entriesOf(folder, files, parts, warnUnused);
  const samplesByName = new Map<string, SamplePrints[]>();
  for (const { name, path } of files) {
    const result = entries.get(path)?.result;
    if (!result) continue;
    if ('fault' in result) warnUnused(path, result.fault);
    else if (result.hasSecondVoice) warnUnused(path, 'It has more than one voice.');
    else if (result.voice.printedMs < MIN_SPEECH_MS)
      warnUnused(path, `It has under ${MIN_SPEECH_MS / 1000} s of speech.`);
    else samplesByName.set(name, [...(samplesByName.get(name) ?? []), result]);
  }
  if (samplesByName.size === 0) parts.warn('The folder of known voices has no usable sample.');
  const voices = [...samplesByName].flatMap(([name, samples]) => voicesOf(name, samples));
  await warnOfDuplicates(voices, parts.warn);
  return voices;
}

/**
 * Warns of one person under two names, as in `Ada 1.wav` and `Ada 2.wav`: neither name would lead by the required
 * margin.
 */
async function warnOfDuplicates(voices: readonly KnownVoice[], warn: EnrolmentParts['warn']): Promise<void> {
  const firstOfEach = voices.filter(({ name }, index) => name !== voices[index - 1]?.name);
  await forEachInTicks(firstOfEach, ({ name, print }, index) => {
    const twin = firstOfEach
      .slice(Math.max(0, index - DUPLICATES.nameReach), index)
      .find((other) => similarityOf(other.print, print) >= DUPLICATES.minSimilarity);
    if (!twin) return;
    const names = `${JSON.stringify(twin.name)} and ${JSON.stringify(name)}`;
    const advice = "Put one person's samples in one folder.";
    warn(`The known voices ${names} sound like one person, who may then get neither name. ${advice}`);
  });
}

/**
 * Each sample's voiceprint, and their mean. A recording from the same microphone best matches that sample, and any
 * other the mean.
 */
function voicesOf(name: string, samples: readonly SamplePrints[]): KnownVoice[] {
  const isWideband = ({ voice, telephoneVoice = voice }: SamplePrints): boolean =>
    similarityOf(voice.print, telephoneVoice.print) < UNCHANGED_BY_TELEPHONE;
  const wide = samples.filter(isWideband).map(({ voice }) => voice);
  const narrow = samples.flatMap((sample) => (isWideband(sample) ? (sample.telephoneVoice ?? []) : sample.voice));
  const withMean = (prints: Voiceprint[]): Voiceprint[] => (prints.length > 1 ? [...prints, pooled(prints)] : prints);
  return [
    ...withMean(wide).map((print) => ({ ...print, name })),
    ...withMean(narrow).map((print) => ({ ...print, name, isNarrowband: true })),
  ];
}

/** By path. A file that cannot be read has none. */
async function entriesOf(
  folder: string,
  files: readonly SampleFile[],
  parts: EnrolmentParts,
  warnUnused: (path: string, fault: string) => void,
): Promise<Map<string, CacheEntry>> {
  const cache = await cacheOf(folder, parts);
  const stored = await cache.read();
  const byStamp = new Map(stored.flat().map((entry) => [`${entry.stamp} ${entry.path}`, entry]));
  const byDigest = new Map(stored.flat().map(({ digest, result }) => [digest, Promise.resolve(result)]));
  const entries = new Map<string, CacheEntry>();
  const changed: SampleFile[] = [];
  for (const file of files) {
    const entry = byStamp.get(`${file.stamp} ${file.path}`);
    if (entry) entries.set(file.path, entry);
    else changed.push(file);
  }
  if (changed.length === 0 && stored.every(({ length }) => length === 0 || length === entries.size)) return entries;

  let printedCount = 0;
  async function workThrough(): Promise<void> {
    for (let file = changed.shift(); file; file = changed.shift()) {
      const { path, stamp } = file;
      const hash = await sha256Of(join(folder, path)).catch(
        (error: unknown) => void warnUnused(path, unreadable(error)),
      );
      if (!hash) continue;
      const digest = hash + extname(path).toLowerCase();
      const earlier = byDigest.get(digest);
      const result = earlier ?? printFile(join(folder, path), parts.withJob);
      byDigest.set(digest, result);
      try {
        entries.set(path, { path, stamp, digest, result: await result });
      } catch (error) {
        // These follow the settings and the machine's load, so they are not cached.
        if (!(error instanceof ChunkscribeError && ['too_long', 'decode_stalled'].includes(error.code))) throw error;
        warnUnused(path, error.message);
      }
      if (!earlier && ++printedCount % SAMPLES_PER_SAVE === 0)
        await cache.write([...new Set([...stored.flat(), ...entries.values()])]).catch(() => undefined);
    }
  }
  await Promise.all(Array.from({ length: parts.concurrency }, workThrough));
  await cache.write([...entries.values()]).catch((error: unknown) => {
    const cause = `Neither their folder nor the model folder can be written (${codeOf(error)}).`;
    parts.warn(`The prints of the known voices will be made again at the next start. ${cause}`);
  });
  return entries;
}

async function cacheOf(folder: string, { modelDirectory, speakerModelDirectory }: EnrolmentParts): Promise<PrintCache> {
  const hashes = await Promise.all(
    Object.values(SPEAKER_FILES).map((file) => sha256Of(join(speakerModelDirectory, file))),
  );
  const paths = [join(folder, CACHE_NAME), join(modelDirectory, CACHE_NAME, digestOf(resolve(folder)))];
  return new PrintCache(paths, digestOf(String(PRINT_VERSION), ...hashes));
}

function printFile(path: string, withJob: WithJob): Promise<SampleResult> {
  return withJob({}, async ({ decode, openListener }) =>
    printOfSample(downmix(decode(path, {})), await openListener(), { maxMs: MAX_SAMPLE_MS, addsTelephone: true }),
  );
}

/** JSON leaves some characters as they are that would steer a terminal. */
function printablePath(path: string): string {
  return JSON.stringify(path).replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, '\uFFFD');
}
