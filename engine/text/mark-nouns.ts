import { endsSentence, partsOf } from './punctuation.js';
import { lettersOf, type Word } from './word.js';

/** How far back a noun phrase is followed, as in "her most recent heavy menstrual period". */
export const NOUN_PHRASE_WORDS = 6;
/** Longer than the closure of a stop consonant, and shorter than the breath that sets a dictated mark apart. */
const MIN_PAUSE_MS = 250;

const anyOf = (words: string): RegExp => new RegExp(`^(?:${words.trim().split(/\s+/).join('|')})$`);

/** These need a noun after them. The other determiners also stand alone: "I saw her", "he denies this". */
const ARTICLE = anyOf('a an the my your our their its each every another');
const DETERMINER = anyOf('his her this that these those no any some whose which');
const POSSESSIVE = /\p{L}(?:['’]s|s['’])$/u;
const PREPOSITION = anyOf(`of to from with without within into at for by during between throughout across towards? until
  in on over after before since around through about under along near off out up down`);
const DIRECTION = anyOf('across around off out into through up down over to');
const MODAL = anyOf('will would can could shall should may might must cannot');
/** No clause ends in these. A preposition that is also an adverb may end one: "the pain came on". */
const LINK = anyOf('and or but nor of from into at during between towards? until than i we they for with per');
/** Verbs that seldom end a sentence, since they need an object. */
const TRANSITIVE = anyOf(`has have had needs? needed requires? required underwent undergo(?:es)? shows? showed reveals?
  revealed reports describes denies gets? got uses takes recommends? suggests?`);
const AUXILIARY = anyOf('is isnt was wasnt are were has hasnt had have does doesnt did didnt been be am');
const PRONOUN = anyOf('i he she it we they you there me him us them');
const CONJUNCTION = anyOf('and or but nor so if when while because as then which who than');
const NUMBER = anyOf(String.raw`\d+ one two three four five six seven eight nine ten eleven twelve \w+teen twenty thirty
  forty fifty sixty seventy eighty ninety hundred`);
/** In the singular, as a measure is before a noun: "a six week period". */
const MEASURE = /^(?:\w*(?:minute|hour|day|week|month|year)|\d*(?:meter|metre|yard|mile))$/;
/** Common adjectives that no ending gives away. */
const ADJECTIVE = anyOf(`first second third fourth last next previous prior recent current latest past same other whole
  entire right left upper lower mid long longer short shorter brief early late heavy light quick slow sudden big large
  small tiny new old good bad worst best hard busy quiet dry mad wild healthy normal final acute severe mild most very
  redundant adjacent subsequent frequent latent certain difficult`);
const ADJECTIVE_ENDING = /^\w{2,}(?:[^e]ed|eed|al|ic|ive|ous|ful|less|[ai]ble|ular|oid|ory|verse|partum)$/;
/** Ordinals need a noun, so "Last period two weeks ago" is not the sentence "Last." and more. */
const ORDINAL = anyOf('first last next previous prior');
/** The adjectives that head the parts of a clinical note. */
const HEADING = anyOf(`general constitutional physical medical surgical social \\w*vascular cardiac respiratory
  abdominal \\w*intestinal \\w*skeletal neurologic(?:al)? psychiatric subjective objective`);
/** Common nouns that end as adjectives do. */
const FALSE_ADJECTIVE = anyOf(`hospital referral interval arrival removal approval proposal trial meal animal signal
  material clinic antibiotic topic music traffic history laboratory memory factory category thyroid steroid fluid table
  relative drive speed bleed need feed`);

/** Compounds of two nouns, which grammar cannot tell from a noun and a mark: "a grace period", "a rash period". */
const COMPOUNDS: Partial<Record<string, { first: RegExp; second?: RegExp }>> = {
  period: { first: anyOf('grace trial waiting notice billing cooling menstrual') },
  colon: { first: anyOf('sigmoid ascending descending transverse'), second: anyOf('cancer polyps? surgery') },
  slash: { first: anyOf('to will would'), second: anyOf('wounds? marks? prices costs') },
  dash: { first: anyOf('meter metre yard'), second: anyOf('cam') },
};
/** After these, a "period" that opens an utterance is its subject, even if the last sentence was never closed. */
const FOLLOWS_PERIOD = anyOf(String.raw`pains? cramp\w* flow lasts comes came began \w+ed has had`);
/** These are everyday words too. Any other name is far more often the mark, and needs an article to be a noun. */
const EVERYDAY_NAME = anyOf('period colon dash');

/** One use of a mark's name. */
export interface Mention {
  /** In lower case, without spaces. */
  name: string;
  /** The words before it, nearest first. Beyond the nearest, they stop where the clause starts. */
  clause: readonly Word[];
  /** Whether `clause` reaches back to the clause's start. */
  isWholeClause: boolean;
  first: Word;
  last: Word;
  next?: Word;
  followsSpokenStop: boolean;
  /** The model's marks will be dropped, so the speaker has to say every one. */
  areAllMarksSpoken: boolean;
  /** Whether the name of a mark such as a comma or a full stop is next. */
  precedesStopName: boolean;
  precedesBreakName: boolean;
  afterNext?: Word;
}

