import { messageOf } from '../../../base/errors.js';
import { type Note, toMarkdown } from '../../../text/clinical/note.js';
import type { EngineDescription } from '../messages.js';
import { COPIED, copyText } from './clipboard.js';
import { byId, element, setStatus } from './dom.js';
import { save } from './downloads.js';
import { EncounterResults } from './encounter-results.js';
import { type AudioSource, fileSource, microphoneSource } from './encounter-sources.js';
import { Consultation, type ConsultationListener } from './encounter.js';
import type { DraftedVisit, RoleChange } from './interaction.js';
import { addModelChoice } from './options-form.js';
import { RolesView } from './roles-view.js';
import { type ConfirmLoss, guardWork } from './unsaved-work.js';

const NOTE_FILE = 'consultation-note.md';

/** The view that turns a consultation into turns, facts and a note. */
export class EncounterView {
  private readonly file: HTMLInputElement = byId('encounter-file');
  private readonly record: HTMLButtonElement = byId('encounter-record');
  private readonly results: EncounterResults = new EncounterResults();
  private readonly roles: RolesView = new RolesView((changes) => this.changeRoles(changes));
  private readonly confirmLoss: ConfirmLoss = guardWork(() => this.describeLoss());
  private readonly chosenModel: () => string | undefined;
  /** The one on the page. It stays until the engine has accepted the next. */
  private shown?: Consultation;
  private running?: Consultation;
  private isBusy: boolean = false;
  private recording?: AbortController;
  private note?: Note;
  /** As it was last copied or downloaded. */
  private savedMarkdown?: string;
  /** Changes of role are made one after the other, so that the last one's draft is shown last. */
  private redrafts: Promise<void> = Promise.resolve();

  constructor({ options }: EngineDescription) {
    this.chosenModel = addModelChoice(byId('encounter-language'), options);
    const take = (file?: File): void => void (file && this.run(() => fileSource(file), 'Use this file'));
    byId('encounter-form').addEventListener('submit', (event) => event.preventDefault());
    byId('encounter').addEventListener('dragover', (event) => event.preventDefault());
    byId('encounter').addEventListener('drop', (event) => {
      event.preventDefault();
      event.stopPropagation();
      document.body.classList.remove('dragging');
      const file = event.dataTransfer?.files[0];
      if (file && this.isBusy) complain(`“${file.name}” was not taken. Wait for this consultation to end.`);
      else take(file);
    });
    this.file.addEventListener('change', () => {
      take(this.file.files?.[0]);
      this.file.value = '';
    });
    this.record.addEventListener('click', () => void this.toggleRecording());
    byId('encounter-clear').addEventListener('click', () => void this.askToClear());
    byId('note-copy').addEventListener('click', () => void this.copyNote());
    byId('note-download').addEventListener('click', () => void this.downloadNote());
    this.showControls();
  }

  /** For when the view is left. A recording goes on. */
  pause(): void {
    this.results.pause();
  }

  private describeLoss(): string | undefined {
    if (!this.shown) return undefined;
    if (!this.note) return 'the consultation';
    return toMarkdown(this.note) === this.savedMarkdown ? undefined : 'the draft note';
  }

  private async toggleRecording(): Promise<void> {
    if (this.recording) return this.recording.abort();
    if (this.isBusy || !(await this.confirmLoss('Record'))) return;
    const { signal } = (this.recording = new AbortController());
    await this.run(() => microphoneSource(signal));
  }

  /** With `action`, it asks before replacing what is shown, once the source has proved usable. */
  private async run(open: () => Promise<AudioSource>, action?: string): Promise<void> {
    if (this.isBusy) return;
    this.isBusy = true;
    this.showControls();
    byId('encounter-failure').replaceChildren();
    say('Starting…');
    let draft: DraftedVisit | undefined;
    try {
      const source = await open();
      if (action === undefined || (await this.confirmLoss(action))) {
        const primaryLanguage = byId<HTMLInputElement>('encounter-language').value.trim();
        this.running = new Consultation(source, { primaryLanguage, model: this.chosenModel() }, this.listener());
        draft = await this.running.run();
      }
    } catch (error) {
      complain(messageOf(error));
    }
    if (draft) this.showDraft(draft);
    say(draft ? 'Click a statement to hear its source.' : '');
    this.running = this.recording = undefined;
    this.isBusy = false;
    this.showControls();
  }

