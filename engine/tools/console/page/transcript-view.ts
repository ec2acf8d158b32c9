import { isSpaced } from '../../../text/join.js';
import { labelOf } from '../../../text/turns.js';
import { isDoubtful, type Word } from '../../../text/word.js';
import { byId, element, setChildren } from './dom.js';
import { type Draft, type Paragraph, paragraphAt, type WordRange } from './editing/edits.js';
import type { SpeakerColours } from './speaker-colours.js';
import { clockOf } from './units.js';

/** The mark stays on a word this long into a pause, so that it does not flicker between words. */
const LINGER_MS = 400;
/** Playing passes no more words than this between two frames. */
const MAX_STEP_WORDS = 3;
/** A pause sooner than this after the cursor's word is most likely made to fix that word, so the cursor stays. */
const MAX_CURSOR_LAG_MS = 5000;
/** The text fades out within this of its frame. */
const EDGE_PX = 16;

export interface Playback {
  playFrom(ms: number): void;
  toggle(): void;
}

/** A word's nodes. `space` stands before it unless its script has none, which depends on the `previous` word. */
interface DrawnWord {
  span: HTMLElement;
  space?: Text;
  previous?: Word;
}

interface DrawnParagraph {
  node: HTMLElement;
  paragraph?: Paragraph;
  label?: HTMLElement;
}

/**
 * The words as running text, with a cursor and a selection. However many there are, they share one tab stop, and an
 * edit redraws only the words that it changed.
 */
export class TranscriptView {
  readonly root: HTMLElement = byId('transcript');
  /** In reading order. */
  words: readonly Word[] = [];
  private draft: Draft = { paragraphs: [], names: new Map() };
  private offsetMs: number = 0;
  private recognised: Set<Word> = new Set();
  private readonly drawnWords: WeakMap<Word, DrawnWord> = new WeakMap();
  private drawnParagraphs: Map<number, DrawnParagraph> = new Map();
  /** The spans that have each class. */
  private readonly marked: Map<string, Set<HTMLElement>> = new Map();
  /** The selection runs from the anchor to the cursor. */
  private anchor: number = 0;
  private cursor: number = 0;
  private tabStop?: HTMLElement;
  private spokenIndex: number = 0;
  private current?: HTMLElement;

  constructor(private readonly playback: Playback) {
    // The browser would extend its own selection, from wherever that was last.
    this.root.addEventListener('mousedown', (event) => {
      if (event.shiftKey && !(event.target instanceof HTMLInputElement)) event.preventDefault();
    });
    this.root.addEventListener('click', ({ target, shiftKey, detail }) => {
      if (target instanceof HTMLInputElement || detail > 1) return;
      // A drag that selects text ends in a click too.
      const dragged = shiftKey ? undefined : this.draggedRange();
      if (dragged) return this.select(dragged);
      const index = this.indexOf(target);
      if (index < 0) return;
      this.moveCursor(index, shiftKey);
      if (!shiftKey) playback.playFrom(this.words[index].startMs);
    });
    this.root.addEventListener('keydown', (event) => {
      const isPlain = !event.altKey && !event.ctrlKey && !event.metaKey;
      if (isPlain && event.target === this.tabStop && this.obey(event)) event.preventDefault();
    });
  }

  get selection(): WordRange {
    return { first: Math.min(this.anchor, this.cursor), last: Math.max(this.anchor, this.cursor) };
  }

  /** The words count from the start of the file, which lies `offsetMs` into the recording. */
  show(draft: Draft, colours: SpeakerColours, offsetMs: number): void {
    this.offsetMs = offsetMs;
    this.recognised = new Set(draft.paragraphs.flatMap(({ words }) => words));
    this.drawnParagraphs.clear();
    this.anchor = this.cursor = this.spokenIndex = 0;
    this.update(draft, colours);
    this.root.scrollTop = 0;
  }

