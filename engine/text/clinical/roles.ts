import { forEachInTurns, listInTurns, mapInTurns } from '../../base/turns.js';
import { growingSentencesOf } from '../turns.js';
import type { Word } from '../word.js';
import type { Role } from './note.js';
import { isQuestion } from './speech-acts.js';

/**
 * Gives each word its speaker's role as its speaker. Of those whose role is not `given`, the doctor is who asks most
 * questions, and the patient who says most of the rest. A lone voice gets none.
 */
export async function withRoles(
  words: readonly Word[],
  given: (speaker: string) => Role | undefined = (): undefined => undefined,
): Promise<Word[]> {
  const counts = new Map<string, { questions: number; words: number }>();
  await forEachInTurns(await listInTurns(growingSentencesOf(words)), (sentence) => {
    const { speaker } = sentence[0];
    if (speaker === undefined) return;
    const { questions = 0, words = 0 } = counts.get(speaker) ?? {};
    counts.set(speaker, { questions: questions + Number(isQuestion(sentence)), words: words + sentence.length });
  });
  const roles = new Map([...counts.keys()].map((speaker) => [speaker, given(speaker)]));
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
  return mapInTurns(words, (word) => ({ ...word, speaker: word.speaker && (roles.get(word.speaker) ?? unnamed) }));
}