  private listener(): ConsultationListener {
    const isFromMicrophone = this.recording !== undefined;
    let outage: string | undefined;
    const showStatus = (): void => {
      const doing = this.recording ? 'Recording.' : isFromMicrophone ? 'Finishing…' : 'Listening to the file…';
      say(outage ? `${outage} ${this.recording ? 'Still recording' : 'The audio is kept'}, and reconnecting…` : doing);
    };
    return {
      onStarted: (): void => {
        this.clear();
        this.shown = this.running;
        this.showControls();
      },
      onConnected: (): void => {
        outage = undefined;
        this.results.clearTurnsAndFacts();
        showStatus();
      },
      onInterrupted: (cause): void => {
        outage = cause;
        showStatus();
      },
      onRecorded: (recording): void => {
        this.results.setRecording(recording);
        this.recording = undefined;
        this.showControls();
        if (this.running) showStatus();
      },
      onTurns: (turns) => this.results.addTurns(turns),
      onFacts: (facts) => this.results.addFacts(facts),
      onProblem: complain,
    };
  }

  private showControls(): void {
    this.file.disabled = this.isBusy;
    this.record.textContent = this.recording ? 'Stop' : 'Record';
    // A button that is truly disabled would lose the focus.
    this.record.disabled = false;
    this.record.ariaDisabled = String(this.isBusy && !this.recording);
    byId('encounter-clear').hidden = !this.shown;
  }

  private async askToClear(): Promise<void> {
    if (!(await this.confirmLoss('Clear'))) return;
    this.clear();
    byId('encounter-failure').replaceChildren();
    say('');
    this.showControls();
    this.record.focus();
  }

  private clear(): void {
    this.shown?.discard();
    this.shown = this.note = this.savedMarkdown = undefined;
    this.results.clear();
    this.roles.show([]);
    reportOnNote('');
  }

  private showDraft(draft: DraftedVisit): void {
    this.note = draft.note;
    this.results.showDraft(draft);
    this.roles.show(draft.voices);
    // The socket repeats the remarks on lost sound as errors.
    for (const problem of [...byId('encounter-failure').children])
      if (draft.note.remarks.includes(problem.textContent ?? '')) problem.remove();
  }

  private changeRoles(changes: RoleChange[]): void {
    const { shown } = this;
    this.redrafts = this.redrafts.then(async () => {
      if (!shown || shown !== this.shown) return;
      byId('encounter-failure').replaceChildren();
      reportOnNote('Drafting again…');
      try {
        const draft = await shown.redraft(changes);
        if (shown !== this.shown) return;
        this.showDraft(draft);
        reportOnNote('Drafted again with the new roles.');
      } catch (error) {
        if (shown !== this.shown) return;
        complain(`The note still has the earlier roles. ${messageOf(error)}`);
        this.roles.undoChoice();
        reportOnNote('');
      }
    });
  }

  private async copyNote(): Promise<void> {
    const markdown = this.latestMarkdown();
    const report = await copyText(markdown, byId('note-text'));
    if (report === COPIED) this.savedMarkdown = await markdown;
    reportOnNote(report);
  }

  private async downloadNote(): Promise<void> {
    this.savedMarkdown = await this.latestMarkdown();
    reportOnNote(save(this.savedMarkdown, NOTE_FILE));
  }

  /** Waits for a redraft, so that a note never leaves with roles that the user has just corrected. */
  private async latestMarkdown(): Promise<string> {
    await this.redrafts;
    return this.note ? toMarkdown(this.note) : '';
  }
}

function say(status: string): void {
  setStatus('encounter-status', status);
}

function reportOnNote(report: string): void {
  byId('note-status').textContent = report;
}

function complain(message: string): void {
  byId('encounter-failure').append(element('p', {}, message));
}