  update(draft: Draft, colours: SpeakerColours): void {
    const { paragraphs } = (this.draft = draft);
    this.words = ([] as Word[]).concat(...paragraphs.map(({ words }) => words));
    this.drawnParagraphs = new Map(
      paragraphs.map((paragraph, index) => {
        const isNewTurn = index === 0 || paragraph.speaker !== paragraphs[index - 1].speaker;
        return [paragraph.id, this.draw(paragraph, isNewTurn ? labelOf(paragraph) : '', colours)];
      }),
    );
    const nodes = [...this.drawnParagraphs.values()].map(({ node }) => node);
    const absence = this.recognised.size === 0 ? 'No speech was heard.' : 'Every word is deleted.';
    setChildren(this.root, nodes.length > 0 ? nodes : [element('p', {}, absence)]);
    this.select(this.selection, false);
  }

  /** Keeps the range within the words. Without `takesFocus` nothing scrolls. */
  select({ first, last }: WordRange, takesFocus: boolean = true): void {
    this.anchor = this.clamped(last);
    this.moveCursor(first, true, takesFocus);
  }

  spansOf({ first, last }: WordRange): HTMLElement[] {
    return this.words.slice(first, last + 1).map((word) => this.drawnWordOf(word).span);
  }

  /** -1 for anything but a word's span. */
  indexOf(target: EventTarget | null): number {
    return this.words.findIndex((word) => this.drawnWords.get(word)?.span === target);
  }

  /** Gives a class to these words, and takes it from all others. */
  mark(className: string, ranges: readonly WordRange[]): void {
    const spans = new Set(ranges.flatMap((range) => this.spansOf(range)));
    const before = this.marked.get(className);
    for (const span of before ?? []) if (!spans.has(span)) span.classList.remove(className);
    for (const span of spans) if (!before?.has(span)) span.classList.add(className);
    this.marked.set(className, spans);
  }

  /** Scrolls the transcript, and not the page, so that the word is in sight. */
  reveal(index: number): void {
    const span = this.spanAt(index);
    if (!span || this.showsWithin(span, EDGE_PX)) return;
    const frame = this.root.getBoundingClientRect();
    this.root.scrollTop += span.getBoundingClientRect().top - frame.top - frame.height / 3;
  }

  /** Marks the word that is spoken at `ms`. Of two at once, it is the one that is read later. */
  follow(ms: number): void {
    const index = this.words.findLastIndex(({ startMs, endMs }) => startMs <= ms && ms <= endMs + LINGER_MS);
    const span = ms > 0 ? this.spanAt(index) : undefined;
    if (span === this.current) return;
    this.current?.classList.remove('current');
    this.current = span;
    span?.classList.add('current');
    if (!span) return;

    // A reader who has scrolled away from the spoken word keeps their place, until the sound is made to jump.
    const hasJumped = Math.abs(index - this.spokenIndex) > MAX_STEP_WORDS;
    const isWatched = hasJumped || this.showsWithin(this.spanAt(this.spokenIndex) ?? span, 0);
    this.spokenIndex = index;
    const isTyping = document.activeElement instanceof HTMLInputElement && this.root.contains(document.activeElement);
    if (isWatched && !isTyping) this.reveal(index);
  }

  private draw(paragraph: Paragraph, label: string, colours: SpeakerColours): DrawnParagraph {
    const drawn = this.drawnParagraphs.get(paragraph.id) ?? { node: element('p', { dir: 'auto' }) };
    const { node, paragraph: before } = drawn;
    const { words, speaker } = paragraph;
    if (speaker !== before?.speaker) colours.paint(node, speaker);
    if (label !== (drawn.label?.textContent ?? '')) {
      drawn.label?.remove();
      drawn.label = label ? element('b', { title: 'Rename or change this speaker' }, label) : undefined;
      if (drawn.label) node.prepend(drawn.label);
    }
    if (words !== before?.words) {
      if (node.lang !== words[0].language) node.lang = words[0].language;
      node.dataset.time = clockOf(this.offsetMs + words[0].startMs);
      const children: Node[] = drawn.label ? [drawn.label] : [];
      for (const [index, word] of words.entries()) {
        const { space, span } = this.spacedAfter(words[index - 1], word);
        if (space) children.push(space);
        children.push(span);
      }
      setChildren(node, children);
    }
    return Object.assign(drawn, { paragraph });
  }

