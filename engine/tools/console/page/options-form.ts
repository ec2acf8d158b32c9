import type { OptionDescription } from '../messages.js';
import { element } from './dom.js';

/** A choice that means the same as none. */
const AUTOMATIC = 'auto';

/** A control for each task option, made from the engine's own table. */
export class OptionsForm {
  constructor(
    private readonly form: HTMLFormElement,
    container: HTMLElement,
    private readonly options: readonly OptionDescription[],
  ) {
    container.replaceChildren(...options.map(fieldOf));
  }

  /** Holds only what was set, so the defaults stay the engine's. */
  get payload(): Record<string, unknown> {
    const values = new FormData(this.form);
    const payload: Record<string, unknown> = {};
    for (const { name, kind } of this.options) {
      const value = (values.get(name) as string).trim();
      if (value !== '') payload[name] = kind.type === 'boolean' ? value === 'true' : value;
    }
    return payload;
  }
}

function fieldOf({ name, kind, description }: OptionDescription): HTMLElement {
  const id = `option-${name}`;
  const title = name
    .replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
    .replace(/^./, (first) => first.toUpperCase());
  const pieces = description.split('`').map((piece, index) => (index % 2 ? element('code', {}, piece) : piece));
  const hint = element('p', { id: `${id}-hint`, class: 'hint' }, ...pieces);
  const field = (label: HTMLElement, control: HTMLElement): HTMLElement => {
    control.setAttribute('aria-describedby', hint.id);
    return element('div', { class: 'field' }, label, control, hint);
  };

  if (kind.type === 'boolean' || kind.type === 'choice') {
    const choices =
      kind.type === 'choice'
        ? labelled(kind.choices)
        : [
            ['', 'default'],
            ['true', 'on'],
            ['false', 'off'],
          ];
    const radios = choices.map(([value, text]) => {
      const radio = element('input', { type: 'radio', class: 'unseen', name, value });
      radio.checked = value === '';
      return element('label', {}, radio, text);
    });
    const group = element('div', { class: 'choices', role: 'radiogroup', 'aria-labelledby': id }, ...radios);
    return field(element('span', { id }, title), group);
  }
  const placeholder =
    kind.type === 'list' ? 'one, two, three' : description.includes(`\`${AUTOMATIC}\``) ? AUTOMATIC : '';
  const input = element('input', { id, name, placeholder, spellcheck: 'false', autocapitalize: 'off' });
  return field(element('label', { for: id }, title), input);
}

/** Pairs of a value and its label, led by the empty value. */
function labelled(choices: readonly string[]): string[][] {
  const others = choices.filter((choice) => choice !== AUTOMATIC).map((choice) => [choice, choice]);
  return [['', choices.includes(AUTOMATIC) ? AUTOMATIC : 'default'], ...others];
}
