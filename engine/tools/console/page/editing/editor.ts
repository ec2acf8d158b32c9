import { textsOfLine } from '../../../../formats/read/cue-words.js';
import { isSpaced, joinWords } from '../../../../text/join.js';
import { isDoubtful } from '../../../../text/word.js';
import { byId } from '../dom.js';
import { SpeakerColours } from '../speaker-colours.js';
import { type Playback, TranscriptView } from '../transcript-view.js';
import { countOf } from '../units.js';
import {
  type Draft,
  draftOf,
  paragraphAt,
  speakersOf,
  withDeleted,
  withRenamed,
  withReplaced,
  withRetyped,
  withSpeaker,
  type WordRange,
} from './edits.js';
import { FindBar } from './find-bar.js';
import { History } from './history.js';
import { askForSpeaker } from './speaker-dialog.js';
import { type Command, shortcutOf, Toolbar } from './toolbar.js';
import { WordField } from './word-field.js';

/** A doubtful word is played from this far ahead, since one word alone is hard to make out. */
const LEAD_IN_MS = 1000;
/** More are counted in the status line, and not quoted. */
const MAX_QUOTED_WORDS = 6;

/** Turns keys and buttons into edits of the transcript, and says what each did. */
export class Editor {
  readonly view: TranscriptView;
  history: History = new History(draftOf([]));
  colours: SpeakerColours = new SpeakerColours();
  private readonly field: WordField = new WordField();
  private readonly findBar: FindBar;
  private readonly toolbar: Toolbar;
  private readonly commands: Command[];

  constructor(
    private readonly playback: Playback,
    private readonly onEdit: () => void,
  ) {
    this.view = new TranscriptView(playback);
    this.findBar = new FindBar(this.view, {
      draft: (): Draft => this.history.draft,
      replace: (ranges, find, replacement): void => this.replace(ranges, find, replacement),
    });
    const groups = this.commandGroups();
    this.toolbar = new Toolbar(byId('edit-tools'), groups);
    const previousDoubtful = { ...groups[1][0], keys: ['Shift+N'], run: (): void => this.goToDoubtful(-1) };
    this.commands = [...groups.flat(), previousDoubtful];
    document.addEventListener('keydown', (event) => this.obey(event));
    this.view.root.addEventListener('dblclick', ({ target }) => {
      const index = this.view.indexOf(target);
      if (index >= 0) this.type({ first: index, last: index });
    });
    this.view.root.addEventListener('click', ({ target }) => {
      if (!(target instanceof HTMLElement) || target.localName !== 'b') return;
      const index = this.view.indexOf(target.nextElementSibling);
      this.view.select({ first: index, last: index });
      void this.changeSpeaker(true);
    });
  }

  get hasUnsavedEdits(): boolean {
    return this.history.hasUnsavedEdits || this.field.hasUnsavedText;
  }

  /** Starts afresh, with nothing to undo. */
  open(draft: Draft, offsetMs: number): void {
    this.field.finish();
    this.history = new History(draft);
    this.colours = new SpeakerColours();
    this.colours.update(speakersOf(draft));
    this.view.show(draft, this.colours, offsetMs);
    this.findBar.refresh();
    this.toolbar.refresh();
    say('');
  }

  private commandGroups(): Command[][] {
    const { view } = this;
    const hasWords = (): boolean => view.words.length > 0;
    const command = (label: string, help: string, keys: string[], run: () => void, isEnabled = hasWords): Command => ({
      label,
      help,
      keys,
      isEnabled,
      run: (): void => {
        this.field.finish();
        run();
      },
    });
    const doubtful = {
      ...command('Next doubtful', 'Go to the next doubtful word, and hear it', ['N'], () => this.goToDoubtful(1)),
      count: (): number => view.words.filter(isDoubtful).length,
    };
    const [canUndo, canRedo] = [(): boolean => this.history.canUndo, (): boolean => this.history.canRedo];
    return [
      [
        command('Edit', 'Retype the word. A space splits it', ['E', 'F2'], () => this.type(view.selection)),
        command('Insert', 'Add words after this one', ['I'], () => this.insert()),
        command('Join', 'Join this word and the next, or the selected words', ['J'], () => this.join()),
        command('Delete', 'Delete the selected words', ['Delete', 'Backspace'], () => this.delete()),
        command('Speaker', 'Rename the speaker, or give words to another', ['S'], () => void this.changeSpeaker(false)),
      ],
      [doubtful, command('Find', 'Find and replace', ['F'], () => this.findBar.open())],
      [
        command('Undo', 'Undo the last change', ['Control+Z'], () => this.travel('undo'), canUndo),
        command('Redo', 'Redo it', ['Control+Shift+Z', 'Control+Y'], () => this.travel('redo'), canRedo),
      ],
    ];
  }

  /** A plain key works on the transcript and the toolbar only. One with Ctrl works anywhere but in a text field. */
  private obey(event: KeyboardEvent): void {
    const target = event.target as HTMLElement;
    const isTaken = target.closest('input:not([type=range]), textarea, dialog') !== null;
    if (isTaken || this.view.root.offsetParent === null) return;
    const shortcut = shortcutOf(event);
    if (!shortcut.startsWith('Control') && !target.closest('#transcript, #edit-tools')) return;
    const command = this.commands.find(({ keys }) => keys.includes(shortcut));
    if (!command) return;
    event.preventDefault();
    if (command.isEnabled()) command.run();
  }

