import { quantile } from '../../base/maths.js';
import { FRAME_SAMPLES } from '../time.js';
import { type Excerpt, excerptOf, findLikeness, type Likeness } from './likeness.js';

/** Only this many channels at a time are tried as sources, so that the cost grows in step with their number. */
const MAX_SOURCES = 8;
/** Steady noise flickers by less than this, and holds nothing that could be transcribed twice. */
const MIN_RANGE_DB = 6;
/** A leak is measured on its source's vowels, which lie this near to the peak. */
const VOWEL_RANGE_DB = 10;
/** Between copies of nearly one level, the earlier channel is the source. */
const TIE_DB = 2;
/** How far a known leak's gain may waver without the two channels changing roles. */
const WAVER_DB = 2;
/** A room or a codec smears a copy, so that as little as a sixth of its power may match the source's wave. */
const SMEAR_DB = 8;
/** From this share of common power on, a measurement is exact and replaces the earlier ones. */
const EXACT_SHARE = 0.9;
/** A leak is the median of this many measurements: several seconds of speech, which outvote a spell of double-talk. */
const MAX_MEASUREMENTS = 7;
/** A leak is forgotten when its source has sounded this many times in a row without it. */
const MAX_MISSES = 3;

/** One channel's sound, and the level of each of its frames. */
export interface Sound {
  blocks: Float32Array[];
  levelsDb: number[];
}

interface Measurement {
  gainDb: number;
  lagFrames: number;
}

/** One channel's sound as it turns up in another. */
export interface Leak extends Measurement {
  source: number;
  target: number;
}

/**
 * Learns which channels leak into which, by cross-correlation. Levels alone cannot tell a copy from a quieter voice.
 */
export class LeakTracker {
  private readonly known = new Map<string, { leak: Leak; measurements: Measurement[]; misses: number }>();

  get leaks(): Leak[] {
    return [...this.known.values()].map(({ leak }) => leak);
  }

  between(source: number, target: number): Leak | undefined {
    return this.known.get(keyOf(source, target))?.leak;
  }

  /** Takes the next two seconds of every channel. */
  observe(sounds: Sound[]): void {
    const excerpts: Excerpt[] = [];
    const excerptAt = (channel: number): Excerpt => (excerpts[channel] ??= excerptOf(sounds[channel].blocks));
    const peaksDb = sounds.map(({ levelsDb }) => Math.max(...levelsDb));
    const sounding = [...sounds.keys()]
      .filter((channel) => varies(sounds[channel]))
      .sort((first, second) => peaksDb[second] - peaksDb[first]);

    for (const [rank, loud] of sounding.slice(0, MAX_SOURCES).entries()) {
      for (const other of sounding.slice(rank + 1)) {
        const [first, second] = [Math.min(loud, other), Math.max(loud, other)];
        const likeness = findLikeness(excerptAt(first), excerptAt(second));
        if (likeness) this.learn(sounds, first, second, likeness);
        else for (const key of [keyOf(first, second), keyOf(second, first)]) this.miss(key);
      }
    }
  }

  private learn(sounds: Sound[], first: number, second: number, { lagSamples, sharedPower }: Likeness): void {
    const lagFrames = Math.round(lagSamples / FRAME_SAMPLES);
    const forwardDb = differenceDb(sounds[first], sounds[second], lagFrames);
    const backwardDb = differenceDb(sounds[second], sounds[first], -lagFrames);
    const isKnownBackward = Math.abs(backwardDb - (this.between(second, first)?.gainDb ?? Infinity)) < WAVER_DB;
    const isKnownForward = Math.abs(forwardDb - (this.between(first, second)?.gainDb ?? Infinity)) < WAVER_DB;
    const isForward = isKnownForward === isKnownBackward ? forwardDb - backwardDb < 2 * TIE_DB : isKnownForward;
    const [source, target] = isForward ? [first, second] : [second, first];

    // What the source does not explain is the target's own voice, and no part of the leak.
    const ownDb = Math.max(0, -10 * Math.log10(sharedPower) - SMEAR_DB);
    const latest = {
      gainDb: (isForward ? forwardDb : backwardDb) - ownDb,
      lagFrames: isForward ? lagFrames : -lagFrames,
    };
    const earlier = sharedPower < EXACT_SHARE ? (this.known.get(keyOf(source, target))?.measurements ?? []) : [];
    const measurements = [...earlier, latest].slice(-MAX_MEASUREMENTS);
    const leak = {
      source,
      target,
      gainDb: quantile(
        measurements.map(({ gainDb }) => gainDb),
        0.5,
      ),
      lagFrames: quantile(
        measurements.map((each) => each.lagFrames),
        0.5,
      ),
    };
    this.known.set(keyOf(source, target), { leak, measurements, misses: 0 });
  }

  private miss(key: string): void {
    const entry = this.known.get(key);
    if (entry && ++entry.misses >= MAX_MISSES) this.known.delete(key);
  }
}

function keyOf(source: number, target: number): string {
  return `${source}>${target}`;
}

function varies({ levelsDb }: Sound): boolean {
  return quantile(levelsDb, 0.97) - quantile(levelsDb, 0.1) >= MIN_RANGE_DB;
}

/** How much louder the target is during the source's vowels. */
function differenceDb(source: Sound, target: Sound, lagFrames: number): number {
  const pairs = source.levelsDb
    .map((sourceDb, frame) => ({ sourceDb, targetDb: target.levelsDb[frame + lagFrames] }))
    .filter(({ targetDb }) => targetDb !== undefined);
  const vowelDb = Math.max(...pairs.map(({ sourceDb }) => sourceDb)) - VOWEL_RANGE_DB;
  const differences = pairs.filter(({ sourceDb }) => sourceDb >= vowelDb).map((pair) => pair.targetDb - pair.sourceDb);
  return differences.length > 0 ? quantile(differences, 0.5) : 0;
}
