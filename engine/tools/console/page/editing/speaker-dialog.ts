import { joinWords } from '../../../../text/join.js';
import type { Word } from '../../../../text/word.js';
import { byId, element, typedIn } from '../dom.js';
import type { SpeakerColours } from '../speaker-colours.js';
import { countOf } from '../units.js';
import { type Draft, paragraphAt, turnAt, type WordRange } from './edits.js';

/** Enough to tell where a range starts and ends. */
const QUOTED_END_WORDS = 3;

export interface SpeakerQuestion {
  draft: Draft;
  /** In reading order. */
  words: readonly Word[];
  selection: WordRange;
  colours: SpeakerColours;
  /** Which choice is made at first. */
  prefersRename: boolean;
}

export interface SpeakerAnswer {
  name: string;
  /** Absent for a rename. */
  range?: WordRange;
}

interface Scope {
  title: string;
  range?: WordRange;
}

/** Asks which words go to whom. Resolves with undefined when it is dismissed. */
export function askForSpeaker(question: SpeakerQuestion): Promise<SpeakerAnswer | undefined> {
  const { draft, words, selection, colours, prefersRename } = question;
  const dialog = byId<HTMLDialogElement>('speaker-dialog');
  const nameField = byId<HTMLInputElement>('speaker-name');
  const { speaker } = draft.paragraphs[paragraphAt(draft, selection.first).index];
  const scopes = scopesOf(draft, selection, speaker);
  const radios = scopes.map(() => element('input', { type: 'radio', name: 'scope' }));
  radios[prefersRename ? radios.length - 1 : 0].checked = true;
  byId('speaker-scopes').replaceChildren(
    ...scopes.map(({ title, range }, index) => {
      const quote = range ? [element('span', { class: 'hint', dir: 'auto' }, quoteOf(words, range))] : [];
      return element('label', {}, radios[index], element('span', {}, title), ...quote);
    }),
  );

  return new Promise((resolve) => {
    const answer = (name: string): void => {
      dialog.close();
      resolve({ name, range: scopes[radios.findIndex(({ checked }) => checked)].range });
    };
    byId('speaker-choices').replaceChildren(
      ...colours.speakers
        .filter((other) => other !== speaker || selection.first < selection.last)
        .map((other) => {
          const button = element('button', { type: 'button', dir: 'auto', 'aria-label': `Give to ${other}` }, other);
          colours.paint(button, other);
          button.addEventListener('click', () => answer(other));
          return button;
        }),
    );
    byId('speaker-form').onsubmit = (event): void => {
      event.preventDefault();
      answer(typedIn(nameField));
    };
    byId('speaker-cancel').onclick = (): void => dialog.close();
    // The event comes a moment after `close`, by when the dialog may be open for the next question.
    dialog.onclose = (): void => void (dialog.open || resolve(undefined));
    nameField.value = '';
    dialog.showModal();
    nameField.focus();
  });
}

/** The likeliest first, and the rename last. Ranges that come to the same words are offered once. */
function scopesOf(draft: Draft, selection: WordRange, speaker?: string): Scope[] {
  const turn = turnAt(draft, selection.first);
  const count = selection.last - selection.first + 1;
  const wholeTurn = speaker === undefined ? [] : [{ title: 'This turn', range: turn }];
  const ranged = [
    ...(count > 1 ? [{ title: `The ${countOf(count, 'selected word')}`, range: selection }] : []),
    ...wholeTurn,
    { title: 'This paragraph', range: paragraphAt(draft, selection.first) },
    { title: 'From here to the end of the turn', range: { first: selection.first, last: turn.last } },
    { title: 'From the start of the turn to here', range: { first: turn.first, last: selection.first } },
    ...(count === 1 ? [{ title: 'This word', range: selection }] : []),
  ];
  const keys = ranged.map(({ range }) => `${range.first} ${range.last}`);
  return [
    ...ranged.filter((_, index) => keys.indexOf(keys[index]) === index),
    { title: speaker === undefined ? 'All words without a speaker' : `Rename ${speaker} everywhere` },
  ];
}

function quoteOf(words: readonly Word[], { first, last }: WordRange): string {
  const between = (start: number, end: number): string => joinWords(words.slice(start, end));
  if (last - first < 2 * QUOTED_END_WORDS) return between(first, last + 1);
  return `${between(first, first + QUOTED_END_WORDS)} … ${between(last + 1 - QUOTED_END_WORDS, last + 1)}`;
}
