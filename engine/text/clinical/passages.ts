// Joins exchanges that would mislead apart. A needless join only makes a statement longer, so the rules lean to joining.
import { memoised } from '../../base/memo.js';
import { forEachInTicks } from '../../base/ticks.js';
import type { Word } from '../word.js';
import { type Content, contentOf, contentWordsOf, type Rarity, subjectOf } from './content.js';
import { DoseThreads } from './doses.js';
import { roleOf } from './exchanges.js';
import type { Section } from './note.js';
import type { Sorted } from './sections.js';
import { breaksOff, corrects, isQuestion, listedThingsOf, mayCorrect, opensWithYes } from './speech-acts.js';

/** About ten minutes of talk. It bounds the work on one exchange. */
const MAX_LOOK_BACK = 100;
/** In exchanges, from a correction that shares only a common word back to what it may change. */
const MAX_UNNAMED_DISTANCE = 8;
/** Far more than talk gives. A passage is quoted in one tick. */
const MAX_PASSAGE_EXCHANGES = 40;
/** Text without full stops would otherwise be one passage. */
const MAX_RUN_ON_EXCHANGES = 4;
/** A yes or no with more content words than this says for itself what it is about. */
const MAX_BARE_WORDS = 1;

const MAX_FOLLOW_UP_WORDS = 5;
const WITHDRAWAL = /^(?:stop|stopp|cancel|forget|switch|swap|replac)$/;
/** Stems that name no subject of their own. */
const FOLLOW_UP = /^(?:1|often|long|sid|sinc|exactly)$/;

/** Exchanges that are quoted as one statement, in the order spoken. */
export interface Passage {
  section: Section;
  exchanges: readonly Sorted[];
}

interface Entry {
  exchange: Sorted;
  content: Content;
  /** Shared by all the entries of a passage. */
  group: Entry[];
}

const traitsOf = memoised(({ prompt, reply, section }: Sorted) => {
  const asked = new Set(contentWordsOf(prompt.flat()));
  const isBare = contentWordsOf(reply.flat()).filter((word) => !asked.has(word)).length <= MAX_BARE_WORDS;
  const things = prompt
    .filter(isQuestion)
    .flatMap(listedThingsOf)
    .map(subjectOf)
    .filter((thing) => thing.length > 0);
  const isYesOnly = contentWordsOf(reply.flat()).length === 0 && opensWithYes(reply[0]);
  return {
    /** The content words of each thing that was asked about. */
    things,
    isBare: prompt.length > 0 && isBare,
    isAmbiguousYes: isYesOnly && things.length > 1 && section !== 'plan',
    /** "How often?" or "Which one?" */
    isFollowUp:
      prompt.length > 0 &&
      roleOf(prompt[0]) !== 'patient' &&
      (prompt.flat().length <= MAX_FOLLOW_UP_WORDS || /^(?:it|that|them)\?$/.test(prompt.flat().at(-1)?.text ?? '')) &&
      [...asked].every((word) => FOLLOW_UP.test(word)),
    corrects: reply.some(corrects) || prompt.some((sentence) => !isQuestion(sentence) && corrects(sentence)),
    mayCorrect: reply.some(mayCorrect) || prompt.some((sentence) => !isQuestion(sentence) && mayCorrect(sentence)),
    breaksOff: breaksOff(reply[reply.length - 1]),
  };
});

/** A bare yes to a question about several things. */
export function isAmbiguousYes(exchange: Sorted): boolean {
  return traitsOf(exchange).isAmbiguousYes;
}

const knownPassages = new WeakMap<Sorted, Passage>();

