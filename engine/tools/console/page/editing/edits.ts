// Corrections as pure functions. Each returns a new draft that shares all it left alone, which makes undo exact and lets
// the view find what changed by identity.
import { paragraphsOf } from '../../../../formats/paragraphs.js';
import { shareTime } from '../../../../formats/read/cue-words.js';
import { spellingOf } from '../../../../text/punctuation.js';
import { Replacer } from '../../../../text/replacements.js';
import type { Word } from '../../../../text/word.js';

/** The pace of ordinary speech, which sizes a word that is inserted into a pause. */
const SPOKEN_MS_PER_CHARACTER = 70;
/** A pause with less than this for each inserted word cannot have held them. */
const MIN_INSERTED_WORD_MS = 80;

/** One speaker's words, in the order of their starts. Never empty. */
export interface Paragraph {
  /** Stays the same through edits. */
  readonly id: number;
  /** Who speaks now. Each word's own `speaker` stays as it was recognised, so that a rename copies no words. */
  readonly speaker?: string;
  readonly words: readonly Word[];
}

/** A transcript under correction. Paragraphs are not laid out again, so the text stays put while it is edited. */
export interface Draft {
  readonly paragraphs: readonly Paragraph[];
  /** Each recognised speaker's name, after any renames. */
  readonly names: ReadonlyMap<string, string>;
  /** Where the media ends, if that is known. */
  readonly durationMs?: number;
}

/** Words by their index in reading order, both ends included. */
export interface WordRange {
  first: number;
  last: number;
}

export function draftOf(words: readonly Word[], durationMs?: number): Draft {
  const paragraphs = paragraphsOf(words).map((own, id) => ({ id, speaker: own[0].speaker, words: own }));
  return { paragraphs, names: new Map(speakersOf({ paragraphs }).map((name) => [name, name])), durationMs };
}

/** In the order in which they first speak. */
export function speakersOf({ paragraphs }: Pick<Draft, 'paragraphs'>): string[] {
  return [...new Set(paragraphs.flatMap(({ speaker }) => speaker ?? []))];
}

/** As a transcript holds them: in the order of their starts, with their present speakers, who never overlap themselves. */
export function wordsOf({ paragraphs }: Draft): Word[] {
  const words: Word[] = [];
  const lastIndexOf = new Map<string | undefined, number>();
  for (const { speaker, words: own } of paragraphs) {
    for (const word of own) {
      const index = lastIndexOf.get(speaker);
      // Cues that were read from captions may overlap.
      if (index !== undefined && words[index].endMs > word.startMs && word.captionBreak !== 'cue') {
        words[index] = { ...words[index], endMs: word.startMs };
      }
      lastIndexOf.set(speaker, words.push(word.speaker === speaker ? word : { ...word, speaker }) - 1);
    }
  }
  return words.sort(byStart);
}

/** The paragraph that holds a word: its index among the paragraphs, and the range of its words. */
export function paragraphAt({ paragraphs }: Draft, wordIndex: number): WordRange & { index: number } {
  let first = 0;
  for (const [index, { words }] of paragraphs.entries()) {
    if (wordIndex < first + words.length) return { index, first, last: first + words.length - 1 };
    first += words.length;
  }
  throw new RangeError(`There is no word ${wordIndex}.`);
}

/** The run of one speaker's paragraphs around a word. */
export function turnAt(draft: Draft, wordIndex: number): WordRange {
  const { paragraphs } = draft;
  const { index, ...turn } = paragraphAt(draft, wordIndex);
  const isSame = (other: number): boolean =>
    other in paragraphs && paragraphs[other].speaker === paragraphs[index].speaker;
  for (let other = index - 1; isSame(other); other--) turn.first -= paragraphs[other].words.length;
  for (let other = index + 1; isSame(other); other++) turn.last += paragraphs[other].words.length;
  return turn;
}