/**
 * Whether a mark's name is an ordinary word here. In doubt it is, since losing a word does more harm than keeping a
 * stray one.
 */
export function isOrdinaryWord(mention: Mention): boolean {
  const { name, first, last, next } = mention;
  // The letter of "plan A" and "vitamin A" is no article.
  const clause = mention.clause.map((word, index, all) =>
    word.text === 'A' && index + 1 < all.length ? { ...word, text: 'alpha' } : word,
  );
  const previous = clause.at(0);
  const before = previous && !hasClosingMark(previous) ? keyOf(previous) : '';
  const after = next && runsOn(last, next) && !isCapitalised(next) && !mention.precedesBreakName ? keyOf(next) : '';
  const compound = COMPOUNDS[name];
  if (ARTICLE.test(before) || compound?.first.test(before)) return true;
  if (next && !hasClosingMark(last) && compound?.second?.test(keyOf(next))) return true;

  const phrase = unbrokenBefore(first, clause);
  if (!EVERYDAY_NAME.test(name)) return /^an?$/.test(determinerOf(phrase, isAdjective) ?? '');
  if (continuesNoun(after, mention)) return true;
  if (mention.precedesStopName && next && runsOn(last, next) && !precedesNoun(mention)) return true;
  // A colon introduces something, so no other mark follows it, whatever the pauses.
  if (name === 'colon' && mention.precedesStopName && !nextLeadsIntoMore(mention)) return true;
  if (isAwaited(clause, after, mention)) return true;
  if (phrase.length === 0 || mention.followsSpokenStop) return opensPhrase(after, mention);
  return endsNounPhrase(phrase, after, mention);
}

/** No clause starts with "of" or "than", and a statement does not start with its verb. */
function continuesNoun(after: string, { name, afterNext }: Mention): boolean {
  if (after === 'of' || after === 'than') return true;
  if (name === 'dash') return false;
  // "Is he well?" and "And she left" do start a sentence.
  const startsSentence = afterNext !== undefined && PRONOUN.test(keyOf(afterNext));
  return /^(?:is|isnt|was|wasnt|and|or|which)$/.test(after) && !startsSentence;
}

/** Whether the words before still lack their noun, even after a hesitation: "she has period pain", "the right, colon is". */
function isAwaited(clause: readonly Word[], after: string, { name, followsSpokenStop }: Mention): boolean {
  if (name === 'dash' || followsSpokenStop || !isContentWord(after)) return false;
  const keys = clause.map(keyOf);
  const head = keys.findIndex((key) => !ADJECTIVE.test(key) || !modifies(name, key));
  if (head < 0) return keys.length > 0 && ORDINAL.test(keys[keys.length - 1]);
  // After a determiner it is a noun: "I read the reports period".
  if (TRANSITIVE.test(keys[head])) return !isDeterminer(keys.at(head + 1) ?? '');
  return head > 0 && isDeterminer(keys[head]);
}

/** After a pause or a mark the name is a noun only if it leads into more: "Period pain", "Colon biopsies". */
function opensPhrase(after: string, mention: Mention): boolean {
  const { clause, isWholeClause, name, followsSpokenStop, precedesStopName } = mention;
  // A dash after a break starts an item of a list.
  if (followsSpokenStop) return name !== 'dash' && (after !== '' || precedesStopName);
  const previous = clause.at(0);
  if (previous && ARTICLE.test(keyOf(previous)) && keyOf(previous) !== 'a') return true;
  // The model takes the pause after a heading for a sentence's end: "Impression. Colon mild thickening".
  const isAfterHeading = isWholeClause && clause.length === 1 && isHeading(keyOf(clause[0]));
  if (name === 'colon' && isAfterHeading && !AUXILIARY.test(after)) return false;
  if (name === 'period' && mention.areAllMarksSpoken && isStatement(clause) && !FOLLOWS_PERIOD.test(after))
    return false;
  const opensSentence = !previous || endsSentence(previous.text);
  return opensSentence && name !== 'dash' && (isContentWord(after) || AUXILIARY.test(after));
}

