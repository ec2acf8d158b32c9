import { InvalidArgumentError, Option } from 'commander';
import { labelsIn, namesFor, type SpeakerNames } from '../pipeline/conversion/speaker-names.js';
import { type Role, ROLES } from '../text/clinical/note.js';
import { asCast, countsBySpeaker, remarksOnRoles, rolesOf } from '../text/clinical/roles.js';
import { roleOfLabel } from '../text/clinical/script.js';
import type { Word } from '../text/word.js';
import { UsageError } from './exit.js';

/** Stands for the speaker of words that have none. */
const LONE_VOICE = 'S1';

export function rolesFlag(): Option {
  const help = `who is who, as ${ROLES.join(', ')}: in order, as "patient,doctor", or by label, as "S2=doctor"`;
  return new Option('--roles <list>', help).argParser(parseRoles);
}

/** Replaces each word's speaker with a role: from `--roles`, else from a label that names one, else a guess. */
export async function castWords(
  spoken: readonly Word[],
  set?: SpeakerNames,
): Promise<{ words: Word[]; remarks: string[] }> {
  const hasSpeakers = spoken.some(({ speaker }) => speaker !== undefined);
  const words = hasSpeakers ? spoken : spoken.map((word) => ({ ...word, speaker: LONE_VOICE }));
  const labels = labelsIn({ words });
  const { names, notes } = namesFor(labels, set);
  if (set && 'byLabel' in set && notes.length > 0 && labels.length > 0)
    throw new UsageError(`--roles: ${notes.join(' ')} The labels are ${labels.join(', ')}.`);
  // Two roles for one voice mean that diarization merged two people. Either role would be wrong for half of the words.
  const isUsable = notes.length === 0 || labels.length > 1;
  const given = (label: string): Role | undefined =>
    // A name that is given twice comes back numbered, as "other 2".
    (isUsable ? ROLES.find((role) => names.get(label)?.startsWith(role)) : undefined) ?? roleOfLabel(label);
  const roles = rolesOf(await countsBySpeaker(words), given);
  const cast = [...roles].map(([label, role]) => ({ label, role, isGuessed: role !== given(label) }));
  return { words: await asCast(words, roles), remarks: [...notes, ...remarksOnRoles(cast, 'Set them with --roles.')] };
}

function parseRoles(text: string): SpeakerNames {
  const items = text.split(',').map((item) => item.split('=').map((part) => part.trim()));
  const roleOf = (typed: string): Role => {
    const role = roleOfLabel(typed);
    if (role) return role;
    throw new InvalidArgumentError(`A role is one of ${ROLES.join(', ')}.`);
  };
  if (items.every((parts) => parts.length === 1)) return { inOrder: items.map(([role]) => roleOf(role)) };
  if (items.some((parts) => parts.length !== 2))
    throw new InvalidArgumentError('It takes roles in order, or a pair such as S1=doctor in every item.');
  if (new Set(items.map(([label]) => label.toLowerCase())).size < items.length)
    throw new InvalidArgumentError('It names one label twice.');
  return { byLabel: items.map(([label, role]) => [label, roleOf(role)]) };
}