  private type(range: WordRange, isAppending: boolean = false): void {
    if (!this.isInOneParagraph(range)) return say('Select words of one paragraph to retype them.');
    const old = this.view.words.slice(range.first, range.last + 1);
    const text = joinWords(old.map((word) => ({ text: word.text })));
    this.view.select(range);
    this.field.open({
      spans: this.view.spansOf(range),
      // In a script without spaces, one would stay in the text.
      text: isAppending && isSpaced(text, text) ? `${text} ` : text,
      isAppending,
      onReplay: () => this.playback.playFrom(old[0].startMs - LEAD_IN_MS),
      onClose: (typed, keepsFocus) => {
        say('');
        // Words in a script without spaces keep their bounds when they are only confirmed.
        if (typed?.trim() === text)
          this.retype(
            range,
            old.map(({ text: each }) => each),
            keepsFocus,
          );
        else if (typed !== undefined) this.retype(range, textsOfLine(typed), keepsFocus);
        else if (keepsFocus) this.view.select(range);
      },
    });
    say('Enter saves, Esc cancels, and Shift+Enter plays it again.');
  }

  private insert(): void {
    const { last } = this.view.selection;
    this.type({ first: last, last }, true);
  }

  private join(): void {
    const { first, last } = this.view.selection;
    const range = { first, last: Math.max(last, first + 1) };
    if (!this.isInOneParagraph(range)) return say('Only words of one paragraph can be joined.');
    const texts = this.view.words.slice(first, range.last + 1).map(({ text }) => text);
    this.retype(range, [texts.join('')], true);
  }

  private retype(range: WordRange, texts: readonly string[], takesFocus: boolean): void {
    const [was, is] = [this.quoteOf(range), `“${joinWords(texts.map((text) => ({ text })))}”`];
    const description =
      texts.length === 0 ? `Deleted ${was}.` : was === is ? `Kept ${is}.` : `Changed ${was} to ${is}.`;
    this.commit(withRetyped(this.history.draft, range, texts), description, range, takesFocus);
  }

  private delete(): void {
    const { selection } = this.view;
    this.commit(withDeleted(this.history.draft, selection), `Deleted ${this.quoteOf(selection)}.`, selection, true);
  }

  private replace(ranges: readonly WordRange[], find: string, replacement: string): void {
    const times = countOf(ranges.length, 'time');
    const description = replacement
      ? `Replaced “${find}” by “${replacement}” ${times}.`
      : `Deleted “${find}” ${times}.`;
    const place = ranges.length === 1 ? ranges[0] : this.view.selection;
    this.commit(withReplaced(this.history.draft, ranges, find, replacement), description, place, false);
  }

  private async changeSpeaker(prefersRename: boolean): Promise<void> {
    const { draft } = this.history;
    const { words, selection } = this.view;
    const answer = await askForSpeaker({ draft, words, selection, colours: this.colours, prefersRename });
    // A dropped transcript may have taken this one's place meanwhile.
    if (draft !== this.history.draft) return;
    if (!answer?.name) return this.view.select(selection);
    const { name, range } = answer;
    const { speaker } = draft.paragraphs[paragraphAt(draft, selection.first).index];
    if (range) this.commit(withSpeaker(draft, range, name), `Gave ${this.quoteOf(range)} to ${name}.`, selection, true);
    else {
      const isRename = speaker !== undefined && !this.colours.speakers.includes(name);
      const description = isRename
        ? `Renamed ${speaker} to ${name}.`
        : `Gave all words of ${speaker ?? 'no speaker'} to ${name}.`;
      this.commit(withRenamed(draft, speaker, name), description, selection, true);
    }
  }

  /** Goes round at either end. */
  private goToDoubtful(step: 1 | -1): void {
    const { words, selection } = this.view;
    const indexes = [...words.keys()].filter((index) => isDoubtful(words[index]));
    if (indexes.length === 0) return say('No doubtful word is left.');
    const index =
      step > 0
        ? (indexes.find((each) => each > selection.first) ?? indexes[0])
        : (indexes.findLast((each) => each < selection.first) ?? indexes[indexes.length - 1]);
    this.playback.playFrom(words[index].startMs - LEAD_IN_MS);
    this.view.reveal(index);
    this.view.select({ first: index, last: index });
    say(`Doubtful word ${indexes.indexOf(index) + 1} of ${indexes.length}. E retypes it. E and then Enter keeps it.`);
  }

  private commit(after: Draft, description: string, selection: WordRange, takesFocus: boolean): void {
    const word = this.view.words[selection.first];
    if (after !== this.history.draft) {
      this.history.push({ after, description, selection });
      this.redraw(description);
    }
    // A change of speaker can move a word in the reading order.
    const moved = this.view.words.indexOf(word);
    const index = moved < 0 ? selection.first : moved;
    this.view.select({ first: index, last: index }, takesFocus);
    if (this.view.words.length === 0 && takesFocus) this.view.root.focus();
  }

  private travel(direction: 'undo' | 'redo'): void {
    const step = this.history[direction]();
    if (!step) return;
    // The button keeps the focus, so that it can be pressed again.
    const takesFocus = !document.activeElement?.closest('#edit-tools');
    const { first } = step.selection;
    this.redraw(`${direction === 'undo' ? 'Undone' : 'Redone'}: ${step.description}`);
    this.view.select({ first, last: first }, takesFocus);
    this.view.reveal(first);
  }

  private redraw(status: string): void {
    const { draft } = this.history;
    this.colours.update(speakersOf(draft));
    this.view.update(draft, this.colours);
    this.findBar.refresh();
    this.toolbar.refresh();
    say(status);
    this.onEdit();
  }

  private isInOneParagraph({ first, last }: WordRange): boolean {
    return last <= paragraphAt(this.history.draft, first).last;
  }

  private quoteOf({ first, last }: WordRange): string {
    const words = this.view.words.slice(first, last + 1);
    return words.length > MAX_QUOTED_WORDS ? countOf(words.length, 'word') : `“${joinWords(words)}”`;
  }
}

function say(status: string): void {
  byId('edit-status').textContent = status;
}
