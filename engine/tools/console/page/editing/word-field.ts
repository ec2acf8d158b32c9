import { element } from '../dom.js';

export interface Typing {
  /** The words that the field stands in for. */
  spans: readonly HTMLElement[];
  text: string;
  /** Puts the caret at the end, where it would otherwise select all. */
  isAppending: boolean;
  /** `text` is undefined when nothing is to change. `keepsFocus` is false when the user went elsewhere. */
  onClose(text: string | undefined, keepsFocus: boolean): void;
  onReplay(): void;
}

/** A text field in the running text. Enter or leaving it saves, and Escape does not. */
export class WordField {
  private readonly input: HTMLInputElement = element('input', {
    id: 'word-field',
    dir: 'auto',
    autocomplete: 'off',
    autocapitalize: 'off',
    enterkeyhint: 'done',
    'aria-describedby': 'edit-status',
  });
  private typing?: Typing;

  constructor() {
    this.input.addEventListener('input', () => this.fit());
    this.input.addEventListener('keydown', (event) => {
      // An input method has its own use for both keys.
      if (event.isComposing) return;
      if (event.key === 'Escape') this.close(undefined, true);
      else if (event.key !== 'Enter') return;
      else if (event.shiftKey) this.typing?.onReplay();
      else this.close(this.input.value, true);
      event.preventDefault();
    });
    // A look at another window is no reason to save half a word.
    this.input.addEventListener('blur', () => document.hasFocus() && this.finish());
  }

  get hasUnsavedText(): boolean {
    return this.typing !== undefined && this.input.value !== this.typing.text;
  }

  open(typing: Typing): void {
    const { input } = this;
    const { spans, text, isAppending } = (this.typing = typing);
    Object.assign(input, { value: text, ariaLabel: `Correct “${text.trim()}”` });
    this.fit();
    spans[0].before(input);
    input.focus();
    input.setSelectionRange(isAppending ? text.length : 0, text.length);
    for (const span of spans) span.hidden = true;
  }

  /** Saves what was typed. Unlike Enter, it does not vouch for a doubtful word that was left as it was. */
  finish(): void {
    this.close(this.hasUnsavedText ? this.input.value : undefined, false);
  }

  private close(text: string | undefined, keepsFocus: boolean): void {
    const { typing } = this;
    if (!typing) return;
    this.typing = undefined;
    for (const span of typing.spans) span.hidden = false;
    this.input.remove();
    typing.onClose(text, keepsFocus);
  }

  /** For browsers without `field-sizing`. */
  private fit(): void {
    this.input.size = this.input.value.length + 2;
  }
}
