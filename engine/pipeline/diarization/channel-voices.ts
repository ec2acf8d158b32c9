import type { TimeSpan } from '../../audio/time-map.js';
import { pooled, similarityOf, type Voiceprint } from '../../models/speakers/voiceprints.js';
import type { SpeakerBounds } from './clustering.js';
import type { HeardChannel } from './following.js';
import { tellVoicesApart, type Voices } from './voices.js';

/**
 * The similarity from which two voices are one person. Two people on one telephone line come to 0.3 to 0.45, and have
 * already been told apart by clustering. Two sides are most often two people, so their voices must be more alike.
 */
const ONE_PERSON = { onOneChannel: 0.5, acrossChannels: 0.6 };
/** A voice with less speech has too unsteady a print to overrule its channel. */
const MIN_STEADY_MS = 2000;
/** Nobody talks over themselves, but a word at a turn's edge can be heard on both channels. */
const MAX_SELF_OVERLAP_SHARE = 0.1;

/** A voice, and the channel on which it is first heard. Its print is blank if none of its speech was long enough for one. */
export interface SidedVoice extends Voiceprint {
  channel: number;
}

export interface ChannelVoices {
  /** Those with the most speech first. */
  voices: SidedVoice[];
  /** For each channel and each of its words, a place in `voices`. */
  voiceOfWord: number[][];
}

interface Candidate extends SidedVoice {
  words: TimeSpan[];
}

/** The cosine of two voiceprints, or 0 if one is blank. */
export function likenessOf(first: Voiceprint, second: Voiceprint): number {
  return first.print.length === second.print.length ? similarityOf(first.print, second.print) : 0;
}

/**
 * The similarity less the threshold for one person, which depends on the channels. From 0 up, the two are the same
 * person.
 */
export function kinshipOf(
  first: SidedVoice,
  second: SidedVoice,
  onOneChannel: number = ONE_PERSON.onOneChannel,
): number {
  const isOneChannel = first.channel === second.channel;
  const surplus = likenessOf(first, second) - (isOneChannel ? onOneChannel : ONE_PERSON.acrossChannels);
  if (Math.min(first.printedMs, second.printedMs) >= MIN_STEADY_MS) return surplus;
  return isOneChannel ? Math.max(0, surplus) : Math.min(-Number.EPSILON, surplus);
}

/** Tells each channel's voices apart, and then joins those that are one person. */
export async function tellChannelVoicesApart(
  channels: readonly HeardChannel[],
  bounds: SpeakerBounds,
): Promise<ChannelVoices> {
  const found = await voicesOnEach(channels, bounds);
  const candidates = channels.flatMap(({ words }, channel) =>
    [...new Set(found[channel].voiceOfWord)].map((voice): Candidate => {
      const own = words.filter((_, index) => found[channel].voiceOfWord[index] === voice);
      return {
        ...(found[channel].prints.at(voice) ?? { print: new Float32Array(), printedMs: 0 }),
        channel,
        words: own,
      };
    }),
  );
  const people = joined(candidates, bounds).sort((first, second) => spokenMs(second.words) - spokenMs(first.words));
  const places = new Map(people.flatMap(({ words }, place) => words.map((word) => [word, place])));
  return {
    voices: people.map(({ print, printedMs, channel }) => ({ print, printedMs, channel })),
    voiceOfWord: channels.map(({ words }) => words.map((word) => places.get(word) ?? 0)),
  };
}

/**
 * Clusters each channel. While there are fewer voices than `bounds.min`, the channel with the clearest split gets one
 * more.
 */
async function voicesOnEach(channels: readonly HeardChannel[], bounds: SpeakerBounds): Promise<Voices[]> {
  const hear = ({ words, pieces }: HeardChannel, min: number): Promise<Voices> =>
    tellVoicesApart(words, pieces, { ...bounds, min });
  const countOf = ({ voiceOfWord }: Voices): number => new Set(voiceOfWord).size;
  const found = await Promise.all(channels.map((channel) => hear(channel, 1)));
  while (found.reduce((sum, voices) => sum + countOf(voices), 0) < bounds.min) {
    const splits = await Promise.all(channels.map((channel, index) => hear(channel, countOf(found[index]) + 1)));
    const likenesses = splits.map((split, index) =>
      countOf(split) > countOf(found[index]) ? closestSimilarityOf(split.prints) : Infinity,
    );
    const best = likenesses.indexOf(Math.min(...likenesses));
    if (likenesses[best] === Infinity) break;
    found[best] = splits[best];
  }
  return found;
}

function closestSimilarityOf(prints: readonly Voiceprint[]): number {
  return Math.max(...pairsOf(prints).map(([first, second]) => similarityOf(first.print, second.print)));
}

function joined(candidates: Candidate[], { min, max, certainSimilarity }: SpeakerBounds): Candidate[] {
  // A chunk need not hold all of its task's speakers.
  const fewest = certainSimilarity === Infinity ? min : 1;
  let people = candidates;
  while (people.length > fewest) {
    const isForced = people.length > max;
    const pair = pairsOf(people)
      .map(([first, second]) => ({ first, second, kinship: kinshipOf(first, second) }))
      .filter(({ kinship }) => isForced || kinship >= 0)
      .sort((one, other) => other.kinship - one.kinship)
      .find(({ first, second }) => !talkAtOnce(first.words, second.words));
    if (!pair) break;
    const both = [pair.first, pair.second].sort((one, other) => other.printedMs - one.printedMs);
    const words = both.flatMap((each) => each.words).sort((one, other) => one.startMs - other.startMs);
    const { channel } = words[0] === both[0].words[0] ? both[0] : both[1];
    const person = { ...pooled(both.filter(({ print }) => print.length === both[0].print.length)), words };
    people = [...people.filter((each) => !both.includes(each)), { ...person, channel }];
  }
  return people;
}

/** Takes words in the order of their starts. */
function talkAtOnce(first: readonly TimeSpan[], second: readonly TimeSpan[]): boolean {
  let overlapMs = 0;
  for (let [left, right] = [0, 0]; left < first.length && right < second.length;) {
    const endMs = Math.min(first[left].endMs, second[right].endMs);
    overlapMs += Math.max(0, endMs - Math.max(first[left].startMs, second[right].startMs));
    if (endMs === first[left].endMs) left++;
    else right++;
  }
  return overlapMs > MAX_SELF_OVERLAP_SHARE * Math.min(spokenMs(first), spokenMs(second));
}

function spokenMs(words: readonly TimeSpan[]): number {
  return words.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
}

function pairsOf<Item>(items: readonly Item[]): [Item, Item][] {
  return items.flatMap((first, index) => items.slice(index + 1).map((second): [Item, Item] => [first, second]));
}