/** Leaves out passages that have no section. One that has not changed stays the same object. */
export async function passagesOf(exchanges: readonly Sorted[], rarityOf: Rarity): Promise<Passage[]> {
  const entries: Entry[] = [];
  const doses = new DoseThreads<Entry>();
  await forEachInTicks(exchanges, (exchange) => {
    const entry: Entry = { exchange, content: contentOf(exchange, rarityOf), group: [] };
    entry.group.push(entry);
    const earlier = entries.slice(-MAX_LOOK_BACK).reverse();
    const quoted = earlier.filter(({ group }) => group.some((each) => each.exchange.section));
    const targets = [
      leanedOn(entry, earlier),
      ...doses.add(entry, exchange, entry.content),
      ...corrected(entry, quoted),
      drugRevised(entry, quoted),
      answeredAgain(entry, quoted),
    ];
    for (const target of targets) if (target) merge(target.group, entry.group);
    entries.push(entry);
  });
  const groups = new Map<Entry[], Sorted[]>();
  for (const { group, exchange } of entries) {
    const members = groups.get(group) ?? [];
    members.push(exchange);
    groups.set(group, members);
  }
  const passages: Passage[] = [];
  await forEachInTicks(groups.values(), (members) => {
    const section = sectionOf(members);
    if (!section) return;
    const known = knownPassages.get(members[0]);
    const isSame = known?.exchanges.length === members.length && known.exchanges.every((e, at) => e === members[at]);
    const passage = isSame ? known : { section, exchanges: members };
    knownPassages.set(members[0], passage);
    passages.push(passage);
  });
  return passages;
}

function merge(group: Entry[], other: Entry[]): void {
  if (group === other || group.length + other.length > MAX_PASSAGE_EXCHANGES) return;
  for (const entry of other) group.push(Object.assign(entry, { group }));
}

/** A denial that was taken back or added to is no longer one. */
function sectionOf(exchanges: readonly Sorted[]): Section | undefined {
  const sections = exchanges.flatMap(({ section }) => section ?? []);
  if (sections.includes('allergies') && sections[0] !== 'plan') return 'allergies';
  return sections.find((section) => section !== 'denials' && section !== 'unclear') ?? sections.at(-1);
}

function speakerOf({ exchange }: Entry): Word['speaker'] {
  return roleOf(exchange.reply[0]);
}

/** The exchange just before, where this one ends its sentence, follows up its question or gives its dose. */
function leanedOn(entry: Entry, earlier: readonly Entry[]): Entry | undefined {
  const { exchange, content } = entry;
  const own = earlier.slice(0, 2).find((each) => speakerOf(each) === speakerOf(entry));
  if (!own?.exchange.section || own.group.length >= MAX_RUN_ON_EXCHANGES) return undefined;
  // "What do you take?" is as brief as a follow-up, but its answer brings a subject of its own.
  const isNewSubject = content.terms.length > 0 && exchange.section !== own.exchange.section && content.hasDose;
  const isLeaning =
    exchange.prompt.length > 0
      ? exchange.section !== undefined &&
        ((traitsOf(exchange).isFollowUp && !isNewSubject) || isAmbiguousFollowedUp(own, entry))
      : traitsOf(own.exchange).breaksOff ||
        (content.hasDose && content.terms.length === 0 && own.content.terms.length > 0);
  return isLeaning ? own : undefined;
}

function isAmbiguousFollowedUp({ exchange, content }: Entry, later: Entry): boolean {
  return isAmbiguousYes(exchange) && later.content.words.some((word) => content.wordSet.has(word));
}

