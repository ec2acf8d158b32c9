import { similarityOf, type Voiceprint } from '../../../models/speakers/voiceprints.js';

export interface KnownVoice extends Voiceprint {
  /** Several prints may share one. */
  name: string;
  /** The request brought this voice, so it is likely to be in the recording. The engine's own mostly are not. */
  isExpected?: boolean;
  /** Of speech at 8 kHz, where strangers are more alike. */
  isNarrowband?: boolean;
}

/** The engine's own known voices. Waits while their prints are being made, and rejects only when cancelled. */
export type EnrolledVoices = (signal?: AbortSignal) => Promise<readonly KnownVoice[]>;

/** A recording's voice beside one known print. */
interface Match {
  name: string;
  similarity: number;
  /** The speech behind the shorter of the two prints. */
  printedMs: number;
  isNarrowband?: boolean;
}

/** The thresholds that a voice must pass to get a name. */
interface Bar {
  similarityFor: (match: Match, nameCount: number) => number;
  /** Its lead over the next person. */
  margin: number;
  /** What it needs if another of the recording's voices is more like that person, as when clustering split them. */
  similarityIfTaken: (match: Match) => number;
}

/** Less speech gives an unsteady print. */
const BRIEF_MS = 3000;
const EXPECTED: Bar = {
  similarityFor: ({ printedMs }) => (printedMs < BRIEF_MS ? 0.3 : 0.45),
  margin: 0,
  similarityIfTaken: ({ printedMs }) => (printedMs < BRIEF_MS ? 0.45 : 0.65),
};

/**
 * The thresholds for enrolled voices. Among twenty people, a stranger's best match was 0.58 at most, 0.66 at 8 kHz, and
 * 0.05 more in brief speech. A person's own voiceprint scored 0.75 or more. The threshold rises with the number of
 * names, but is never below that for ten, since even a short list may hold a stranger's nearest match.
 */
const STRICT = { similarity: 0.63, ifNarrowband: 0.07, ifBrief: 0.04, perTenfoldNames: 0.03, minMs: 1000 };
const ENROLLED: Bar = {
  similarityFor({ printedMs, isNarrowband }, nameCount): number {
    if (printedMs < STRICT.minMs) return Infinity;
    const surcharge = (isNarrowband ? STRICT.ifNarrowband : 0) + (printedMs < BRIEF_MS ? STRICT.ifBrief : 0);
    return STRICT.similarity + surcharge + STRICT.perTenfoldNames * Math.log10(Math.max(1, nameCount / 10));
  },
  margin: 0.1,
  similarityIfTaken: ({ isNarrowband }) => 0.7 + (isNarrowband ? STRICT.ifNarrowband : 0),
};

/** For each of a recording's voices, the name of the known one that it is, if any. A request's own names come first. */
export function namesOf(voices: readonly Voiceprint[], known: readonly KnownVoice[]): (string | undefined)[] {
  const expected = namesAmong(
    voices,
    known.filter(({ isExpected }) => isExpected),
    EXPECTED,
  );
  const enrolled = namesAmong(
    voices,
    known.filter(({ isExpected }) => !isExpected),
    ENROLLED,
  );
  return expected.map((name, voice) => name ?? enrolled[voice]);
}

function namesAmong(voices: readonly Voiceprint[], known: readonly KnownVoice[], bar: Bar): (string | undefined)[] {
  const nameCount = new Set(known.map(({ name }) => name)).size;
  const claims = voices.map((voice) => {
    const ranked = known
      .map(({ name, print, printedMs, isNarrowband }): Match => ({
        name,
        isNarrowband,
        similarity: similarityOf(voice.print, print),
        printedMs: Math.min(voice.printedMs, printedMs),
      }))
      .sort((first, second) => second.similarity - first.similarity);
    const best = ranked.find((match) => match.similarity >= bar.similarityFor(match, nameCount));
    const rival = ranked.find(({ name }) => name !== best?.name);
    return best && best.similarity - (rival?.similarity ?? -1) >= bar.margin ? best : undefined;
  });
  return claims.map((claim) => {
    if (!claim) return undefined;
    const isTaken = claims.some((other) => other?.name === claim.name && other.similarity > claim.similarity);
    return isTaken && claim.similarity < bar.similarityIfTaken(claim) ? undefined : claim.name;
  });
}
