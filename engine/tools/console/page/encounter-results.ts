import { DOUBT_MARK, DRAFT_WARNING, type Note, sectionsOf } from '../../../text/clinical/note.js';
import { byId, element } from './dom.js';
import type { DraftedVisit, Fact, Turn } from './interaction.js';
import { describeRole } from './roles-view.js';
import { clockOf } from './units.js';

/** A word's time can be off by a syllable. */
const MARGIN_MS = 250;
const WORDS = new Intl.Segmenter(undefined, { granularity: 'word' });

interface Span {
  startMs: number;
  endMs: number;
}

/** A consultation's turns, facts and note, each of which plays its source. */
export class EncounterResults {
  private readonly audio: HTMLAudioElement = byId('encounter-audio');
  private readonly facts: Map<string, HTMLElement> = new Map();
  /** What is left to play of the statement that was clicked. */
  private spans: Span[] = [];

  constructor() {
    this.audio.addEventListener('timeupdate', () => {
      const span = this.spans.at(0);
      if (span && this.audio.currentTime * 1000 >= span.endMs + MARGIN_MS) this.play(this.spans.slice(1));
    });
  }

  pause(): void {
    this.audio.pause();
  }

  clear(): void {
    this.clearTurnsAndFacts();
    byId('note-sections').replaceChildren();
    URL.revokeObjectURL(this.audio.src);
    this.audio.removeAttribute('src');
    this.audio.load();
    byId('note').hidden = this.audio.hidden = true;
  }

  clearTurnsAndFacts(): void {
    for (const id of ['encounter-turns', 'encounter-facts']) byId(id).replaceChildren();
    this.facts.clear();
  }

  setRecording(recording: Blob): void {
    Object.assign(this.audio, { src: URL.createObjectURL(recording), hidden: false });
  }

  addTurns(turns: readonly Turn[], labelOf = ({ speakerId }: Turn): string => `Voice ${speakerId + 1}`): void {
    for (const turn of turns) {
      const label = turn.speakerName === undefined ? labelOf(turn) : `${turn.speakerName} · ${labelOf(turn)}`;
      byId('encounter-turns').append(this.itemOf(label, turn.text, [turn]));
    }
  }

  /** A fact that is shown already is replaced. */
  addFacts(facts: readonly Fact[]): void {
    for (const { id, text, group, isDiscarded, evidence } of facts) {
      const item = this.itemOf(group.replaceAll('-', ' '), text, evidence.map(spanOf));
      const earlier = this.facts.get(id);
      item.hidden = isDiscarded;
      if (earlier) earlier.replaceWith(item);
      else byId('encounter-facts').append(item);
      this.facts.set(id, item);
    }
  }

  /** The live turns are replaced too, since voices are told apart again at the end. */
  showDraft({ note, voices, turns, facts }: DraftedVisit): void {
    const speakerIds = [...new Set(turns.map(({ speakerId }) => speakerId))];
    this.clearTurnsAndFacts();
    this.addTurns(turns, ({ speakerId }) => {
      const index = speakerIds.indexOf(speakerId);
      return [`Voice ${index + 1}`, ...voices.slice(index, index + 1).map(describeRole)].join(' · ');
    });
    this.addFacts(facts.filter(({ isDiscarded }) => !isDiscarded));
    this.showNote(note);
  }

  private showNote(note: Note): void {
    const sections = sectionsOf(note).flatMap(([title, statements]) => {
      const items = statements.map(({ text, evidence }) => this.itemOf(clockOf(evidence[0].startMs), text, evidence));
      return [element('h3', {}, title), element('ul', {}, ...items)];
    });
    byId('note-warning').textContent = DRAFT_WARNING;
    byId('note-remarks').replaceChildren(...note.remarks.map((remark) => element('li', {}, remark)));
    byId('note-sections').replaceChildren(
      ...(sections.length > 0 ? sections : [element('p', {}, 'Nothing clinical was heard.')]),
    );
    byId('note').hidden = false;
  }

  /** Only the label is a button, since a button's text cannot be selected. */
  private itemOf(label: string, text: string, spans: Span[]): HTMLElement {
    const button = element('button', { type: 'button', 'aria-label': `Play: ${label}` }, label);
    const item = element(
      'li',
      { class: 'statement' },
      button,
      ' ',
      element('span', { dir: 'auto' }, ...withDoubts(text)),
    );
    item.addEventListener('click', ({ target }) => {
      const isSelecting = target !== button && getSelection()?.isCollapsed === false;
      if (this.audio.hidden || isSelecting) return;
      byId('encounter-results').querySelector('[aria-current]')?.removeAttribute('aria-current');
      item.ariaCurrent = 'true';
      this.play(spans);
    });
    return item;
  }

  private play(spans: Span[]): void {
    this.spans = spans;
    if (spans.length === 0) return this.audio.pause();
    this.audio.currentTime = Math.max(0, spans[0].startMs - MARGIN_MS) / 1000;
    // It rejects when another click comes first.
    this.audio.play().catch(() => undefined);
  }
}

function spanOf({ reference }: Fact['evidence'][number]): Span {
  const [startSeconds, endSeconds] = reference.split('#t=')[1].split(',').map(Number);
  return { startMs: startSeconds * 1000, endMs: endSeconds * 1000 };
}

/** Highlights each word before a mark of doubt. The mark stays, so that it is read aloud and copied. */
function withDoubts(text: string): (Node | string)[] {
  const parts = text.split(DOUBT_MARK);
  return parts.flatMap((part, index) => {
    if (index === parts.length - 1) return [part];
    const lastWord = [...WORDS.segment(part)].findLast(({ isWordLike }) => isWordLike);
    const start = lastWord?.index ?? part.length;
    const attributes = { class: 'doubtful', title: 'May have been misheard' };
    return [part.slice(0, start), element('span', attributes, part.slice(start) + DOUBT_MARK)];
  });
}
