import { basename, join } from 'node:path';
import { speakersOf, type Turn } from '../../scoring/speakers.js';
import { writeMixed } from '../ffmpeg.js';
import { readManifests, type ManifestLine } from '../recordings.js';

/** A recording of several people on one channel. */
export interface Conversation {
  set: string;
  path: string;
  seconds: number;
  language: string | undefined;
  isStaged: boolean;
  reference: Turn[];
}

/** Every recording whose segments name their speakers, and every call with two sides, mixed into `scratchFolder`. */
export async function readConversations(
  folder: string,
  wantedSets: readonly string[] | undefined,
  scratchFolder: string,
): Promise<Conversation[]> {
  const conversations: Conversation[] = [];
  for (const [set, lines] of readManifests(folder, wantedSets)) {
    conversations.push(...lines.map((line) => conversationOf(set, line.path, [line])));
    for (const call of new Set(lines.flatMap((line) => callOf(line) ?? []))) {
      const sides = lines.filter((line) => callOf(line) === call);
      if (sides.length < 2) continue;
      const path = join(scratchFolder, `${set}-${call}.wav`);
      await writeMixed(sides, path);
      conversations.push(conversationOf(set, path, sides));
    }
  }
  return conversations.filter(({ reference }) => speakersOf(reference).length > 1);
}

/** A side's file is named CALL-ROLE. */
function callOf({ path, role }: ManifestLine): string | undefined {
  return role === undefined ? undefined : basename(path).split(`-${role}.`)[0];
}

function conversationOf(set: string, path: string, sides: readonly ManifestLine[]): Conversation {
  const reference = sides.flatMap(({ segments = [], role }) =>
    segments.flatMap(({ speaker = role, start, end }) =>
      speaker === undefined ? [] : { speaker, startMs: 1000 * start, endMs: 1000 * end },
    ),
  );
  return {
    set,
    path,
    seconds: Math.max(...sides.map(({ seconds }) => seconds)),
    language: sides[0].language ?? undefined,
    isStaged: sides.some(({ staged }) => staged),
    reference,
  };
}
