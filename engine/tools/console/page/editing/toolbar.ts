import { element } from '../dom.js';

export interface Command {
  label: string;
  /** What it does, for its tooltip. */
  help: string;
  /** As `aria-keyshortcuts` writes them. `Control` also stands for a Mac's Command. The first is shown. */
  keys: readonly string[];
  /** Shown after the label. */
  count?(): number;
  isEnabled(): boolean;
  run(): void;
}

/** A button for each command, in groups. They share one tab stop, and the arrow keys move among them. */
export class Toolbar {
  private readonly buttons: Map<Command, HTMLElement> = new Map();

  constructor(root: HTMLElement, groups: readonly (readonly Command[])[]) {
    root.replaceChildren(...groups.map((group) => element('div', {}, ...group.map((each) => this.buttonOf(each)))));
    const buttons = [...this.buttons.values()];
    buttons[0].tabIndex = 0;
    root.addEventListener('focusin', ({ target }) => {
      for (const button of buttons) button.tabIndex = button === target ? 0 : -1;
    });
    root.addEventListener('keydown', (event) => {
      const index = buttons.indexOf(event.target as HTMLElement);
      const target = { ArrowLeft: index - 1, ArrowRight: index + 1, Home: 0, End: -1 }[event.key];
      if (target === undefined) return;
      event.preventDefault();
      buttons.at(target % buttons.length)?.focus();
    });
  }

  /** `aria-disabled` and not `disabled`, which would drop the focus from Undo at the last step. */
  refresh(): void {
    for (const [command, button] of this.buttons) {
      button.ariaDisabled = String(!command.isEnabled());
      const count = command.count ? [' ', element('span', {}, command.count().toLocaleString('en'))] : [];
      button.replaceChildren(command.label, ...count);
    }
  }

  private buttonOf(command: Command): HTMLElement {
    const { help, keys } = command;
    const title = `${help} (${keys[0].replace('Control', 'Ctrl')})`;
    const button = element('button', { type: 'button', tabindex: '-1', title, 'aria-keyshortcuts': keys.join(' ') });
    button.addEventListener('click', () => command.isEnabled() && command.run());
    this.buttons.set(command, button);
    return button;
  }
}

/** A key press as `Command.keys` writes it. On a keyboard without Latin letters, a letter goes by its place. */
export function shortcutOf({ key, code, ctrlKey, metaKey, altKey, shiftKey }: KeyboardEvent): string {
  const name = /^[^ -~]$/u.test(key) ? code.replace('Key', '') : key.length === 1 ? key.toUpperCase() : key;
  return [(ctrlKey || metaKey) && 'Control', altKey && 'Alt', shiftKey && 'Shift', name].filter(Boolean).join('+');
}
