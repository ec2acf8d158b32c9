import { type Role, ROLES, titleOfRole } from '../../../text/clinical/note.js';
import { byId, element } from './dom.js';
import type { RoleChange, Voice } from './interaction.js';

/** As "Doctor (guessed)". */
export function describeRole({ role, isGuessed }: Voice): string {
  if (!role) return 'Role withheld';
  return isGuessed ? `${titleOfRole(role)} (guessed)` : titleOfRole(role);
}

/** A consultation's voices, each with a choice of its role. */
export class RolesView {
  private voices: readonly Voice[] = [];

  constructor(private readonly onChange: (changes: RoleChange[]) => void) {
    byId('swap-roles').addEventListener('click', () => onChange(swapOf(this.voices)));
  }

  show(voices: readonly Voice[]): void {
    this.voices = voices;
    const focusedId = document.activeElement?.id;
    byId('voices').replaceChildren(...voices.map((voice) => this.rowOf(voice)));
    byId('swap-roles').hidden = swapOf(voices).length === 0;
    byId('roles').hidden = voices.length === 0;
    if (focusedId?.startsWith('role-')) document.getElementById(focusedId)?.focus();
  }

  /** For when the engine did not take it. */
  undoChoice(): void {
    this.show(this.voices);
  }

  private rowOf(shown: Voice): HTMLElement {
    const { voice, role, isGuessed, firstWords } = shown;
    const isChosen = role !== undefined && !isGuessed;
    const id = `role-${voice}`;
    const choice = element(
      'select',
      { id, 'aria-describedby': `${id}-words` },
      element('option', { value: '' }, isChosen ? 'Let the engine guess' : describeRole(shown)),
      ...ROLES.map((value) => element('option', { value }, titleOfRole(value))),
    );
    choice.value = isChosen ? role : '';
    choice.addEventListener('change', () =>
      this.onChange([{ voice, role: ROLES.find((each) => each === choice.value) ?? null }]),
    );
    const words = element('q', { id: `${id}-words`, dir: 'auto' }, firstWords);
    return element('li', {}, element('label', { for: id }, `Voice ${voice}`), choice, words);
  }
}

/** Empty unless there is one doctor and one patient. */
function swapOf(voices: readonly Voice[]): RoleChange[] {
  const withRole = (wanted: Role): Voice[] => voices.filter(({ role }) => role === wanted);
  const [doctors, patients] = [withRole('doctor'), withRole('patient')];
  if (doctors.length !== 1 || patients.length !== 1) return [];
  return [
    { voice: doctors[0].voice, role: 'patient' },
    { voice: patients[0].voice, role: 'doctor' },
  ];
}