/** Puts `texts`, one for each new word, in place of words of one paragraph. None of them is doubtful afterwards. */
export function withRetyped(draft: Draft, range: WordRange, texts: readonly string[]): Draft {
  if (texts.length === 0) return withDeleted(draft, range);
  const { index, first } = paragraphAt(draft, range.first);
  const { words } = draft.paragraphs[index];
  const [start, end] = [range.first - first, range.last - first + 1];
  const old = words.slice(start, end);
  if (texts.length === old.length && old.every(({ text, confidence }, at) => text === texts[at] && confidence === 1)) {
    return draft;
  }
  const retyped = timed(texts, old, roomAround(draft, index, start, end));
  return withRewritten(draft, (paragraph, at) =>
    at === index ? words.toSpliced(start, end - start, ...retyped) : paragraph.words,
  );
}

export function withDeleted(draft: Draft, range: WordRange): Draft {
  return withRewritten(draft, ({ words }, _index, first) => {
    const [start, end] = partWithin(range, first, words.length);
    if (start === end) return words;
    const [before, gone, after] = [words.slice(0, start), words.slice(start, end), words.slice(end)];
    const [previous, next] = [before.at(-1), after.at(0)];
    // A cue that was read from captions keeps its times when it loses its first or last word.
    const cueStart = gone.findLast(startsCue);
    if (previous && next && startsCue(next) && !cueStart) {
      before[start - 1] = { ...previous, endMs: Math.max(previous.endMs, gone[gone.length - 1].endMs) };
    }
    const inherited = { ...breaksOf(gone[0]), ...(cueStart && { ...breaksOf(cueStart), startMs: cueStart.startMs }) };
    if (next && !startsCue(next) && Object.keys(inherited).length > 0) after[0] = { ...next, ...inherited };
    return [...before, ...after];
  });
}

/** Replaces `find` within `ranges`, which are in order, as the option `replacements` does: marks and capitals stay. */
export function withReplaced(draft: Draft, ranges: readonly WordRange[], find: string, replace: string): Draft {
  const chosen = new Set<Word>();
  const replacer = new Replacer([{ find, replace }], { isExempt: (word): boolean => !chosen.has(word) });
  let next = 0;
  return withRewritten(draft, ({ words }, _index, first) => {
    if (next === ranges.length || ranges[next].first >= first + words.length) return words;
    const marked = [...words];
    for (; next < ranges.length && ranges[next].first < first + words.length; next++) {
      for (let at = ranges[next].first - first; at <= ranges[next].last - first; at++) {
        chosen.add((marked[at] = confirmed(words[at])));
      }
    }
    return replacer.apply(marked);
  });
}

/** Gives the words to `speaker`, who may be new. */
export function withSpeaker(draft: Draft, range: WordRange, speaker: string): Draft {
  let nextId = draft.paragraphs.reduce((most, { id }) => Math.max(most, id), 0) + 1;
  let first = 0;
  const moved = new Set<Paragraph>();
  const paragraphs = draft.paragraphs.flatMap((paragraph) => {
    const { words } = paragraph;
    const [start, end] = partWithin(range, first, words.length);
    first += words.length;
    if (start === end || paragraph.speaker === speaker) return paragraph;
    const given = { id: start === 0 ? paragraph.id : nextId++, speaker, words: words.slice(start, end) };
    moved.add(given);
    const before = { ...paragraph, words: words.slice(0, start) };
    const after = { ...paragraph, id: nextId++, words: words.slice(end) };
    return [before, given, after].filter((part) => part.words.length > 0);
  });
  return moved.size === 0 ? draft : { ...draft, paragraphs: merged(paragraphs, moved) };
}

/** A name that another speaker has makes the two one. `from` is undefined for the words that have no speaker. */
export function withRenamed(draft: Draft, from: string | undefined, to: string): Draft {
  if (from === to) return draft;
  const paragraphs = draft.paragraphs.map((each) => (each.speaker === from ? { ...each, speaker: to } : each));
  const names = new Map([...draft.names].map(([label, name]) => [label, name === from ? to : name]));
  return { ...draft, names, paragraphs: speakersOf(draft).includes(to) ? merged(paragraphs, new Set()) : paragraphs };
}