/** What this changes: by saying so. `earlier` has the latest first. */
function corrected(entry: Entry, earlier: readonly Entry[]): (Entry | undefined)[] {
  const { content } = entry;
  const traits = traitsOf(entry.exchange);
  const units = [...content.amounts.keys()];
  if (!traits.corrects && !(traits.mayCorrect && units.length > 0)) return [];
  const sharesTerm = ({ content: { wordSet } }: Entry): boolean => content.terms.some((term) => wordSet.has(term));
  const differs = ({ content: { amounts } }: Entry, unit: string): boolean =>
    amounts.has(unit) && (content.hasRivalAmounts || amounts.get(unit) !== content.amounts.get(unit));
  const isOnSameDrug = ({ group }: Entry): boolean => group.slice(-MAX_RUN_ON_EXCHANGES).some(sharesTerm);

  // A bare number, as in "make that 500", may replace one with any unit.
  const changesAmount = (each: Entry): boolean =>
    units.some((unit) => differs(each, unit) || (unit === 'number' && each.content.amounts.size > 0));
  const reach = traits.corrects ? earlier : earlier.slice(0, 2);
  const byAmount = reach.find((each) => changesAmount(each) && isOnSameDrug(each)) ?? reach.find(changesAmount);
  if (!traits.corrects) return [byAmount];
  const bySubject = earlier.find(sharesTerm);
  // The reader may have joined it to the sentence before, which need not be the one that it changes.
  const { prompt, reply } = entry.exchange;
  const changed = contentWordsOf(reply.slice(Math.max(0, reply.findIndex(corrects))).flat());
  const byWord = (): Entry | undefined =>
    earlier
      .slice(0, MAX_UNNAMED_DISTANCE)
      .find((each) => speakerOf(each) === speakerOf(entry) && changed.some((word) => each.content.wordSet.has(word)));
  if (prompt.length > 0 || !corrects(reply[0]))
    return [byAmount ?? (reply.slice(1).some(corrects) ? byWord() : undefined)];
  const previous = earlier.slice(0, 3).find((each) => speakerOf(each) === speakerOf(entry));
  return [byAmount, bySubject, ...(byAmount ? [] : [previous, bySubject ?? byWord()])];
}

/** The latest prescription or medication that this names, if it withdraws it or gives a bare number for its dose. */
function drugRevised({ exchange, content }: Entry, earlier: readonly Entry[]): Entry | undefined {
  const isWithdrawal = content.isNegated || content.words.some((word) => WITHDRAWAL.test(word));
  if (!isWithdrawal && !content.amounts.has('number') && !traitsOf(exchange).mayCorrect) return undefined;
  return earlier.find(
    (each) =>
      (each.content.hasDose || each.exchange.section === 'plan') &&
      // "Stop the amlodipine" is new advice, and leaves it true that the patient was taking it.
      (each.exchange.section === 'plan' || exchange.section !== 'plan') &&
      content.terms.some((term) => each.content.wordSet.has(term)),
  );
}

/** The latest answer on the same subject, if this one contradicts it or settles what its yes meant. */
function answeredAgain(entry: Entry, earlier: readonly Entry[]): Entry | undefined {
  if (speakerOf(entry) === 'doctor' && entry.exchange.prompt.length === 0) return undefined;
  const traits = traitsOf(entry.exchange);
  const isRevision = traits.corrects || traits.mayCorrect;
  const covers = (words: Set<string>, things: string[][]): boolean =>
    things.some((thing) => thing.every((word) => words.has(word)));
  const last = earlier.find((each) => {
    const { things, isBare } = traitsOf(each.exchange);
    if (each.exchange.section === 'plan' || each.exchange.section === 'assessment') return false;
    if ((each.exchange.section === 'family') !== (entry.exchange.section === 'family')) return false;
    if (isBare && each.exchange.section === 'allergies' && entry.exchange.section === 'allergies') return true;
    if (isBare && (covers(entry.content.wordSet, things) || covers(entry.content.told, things))) return true;
    if (traits.isBare && covers(each.content.wordSet, traits.things) && traits.things.flat().length > 1) return true;
    return isRevision && isBare && things.flat().some((word) => entry.content.terms.includes(word));
  });
  if (!last) return undefined;
  // In a reply of several sentences, the negation may be about something else.
  const mayDiffer = traits.corrects || (entry.content.isNegated && entry.exchange.reply.length > 1 && !traits.isBare);
  const { isBare, things } = traitsOf(last.exchange);
  const isVolunteered = isBare && (entry.exchange.prompt.length === 0 || covers(entry.content.told, things));
  return isAmbiguousYes(last.exchange) ||
    isVolunteered ||
    mayDiffer ||
    last.content.isNegated !== entry.content.isNegated
    ? last
    : undefined;
}
