import { forEachInTicks, listInTicks, mapInTicks } from '../../base/ticks.js';
import { growingSentencesOf } from '../turns.js';
import type { Word } from '../word.js';
import type { Role } from './note.js';
import { isQuestion } from './speech-acts.js';

export type SpeakerCounts = ReadonlyMap<string, { questions: number; words: number }>;
type GivenRoles = (speaker: string) => Role | undefined;

/** Gives each word its speaker's role as its speaker. */
export async function withRoles(words: readonly Word[], given?: GivenRoles): Promise<Word[]> {
  const roles = rolesOf(await countsBySpeaker(words), given);
  return mapInTicks(words, (word) => ({ ...word, speaker: word.speaker && roles.get(word.speaker) }));
}

/** Added to the counts of the `earlier` talk. */
export async function countsBySpeaker(words: readonly Word[], earlier?: SpeakerCounts): Promise<SpeakerCounts> {
  const counts = new Map(earlier);
  await forEachInTicks(await listInTicks(growingSentencesOf(words)), (sentence) => {
    const { speaker } = sentence[0];
    if (speaker === undefined) return;
    const { questions = 0, words = 0 } = counts.get(speaker) ?? {};
    counts.set(speaker, { questions: questions + Number(isQuestion(sentence)), words: words + sentence.length });
  });
  return counts;
}

/**
 * Of those whose role is not `given`, the doctor is who asks most questions, and the patient who says most of the rest.
 * A lone voice gets none.
 */
export function rolesOf(counts: SpeakerCounts, given?: GivenRoles): Map<string, Role | undefined> {
  const roles = new Map([...counts.keys()].map((speaker) => [speaker, given?.(speaker)]));
  for (const [role, measure] of [
    ['doctor', 'questions'],
    ['patient', 'words'],
  ] as const) {
    const open = [...counts]
      .filter(([speaker]) => !roles.get(speaker))
      .sort(([, first], [, second]) => second[measure] - first[measure]);
    if (counts.size > 1 && open.length > 0 && ![...roles.values()].includes(role)) roles.set(open[0][0], role);
  }
  const unnamed = counts.size > 1 ? 'other' : undefined;
  return new Map([...roles].map(([speaker, role]) => [speaker, role ?? unnamed]));
}
