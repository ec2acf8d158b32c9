import { byId, typedIn } from '../dom.js';
import type { TranscriptView } from '../transcript-view.js';
import type { Draft, WordRange } from './edits.js';
import { Search } from './search.js';

export interface Searched {
  draft(): Draft;
  replace(ranges: readonly WordRange[], find: string, replacement: string): void;
}

/** Find and replace. The present match is the transcript's selection, so it is where the cursor is when the bar closes. */
export class FindBar {
  private readonly root: HTMLElement = byId('find-bar');
  private readonly phrase: HTMLInputElement = byId('find');
  private readonly replacement: HTMLInputElement = byId('replacement');
  private search: Search = new Search('');
  private matches: WordRange[] = [];
  private index: number = 0;

  constructor(
    private readonly view: TranscriptView,
    private readonly searched: Searched,
  ) {
    this.phrase.addEventListener('input', () => {
      this.refresh();
      this.step(0);
    });
    this.root.addEventListener('keydown', (event) => {
      if (event.isComposing) return;
      if (event.key === 'Escape') this.close();
      else if (event.key === 'Enter' && event.target === this.phrase) this.step(event.shiftKey ? -1 : 1);
      else if (event.key === 'Enter' && event.target === this.replacement) this.replaceOne();
      else return;
      event.preventDefault();
    });
    byId('find-previous').addEventListener('click', () => this.step(-1));
    byId('find-next').addEventListener('click', () => this.step(1));
    byId('find-close').addEventListener('click', () => this.close());
    byId('replace-one').addEventListener('click', () => this.replaceOne());
    byId('replace-all').addEventListener('click', () => this.replace(this.matches));
  }

  open(): void {
    this.root.hidden = false;
    this.phrase.focus();
    this.phrase.select();
    this.refresh();
  }

  /** Searches the draft as it is now. The present match becomes the first from the cursor on. */
  refresh(): void {
    const phrase = this.root.hidden ? '' : this.phrase.value.trim();
    if (phrase !== this.search.phrase) this.search = new Search(phrase);
    this.matches = this.search.matchesIn(this.searched.draft());
    this.view.mark('match', this.matches);
    const { first } = this.view.selection;
    this.index = Math.max(
      0,
      this.matches.findIndex(({ last }) => last >= first),
    );
    this.showPlace();
  }

  private close(): void {
    this.root.hidden = true;
    this.refresh();
    this.view.select(this.view.selection);
  }

  private step(by: number): void {
    const { length } = this.matches;
    if (length === 0) return;
    this.index = (this.index + by + length) % length;
    this.view.select(this.matches[this.index], false);
    this.view.reveal(this.matches[this.index].first);
    this.showPlace();
  }

  private replaceOne(): void {
    const match = this.matches.at(this.index);
    if (!match) return;
    const countAfter = this.view.words.length - match.last;
    this.replace([match]);
    // The replacement may itself hold the phrase, so the search goes on from the word after it.
    const next = this.view.words.length - countAfter + 1;
    this.index = Math.max(
      0,
      this.matches.findIndex(({ first }) => first >= next),
    );
    this.step(0);
  }

  private replace(ranges: readonly WordRange[]): void {
    if (ranges.length > 0) this.searched.replace(ranges, this.search.phrase, typedIn(this.replacement));
  }

  private showPlace(): void {
    const { matches, index, search } = this;
    this.view.mark('found', matches.slice(index, index + 1));
    const place = `${(index + 1).toLocaleString('en')} of ${matches.length.toLocaleString('en')}`;
    byId('find-count').textContent = matches.length > 0 ? place : search.phrase && 'No match';
    for (const id of ['find-previous', 'find-next', 'replace-one', 'replace-all']) {
      byId(id).ariaDisabled = String(matches.length === 0);
    }
  }
}