/** Interleaves a speaker's paragraphs that overlap in time, and joins a moved one to a neighbour that it continues. */
function merged(paragraphs: readonly Paragraph[], moved: ReadonlySet<Paragraph>): Paragraph[] {
  const kept: Paragraph[] = [];
  const lastIndexOf = new Map<string | undefined, number>();
  const sorted = paragraphs.toSorted((one, other) => byStart(one.words[0], other.words[0]));
  for (const [at, paragraph] of sorted.entries()) {
    const index = lastIndexOf.get(paragraph.speaker) ?? -1;
    const earlier = index < 0 ? [] : kept[index].words;
    const overlaps = paragraph.words[0].startMs < (earlier.at(-1)?.startMs ?? -Infinity);
    const continues =
      index >= 0 &&
      index === kept.length - 1 &&
      moved.has(paragraph) !== moved.has(sorted[at - 1]) &&
      paragraphsOf([...earlier, paragraph.words[0]].map((word) => ({ ...word, speaker: undefined }))).length === 1;
    if (overlaps || continues) kept[index] = { ...kept[index], words: [...earlier, ...paragraph.words].sort(byStart) };
    else lastIndexOf.set(paragraph.speaker, kept.push(paragraph) - 1);
  }
  return kept;
}

/** `rewrite` gives each paragraph's words, and the same array for one that stays. `first` is its first word's index. */
function withRewritten(
  draft: Draft,
  rewrite: (paragraph: Paragraph, index: number, first: number) => readonly Word[],
): Draft {
  const paragraphs: Paragraph[] = [];
  let first = 0;
  let hasLostCueStart = false;
  for (const [index, paragraph] of draft.paragraphs.entries()) {
    let words = rewrite(paragraph, index, first);
    first += paragraph.words.length;
    // A cue may go on in the next speaker's paragraph, whose first word must then start it.
    if (hasLostCueStart && words.length > 0) {
      if (!startsCue(words[0])) words = words.with(0, { ...words[0], captionBreak: 'cue' });
      hasLostCueStart = false;
    }
    if (words === paragraph.words) {
      paragraphs.push(paragraph);
      continue;
    }
    hasLostCueStart ||= (paragraph.words.findLast(startsCue)?.startMs ?? -Infinity) > (words.at(-1)?.startMs ?? -1);
    const limitMs = ownNeighbourOf(draft, index, 1)?.startMs ?? Infinity;
    if (words.length > 0) paragraphs.push({ ...paragraph, words: startingBy(words, limitMs) });
  }
  return { ...draft, paragraphs };
}

/** The parts of a word that overlapped the next one must still start before it, or the two would interleave. */
function startingBy(words: readonly Word[], limitMs: number): Word[] {
  const ordered = [...words];
  for (let at = words.length - 1; at >= 0; at--) {
    const latestMs = ordered.at(at + 1)?.startMs ?? limitMs;
    if (words[at].startMs > latestMs) ordered[at] = { ...words[at], startMs: latestMs };
  }
  return ordered;
}

/** The same speaker's last word before a paragraph, or their first after it. */
function ownNeighbourOf({ paragraphs }: Draft, index: number, step: 1 | -1): Word | undefined {
  for (let other = index + step; other in paragraphs; other += step) {
    if (paragraphs[other].speaker === paragraphs[index].speaker) return paragraphs[other].words.at(step > 0 ? 0 : -1);
  }
  return undefined;
}