/** `phrase` holds the words that run up to the name without a pause, nearest first. */
function endsNounPhrase(phrase: readonly string[], after: string, mention: Mention): boolean {
  const { name, precedesStopName } = mention;
  const [before] = phrase;
  if (isDeterminer(before) || LINK.test(before)) return true;
  if (name === 'dash' && (MODAL.test(before) || before === 'to' || before === 'one')) return true;
  if (name === 'dash' && DIRECTION.test(after)) return true;
  const isModifier = (key: string, index: number): boolean => modifies(name, key, phrase.at(index + 1));
  if (determinerOf(phrase, isModifier) !== undefined) return true;

  const isWholeClause = mention.isWholeClause && phrase.length === mention.clause.length;
  const goesOn = after !== '' || (mention.next !== undefined && mention.last.text.endsWith(','));
  const isVerbless =
    isWholeClause && phrase.every((key) => isContentWord(key) || isDeterminer(key) || PREPOSITION.test(key));
  const determiner = determinerOf(phrase, (key) => isContentWord(key) && !/[^su]s$/.test(key));
  if (name === 'colon') {
    // A colon follows a heading, which is a noun or a lone adjective: "Family history", "Abdominal".
    const isLoneWord = isWholeClause && phrase.length === 1;
    if (isLoneWord && HEADING.test(before)) return false;
    if (isAdjective(before) && !(isLoneWord && after === '' && !precedesStopName)) return true;
  } else if (isVerbless && determiner !== undefined) {
    // A sentence does not end before its verb: "The incubation period lasts", "After a rest period he".
    const opener = phrase[phrase.length - 1];
    const isSubject = phrase.length === 2 && isDeterminer(opener) && opener !== 'no';
    if (isSubject && after !== '' && !PRONOUN.test(after) && !isDeterminer(after)) return true;
    if (name === 'period' && goesOn && PREPOSITION.test(opener)) return true;
  }
  if (isWholeClause && phrase.every(isModifier) && (precedesStopName || PREPOSITION.test(after))) return true;
  // Notes are terse: "No fever period has a cough".
  if (determiner === undefined || determiner === 'no') return false;
  return precedesStopName || (name !== 'dash' && (PREPOSITION.test(after) || AUXILIARY.test(after)));
}

/** Two marks are never adjacent, so one of two names is a noun. It is the second in "Plan colon colon screening". */
function precedesNoun(mention: Mention): boolean {
  return mention.next !== undefined && keyOf(mention.next) === 'colon' && nextLeadsIntoMore(mention);
}

function nextLeadsIntoMore({ next, afterNext }: Mention): boolean {
  return (
    next !== undefined &&
    afterNext !== undefined &&
    runsOn(next, afterNext) &&
    !isCapitalised(afterNext) &&
    (isContentWord(keyOf(afterNext)) || AUXILIARY.test(keyOf(afterNext)))
  );
}

/** The determiner that opens the phrase, if all the words after it pass the test. */
function determinerOf(
  phrase: readonly string[],
  isWithin: (key: string, index: number) => boolean,
): string | undefined {
  const opener = phrase.find((key, index) => isDeterminer(key) || !isWithin(key, index));
  return opener !== undefined && isDeterminer(opener) ? opener : undefined;
}

function modifies(name: string, key: string, keyBefore: string = ''): boolean {
  // A period is never "left" or "right", so "on the left period" ends a sentence. So does "no bleeding period".
  if (name === 'period' && /^(?:left|right)$/.test(key)) return false;
  if (name === 'colon' && key.endsWith('ing') && key !== 'following') return true;
  if (MEASURE.test(key)) return NUMBER.test(keyBefore) || /^(?:\d|one|two|three|four|five|six|ten|twelve)/.test(key);
  return isAdjective(key) || NUMBER.test(key);
}

function isAdjective(key: string): boolean {
  return ADJECTIVE.test(key) || (ADJECTIVE_ENDING.test(key) && !FALSE_ADJECTIVE.test(key));
}

/** Whether the clause could end here: "the heart is normal", "she feels well". */
function isStatement(clause: readonly Word[]): boolean {
  const [last, ...earlier] = clause.map(keyOf);
  return earlier.some((key) => AUXILIARY.test(key) || PRONOUN.test(key)) && isContentWord(last) && !LINK.test(last);
}

function isHeading(key: string): boolean {
  return HEADING.test(key) || (isContentWord(key) && !isAdjective(key));
}

function isDeterminer(key: string): boolean {
  return ARTICLE.test(key) || DETERMINER.test(key);
}

function isContentWord(key: string): boolean {
  const closedClasses = [ARTICLE, DETERMINER, PREPOSITION, MODAL, AUXILIARY, PRONOUN, CONJUNCTION];
  return key !== '' && !closedClasses.some((closedClass) => closedClass.test(key));
}

function unbrokenBefore(first: Word, clause: readonly Word[]): string[] {
  const end = clause.findIndex((word, index) => !runsOn(word, index === 0 ? first : clause[index - 1]));
  return clause.slice(0, end < 0 ? undefined : end).map(keyOf);
}

function runsOn(word: Word, next: Word): boolean {
  return !hasClosingMark(word) && next.startMs - word.endMs < MIN_PAUSE_MS;
}

function hasClosingMark({ text }: Word): boolean {
  return /\p{P}$/u.test(text) && !POSSESSIVE.test(text);
}

function isCapitalised({ text }: Word): boolean {
  return /^\p{P}*\p{Lu}/u.test(text);
}

/** A possessive counts as "his". */
function keyOf(word: Word): string {
  const { bare } = partsOf(word.text);
  if (POSSESSIVE.test(bare)) return /^(?:it|he|she|that|there|what|let)['’]/i.test(bare) ? 'is' : 'his';
  return lettersOf(word);
}
