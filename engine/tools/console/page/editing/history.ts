import type { Draft, WordRange } from './edits.js';

export interface Step {
  before: Draft;
  after: Draft;
  /** What it did, as a sentence for the user. */
  description: string;
  /** The words that were selected, to which undo and redo return. */
  selection: WordRange;
}

/** Undo and redo without a limit. Drafts share their words, so a step costs little more than a list of paragraphs. */
export class History {
  private readonly done: Step[] = [];
  private undone: Step[] = [];
  private saved: Draft;

  constructor(readonly original: Draft) {
    this.saved = original;
  }

  get draft(): Draft {
    return this.done.at(-1)?.after ?? this.original;
  }

  get canUndo(): boolean {
    return this.done.length > 0;
  }

  get canRedo(): boolean {
    return this.undone.length > 0;
  }

  get hasUnsavedEdits(): boolean {
    return this.canUndo && this.draft !== this.saved;
  }

  /** Takes the draft that was written, since more edits may have come during the download. */
  markSaved(draft: Draft): void {
    this.saved = draft;
  }

  push(step: Omit<Step, 'before'>): void {
    this.done.push({ ...step, before: this.draft });
    this.undone = [];
  }

  undo(): Step | undefined {
    const step = this.done.pop();
    if (step) this.undone.push(step);
    return step;
  }

  redo(): Step | undefined {
    const step = this.undone.pop();
    if (step) this.done.push(step);
    return step;
  }
}