/** From the start of the pause before some words to the end of the pause after them. A cue's times leave no pause. */
function roomAround(draft: Draft, index: number, start: number, end: number): Pick<Word, 'startMs' | 'endMs'> {
  const { paragraphs, durationMs } = draft;
  const { words } = paragraphs[index];
  const [first, last] = [words[start], words[end - 1]];
  const previous =
    start > 0
      ? [words[start - 1]]
      : [index > 0 ? paragraphs[index - 1].words.at(-1) : undefined, ownNeighbourOf(draft, index, -1)];
  const next =
    end < words.length ? [words[end]] : [paragraphs.at(index + 1)?.words[0], ownNeighbourOf(draft, index, 1)];
  const floorMs = startsCue(first) ? first.startMs : Math.max(...previous.map((word) => word?.endMs ?? 0));
  const ceilingMs = Math.min(...next.map((word) => (word ? word.startMs : Infinity)), durationMs ?? Infinity);
  const isBounded = Number.isFinite(ceilingMs) && !(next[0] && startsCue(next[0]));
  return { startMs: Math.min(floorMs, first.startMs), endMs: isBounded ? Math.max(ceilingMs, last.endMs) : last.endMs };
}

/**
 * Words that stay keep their times, and those between share the span of what they replace. Inserted words take the
 * pause at their place, or else share the time of the word beside them.
 */
function timed(texts: readonly string[], old: readonly Word[], room: Pick<Word, 'startMs' | 'endMs'>): Word[] {
  const isKept = (word: Word, text: string): boolean => spellingOf(word) === spellingOf({ text });
  const most = Math.min(texts.length, old.length);
  let [head, tail] = [0, 0];
  while (head < most && isKept(old[head], texts[head])) head++;
  while (head + tail < most && isKept(old[old.length - 1 - tail], texts[texts.length - 1 - tail])) tail++;

  const isInsertion = head + tail === old.length;
  const words = texts.map((text, at): Word => {
    const isInTail = at >= texts.length - tail;
    const source = old[isInTail ? at - texts.length + old.length : Math.max(0, Math.min(at, old.length - 1 - tail))];
    const { breakBefore, captionBreak, ...rest } = confirmed(source);
    const keepsBreaks = at > 0 && (at < head || texts.length === old.length || (isInTail && source !== old[0]));
    const breaks = at === 0 ? breaksOf(old[0]) : keepsBreaks && breaksOf({ breakBefore, captionBreak });
    return { ...rest, ...breaks, text };
  });
  const changed = words.slice(head, words.length - tail);
  if (texts.length === old.length || changed.length === 0) return words;
  if (!isInsertion) {
    shareTime(changed, old[head].startMs, old[old.length - 1 - tail].endMs);
    return words;
  }

  const fromMs = head > 0 ? old[head - 1].endMs : room.startMs;
  const toMs = tail > 0 ? old[head].startMs : room.endMs;
  const spokenMs = changed.reduce((sum, { text }) => sum + (text.length + 1) * SPOKEN_MS_PER_CHARACTER, 0);
  if (toMs - fromMs < changed.length * MIN_INSERTED_WORD_MS) {
    const host = Math.max(head - 1, 0);
    shareTime(words.slice(host, host + changed.length + 1), old[host].startMs, old[host].endMs);
  } else if (head > 0) shareTime(changed, fromMs, Math.min(toMs, fromMs + spokenMs));
  else shareTime(changed, Math.max(fromMs, toMs - spokenMs), toMs);
  return words;
}

/** A word that the user vouches for was spoken, even one of a script that was not heard, which captions may leave out. */
function confirmed(word: Word): Word {
  const copy = { ...word, confidence: 1 };
  delete copy.isUnspoken;
  return copy;
}

/** The slice of a paragraph's words that lies in `range`. */
function partWithin(range: WordRange, first: number, count: number): [start: number, end: number] {
  const clamped = (index: number): number => Math.min(Math.max(index - first, 0), count);
  return [clamped(range.first), clamped(range.last + 1)];
}

type Breaks = Pick<Word, 'breakBefore' | 'captionBreak'>;

function breaksOf({ breakBefore, captionBreak }: Breaks): Breaks {
  return { ...(breakBefore && { breakBefore }), ...(captionBreak && { captionBreak }) };
}

function startsCue({ captionBreak }: Word): boolean {
  return captionBreak === 'cue';
}

function byStart(one: Word, other: Word): number {
  return one.startMs - other.startMs;
}