  private spacedAfter(previous: Word | undefined, word: Word): DrawnWord {
    const drawn = this.drawnWordOf(word);
    if (drawn.previous === previous) return drawn;
    const hasSpace = previous && (word.breakBefore ?? isSpaced(previous.text, word.text));
    return Object.assign(drawn, { previous, space: hasSpace ? (drawn.space ?? new Text(' ')) : undefined });
  }

  private drawnWordOf(word: Word): DrawnWord {
    let drawn = this.drawnWords.get(word);
    if (!drawn) this.drawnWords.set(word, (drawn = { span: spanOf(word, this.recognised.has(word)) }));
    return drawn;
  }

  private spanAt(index: number): HTMLElement | undefined {
    return index in this.words ? this.drawnWordOf(this.words[index]).span : undefined;
  }

  private showsWithin(span: HTMLElement, marginPx: number): boolean {
    const [word, frame] = [span.getBoundingClientRect(), this.root.getBoundingClientRect()];
    return word.top >= frame.top + marginPx && word.bottom <= frame.bottom - marginPx;
  }

  /** The words that the browser's own selection touches. */
  private draggedRange(): WordRange | undefined {
    const selection = getSelection();
    if (!selection || selection.isCollapsed) return undefined;
    const range = selection.getRangeAt(0);
    const touchedIn = (parent: Element): Element[] => [...parent.children].filter((each) => range.intersectsNode(each));
    const spans = touchedIn(this.root)
      .flatMap(touchedIn)
      .filter(({ localName }) => localName === 'span');
    return spans.length > 0
      ? { first: this.indexOf(spans[0]), last: this.indexOf(spans[spans.length - 1]) }
      : undefined;
  }

  private obey({ key, shiftKey }: KeyboardEvent): boolean {
    const { cursor, words, draft } = this;
    const forward = this.tabStop?.matches(':dir(rtl)') ? -1 : 1;
    const nextStart = paragraphAt(draft, cursor).last + 1;
    const targets: Partial<Record<string, number>> = {
      ArrowLeft: cursor - forward,
      ArrowRight: cursor + forward,
      ArrowUp: paragraphAt(draft, Math.max(cursor - 1, 0)).first,
      ArrowDown: nextStart < words.length || shiftKey ? nextStart : cursor,
      Home: 0,
      End: words.length - 1,
      Escape: cursor,
    };
    const target = targets[key];
    if (target !== undefined) {
      getSelection()?.removeAllRanges();
      this.moveCursor(target, shiftKey);
    } else if (key === 'Enter') this.playback.playFrom(words[this.selection.first].startMs);
    else if (key === ' ') {
      // A listener pauses on hearing a mistake, and the cursor should then be near it.
      const spokenMs = this.current && words.at(this.spokenIndex)?.startMs;
      const isLeftBehind = spokenMs !== undefined && Math.abs(spokenMs - words[cursor].startMs) > MAX_CURSOR_LAG_MS;
      if (isLeftBehind) this.moveCursor(this.spokenIndex, false);
      this.playback.toggle();
    } else return false;
    return true;
  }

  private moveCursor(index: number, keepsAnchor: boolean, takesFocus: boolean = true): void {
    this.cursor = this.clamped(index);
    if (!keepsAnchor) this.anchor = this.cursor;
    this.mark('selected', this.anchor === this.cursor ? [] : [this.selection]);
    const left = this.tabStop;
    this.tabStop = this.spanAt(this.cursor);
    if (this.tabStop) Object.assign(this.tabStop, { tabIndex: 0, role: 'button' });
    if (takesFocus) this.tabStop?.focus();
    if (left !== this.tabStop) for (const name of ['tabindex', 'role']) left?.removeAttribute(name);
  }

  private clamped(index: number): number {
    return Math.max(0, Math.min(index, this.words.length - 1));
  }
}

function spanOf({ text, confidence }: Word, isAsRecognised: boolean): HTMLElement {
  const isCorrected = !isAsRecognised && confidence === 1;
  const title = isCorrected ? 'Corrected' : `${Math.round(confidence * 100)}% confident`;
  const span = element('span', { title }, text);
  if (isCorrected || isDoubtful({ confidence })) span.className = isCorrected ? 'corrected' : 'doubtful';
  return span;
}
