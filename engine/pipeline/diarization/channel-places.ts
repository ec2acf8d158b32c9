import { pooled, type Voiceprint } from '../../models/speakers/voiceprints.js';
import { kinshipOf, likenessOf, type SidedVoice } from './channel-voices.js';
import { MAX_SPEAKERS } from './types.js';

/**
 * A low threshold: a chunk may hold only seconds of a channel's speaker, who keeps the label unless clearly another
 * person.
 */
const SAME_SIDE_SIMILARITY = 0.3;

/**
 * Gives each voice a speaker index, as `enrol` does for one channel. The first indices belong to the channels, and a
 * free one goes to the first of `voices` on that channel. `earlier` holds the voices of a task's other chunks.
 */
export function enrolByChannel(
  voices: readonly SidedVoice[],
  earlier: readonly Voiceprint[],
  { channelCount, maxSpeakers }: { channelCount: number; maxSpeakers: number },
): { voices: Voiceprint[]; result: number[] } {
  const printLength = Math.max(1, ...[...voices, ...earlier].map(({ print }) => print.length));
  const blank = { print: new Float32Array(printLength), printedMs: 0 };
  const places = Array.from({ length: Math.max(channelCount, earlier.length) }, (_, place) =>
    earlier.at(place)?.printedMs ? earlier[place] : blank,
  );
  const taken = new Set<number>();
  const result = new Array<number>(voices.length);
  const closenessOf = (voice: SidedVoice): number => Math.max(...places.map((known) => likenessOf(voice, known)));
  // The closest match first, or a new voice on a channel could take the index of that channel's earlier speaker.
  for (const voice of voices.toSorted((first, second) => closenessOf(second) - closenessOf(first))) {
    // An index past the channels' belongs to no channel, so the stricter threshold across channels applies.
    const match = [...places.keys()]
      .filter((place) => !taken.has(place))
      .filter(
        (place) =>
          kinshipOf(voice, { ...places[place], channel: place < channelCount ? place : -1 }, SAME_SIDE_SIMILARITY) >= 0,
      )
      .sort((first, second) => likenessOf(voice, places[second]) - likenessOf(voice, places[first]))
      .at(0);
    const isFull = places.length >= MAX_SPEAKERS || places.filter((known) => known !== blank).length >= maxSpeakers;
    const place = match ?? (isFull ? voice.channel : places.length);
    taken.add(place);
    places[place] = voice.print.length > 0 ? pooled([places.at(place) ?? blank, voice]) : (places.at(place) ?? blank);
    result[voices.indexOf(voice)] = place;
  }
  return { voices: voices.some(({ print }) => print.length > 0) ? places : [...earlier], result };
}
