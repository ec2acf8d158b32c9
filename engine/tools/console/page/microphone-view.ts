import { messageOf } from '../../../base/errors.js';
import { isSpaced } from '../../../text/join.js';
import type { EngineDescription } from '../messages.js';
import { COPIED, copyText } from './clipboard.js';
import { dictate, type DictationListener } from './dictation.js';
import { byId, element } from './dom.js';
import { addModelChoice } from './options-form.js';
import { type ConfirmLoss, guardWork } from './unsaved-work.js';

const STAGES = {
  idle: { action: 'Start dictating', status: 'Not dictating.' },
  starting: { action: 'Cancel', status: 'Starting…' },
  listening: { action: 'Stop', status: 'Listening.' },
  finishing: { action: 'Stop', status: 'Finishing…' },
};
/** A reader who has scrolled further up than this is left there. */
const FOLLOW_MARGIN_PX = 48;

/** The view that writes down what is said, as it is said. */
export class MicrophoneView {
  private readonly final: HTMLElement = byId('final');
  private readonly interim: HTMLElement = byId('interim');
  private readonly chosenModel: () => string | undefined;
  private readonly confirmLoss: ConfirmLoss = guardWork(() => this.describeLoss());
  private running?: AbortController;
  /** Resolves when the latest dictation has its last words. */
  private finished: Promise<void> = Promise.resolve();
  private copiedText: string = '';

  constructor({ options }: EngineDescription) {
    this.chosenModel = addModelChoice(byId('dictation-language'), options);
    byId('dictation-form').addEventListener('submit', (event) => {
      event.preventDefault();
      if (this.running) this.stop();
      else this.finished = this.start();
    });
    byId('dictation-copy').addEventListener('click', () => void this.copy());
    byId('dictation-clear').addEventListener('click', () => void this.clear());
    byId<HTMLButtonElement>('dictate').disabled = false;
    enter('idle');
  }

  stop(): void {
    this.running?.abort();
  }

  private get text(): string {
    return this.final.textContent ?? '';
  }

  private describeLoss(): string | undefined {
    const isUnsaved = (this.text !== '' && this.text !== this.copiedText) || this.interim.textContent !== '';
    return isUnsaved ? 'the dictated text' : undefined;
  }

  private async clear(): Promise<void> {
    if (!(await this.confirmLoss('Clear'))) return;
    this.final.replaceChildren();
    // The same words, dictated again, have not been copied.
    this.copiedText = '';
  }

  private async start(): Promise<void> {
    const options = {
      language: byId<HTMLInputElement>('dictation-language').value.trim(),
      model: this.chosenModel(),
      spokenPunctuation: byId<HTMLInputElement>('dictation-marks').checked,
    };
    let hasListened = false;
    const listener: DictationListener = {
      onListening: () => {
        hasListened = true;
        enter('listening');
      },
      onFinishing: () => enter('finishing'),
      onText: (text, isFinal) => this.write(text, isFinal),
    };
    this.running = new AbortController();
    // The field that had the focus is about to be disabled.
    byId('dictate').focus();
    byId('dictation-failure').replaceChildren();
    enter('starting');
    try {
      await dictate(options, listener, this.running.signal);
    } catch (error) {
      const cause = `${messageOf(error)}${hasListened ? ' What you said last may be missing.' : ''}`;
      const title = hasListened ? 'Dictation stopped' : 'Dictation did not start';
      byId('dictation-failure').append(element('h2', {}, title), element('p', {}, cause));
    }
    this.running = undefined;
    this.interim.replaceChildren();
    enter('idle');
  }

  private write(text: string, isFinal: boolean): void {
    const sheet = byId('dictation-text');
    const isAtEnd = sheet.scrollHeight - sheet.scrollTop - sheet.clientHeight < FOLLOW_MARGIN_PX;
    const lastWord = (this.final.lastChild?.textContent ?? '').split(/\s/).at(-1);
    const [firstWord] = text.split(/\s/);
    const spaced = lastWord && firstWord && isSpaced(lastWord, firstWord) ? ` ${text}` : text;
    if (isFinal && text !== '') this.final.append(spaced);
    this.interim.textContent = isFinal ? '' : spaced;
    if (isAtEnd) sheet.scrollTop = sheet.scrollHeight;
  }

  /** After Stop, it waits for the last sentence. */
  private async copy(): Promise<void> {
    const text = this.running?.signal.aborted ? this.finished.then(() => this.text) : this.text;
    const report = await copyText(text, this.final);
    if (report === COPIED) this.copiedText = await text;
    byId('dictation-status').textContent = report;
  }
}

function enter(stage: keyof typeof STAGES): void {
  byId('dictation').dataset.stage = stage;
  byId('dictate').textContent = STAGES[stage].action;
  // A button that is truly disabled would lose the focus.
  byId('dictate').ariaDisabled = String(stage === 'finishing');
  byId('dictation-status').textContent = STAGES[stage].status;
  byId<HTMLFieldSetElement>('dictation-options').disabled = stage !== 'idle';
}
