import { pooled, similarityOf, steadinessOf, type Voiceprint } from '../../models/speakers/voiceprints.js';
import { nearestOf } from './clustering.js';

/** The likeness from which a chunk's voice is one that the task knows. Strangers on one line come to about 0.5. */
const SAME_PERSON = 0.55;
/**
 * Two of a chunk's voices may match one person only if they are this alike, as when clustering has split that person.
 */
const SURELY_SAME_PERSON = 0.65;
/** Briefer prints are judged as if they had this length, since they would be like anyone. */
const MIN_JUDGED_MS = 500;

/** The similarity that two prints would be expected to have if each were made from endless speech. */
function steadyLikenessOf(first: Voiceprint, second: Voiceprint): number {
  const steadiness = ({ printedMs }: Voiceprint): number => steadinessOf(Math.max(MIN_JUDGED_MS, printedMs));
  return similarityOf(first.print, second.print) / (steadiness(first) * steadiness(second));
}

/** For each voice, the known one that it is, if any. The most alike pair first. */
function matchVoices(voices: readonly Voiceprint[], known: readonly Voiceprint[]): (number | undefined)[] {
  const pairs = voices
    .flatMap((voice, index) =>
      known.map((other, place) => ({ index, place, likeness: steadyLikenessOf(voice, other) })),
    )
    .filter(({ likeness }) => likeness >= SAME_PERSON)
    .sort((first, second) => second.likeness - first.likeness);
  const places = new Array<number | undefined>(voices.length).fill(undefined);
  for (const { index, place } of pairs) {
    // A print that was pooled from two people is like both, so voices that share a place must be like each other too.
    const rivals = voices.filter((_, other) => places[other] === place);
    if (rivals.every((rival) => steadyLikenessOf(rival, voices[index]) >= SURELY_SAME_PERSON)) places[index] ??= place;
  }
  return places;
}

/** Adds a chunk's voices to its task's. `result` has each one's place among them, which never changes. */
export function enrol(
  chunkVoices: readonly Voiceprint[],
  known: readonly Voiceprint[],
  maxSpeakers: number,
): { voices: Voiceprint[]; result: number[] } {
  const voices = [...known];
  const result = matchVoices(chunkVoices, known).map((matched, index) => {
    const voice = chunkVoices[index];
    const place = matched ?? (voices.length < maxSpeakers ? voices.length : nearestOf(voices, voice).index);
    voices[place] = place < voices.length ? pooled([voices[place], voice]) : voice;
    return place;
  });
  return { voices, result };
}
