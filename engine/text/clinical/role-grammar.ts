// What a sentence's person, tense and mood show of its speaker, whatever its phrasing. Text is in lower case, without marks.
import { hasComplaintWord, hasTechnicalWord } from './health-words.js';

/** Positive for a clinician, and negative for a patient. */
type Lean = number;

/** A pronoun or a question alone is only a hint. It takes four to weigh as much as the weakest cue. */
export const HINT = 0.25;

const MIN_EXPLAINING_WORDS = 6;

const ASKS = new RegExp(
  '^(?:(?:but|or|then) )?(?:(?:is|are|does|will|should|shall|am|can|could|would) (?!be\\b|do\\b)|' +
    '(?:do|did|have|has|was|were|cant|couldnt|isnt|wont|shouldnt) (?:i|we|you|he|she|it|they|that|this|there|my|your)\\b|' +
    '(?:whats?|hows?|why|wheres?|which(?! is| means)) (?!(?:i|id|im|we|wed|you|youre|it|that)\\b)|when (?:is|was|do|did|does|can|will|should) |ever )',
);
/** "I think" and "I'm afraid" frame a statement, and tell nothing of the speaker. */
const FRAME = new RegExp(
  '\\b(?:i (?:dont |do |can )?(?:think|see|mean|know|suspect|understand|hear|expect|believe|hope|agree|wonder|guess|suppose)|' +
    '(?:im|i am) (?:not )?(?:afraid|sorry|glad|pleased|happy|sure)|(?:tell|show|read|let|for|excuse) me|(?:im|i am) (?:\\w+ )?(?:worried|concerned) about(?= his| her| your)|thank you|^see you|you (?:know|see|too))\\b',
  'g',
);
/** Speech often drops the "I", as in "Couldn't sleep". */
const FIRST_PERSON =
  /\b(?:i|im|ive|id|me|my)\b|^(?:still |just )?(?:couldnt|cant|havent|didnt|been|had|got|woke|felt)\b/;
const SECOND_PERSON = /\b(?:you|your|youre|youve|youll|youd|yours)\b/;
const THIRD_PERSON = /\b(?:he|hes|she|shes|him|his|her)\b|^(?:mum|mom|dad)s?\b/;
/** Of relatives who are named as such, it is family history more often than not. */
const OF_FAMILY = /\bmy (?:mother|mum|mom|father|dad|brother|sister|aunt|uncle|gran\w*|friend|boss)/;
const SPOKEN_OF = /\b(?:he|she)s? (?:\w+ ){1,3}(?:i|im|ive|me|my)\b/;

const REQUEST =
  /\b(?:(?:cant|couldnt) you just|(?:can|could|cant|will|would) you (?:just |please )?(?:give|do (?:something|anything)|prescribe|refer|write|sign|send|recommend|explain)|(?:do|would) you (?:think|recommend|suggest|mean|sell)|(?:anything|something) for)\b/;
const PROSPECT =
  /\b(?:will|wont|should|shouldnt|going to|needs?|have to|means?|next|until|cost|allowed|what now)\b|^is (?!that|it|every)(?:\w+ ){1,2}(?:ok|okay|enough)\b/;
/** Asks for a cause or a definition. */
const WONDERING =
  /^(?:but )?(?:why|could (?:it|this|that) be|what(?:s| is| are) (?:an? )?(?!wrong|happen|that|this|it)\w+$)/;
const PAST_OR_PRESENT =
  /^(?:any\w*|ever)\b|\b(?:did|was|were|been|had|happened|before|going on|hows|how (?:is|are|often|bad)|where|wheres)\b|\b(?:is|does|has) (?:he|she)\b/;

const IMPERATIVE = new RegExp(
  '^(?:(?:please|just|then|and|but|so|now|dont|do not|never|always) )*' +
    '(?:take|stop|start|keep(?! (?:getting|having|waking|feeling))|avoid|rest|drink|eat|apply|use|give|continue|carry on|try|put|come|bring|call|ring|phone|book|' +
    'go (?:to|back|straight)|stay|skip|hold|wear|wash|rinse|rub|chew|swallow|finish|cut|reduce|increase|switch|leave|watch|check|make sure|remember|' +
    'lift|raise|bend|push|pull|squeeze|press|open|close|read|look (?:at|up|down|straight)|follow|relax|roll|lie|sit|stand|turn|pop|hop|breathe|stretch|' +
    'aim|ask|tell|show|talk me|describe|worry)\\b(?! care\\b| on\\b| my\\b)',
);
/** What a patient agrees to do is no plan of care. */
const UNDERTAKING = new RegExp(
  '\\b(?:lets|let me|(?:i will|we will|(?:im|i am|were|we are) (?:going to|gonna)|we (?:can|could|need to|should|want to)|(?:id|wed) (?:like to|better))' +
    '(?! (?:\\w+ )?(?:try|do (?:that|it|my)|take (?:it|them|that|those)|be|go|come|pick|tell|ask|think|remember|give (?:it|that)|have to|know|get|have|stop)\\b)) \\w+',
);
/** How an explanation generalises, or weighs what is likely. */
const EXPLANATION =
  /\b(?:usual(?:ly)?|would|explains?|reasons?|chance|percent|normal|common|likely|unlikely|typical\w*|risk|signs? of|caused? by|due to|consistent with|fits|suggests?|shows?|showed|tends? to|needs?|should|safe|may|might|often|helps?|eases?|improves?|(?:is|are|was|were) clear|mild|outlook|settles?|heal\w*)\b/;
const DESCRIPTION = /^(?:theres|there (?:is|are)|thats|that is|this is|the (?:\w+ ){1,3}(?:is|are|looks?|sounds?))\b/;
const PAST = /\b(?:was|were|came|went|began|started|happened|got)\b/;
/** In the present tense, and about no person. */
const GENERAL = /\w (?:is|are) \w+ \w|^its (?:a|an|the) /;
const NAMING = /^(?:thats|that is|this is) (?:a|an|the|called)\b/;

/** By word order, since a recogniser may leave out the question mark. */
export function hasQuestionOrder(text: string): boolean {
  return ASKS.test(text);
}

/** A clinician asks about the listener and the past, and a patient about themselves and the future. */
export function leanOfQuestion(text: string, isOfHealth: boolean): Lean {
  if (REQUEST.test(text)) return -1;
  const plain = text.replace(FRAME, '');
  if (SECOND_PERSON.test(plain)) return isOfHealth ? 1.5 : 1;
  if (/\b(?:i|im|ive|me|my)\b/.test(plain) || PROSPECT.test(plain) || WONDERING.test(plain)) return -1;
  if (PAST_OR_PRESENT.test(plain)) return isOfHealth ? 1 : 0.75;
  // As in "Cough?" or "Does light hurt?"
  return hasComplaintWord(plain) ? 0.75 : isOfHealth ? HINT : 0;
}

/** A clinician instructs, undertakes and explains. A patient tells of themselves, or of someone in their care. */
export function leanOfStatement(clauses: readonly string[], isOfHealth: boolean): Lean {
  const text = clauses.join(' ');
  const plain = text.replace(FRAME, '');
  const weight = isOfHealth ? 2 : 1;
  if (IMPERATIVE.test(text) && !/\bmy\b/.test(plain)) return 0.75 * weight;
  if (UNDERTAKING.test(text) && !/\bmy\b/.test(plain)) return weight;
  // As in "I'm referring you".
  if (/\b(?:im|i am) (?!telling|asking|calling|ringing|phoning|seeing|hoping)\w+ing you\b/.test(plain)) return weight;
  if (FIRST_PERSON.test(plain)) return SECOND_PERSON.test(plain) ? 0 : -0.75 * weight;
  if (clauses.some((clause) => IMPERATIVE.test(clause))) return 0.75 * weight;
  if (SECOND_PERSON.test(plain)) return isOfHealth ? 1.5 : 0.5;
  const explains = EXPLANATION.test(plain);
  if (THIRD_PERSON.test(plain)) return explains ? 0 : -0.5 * weight;
  const isTechnical = hasTechnicalWord(plain);
  // As in "It burns at night".
  if (!explains && !isTechnical && hasComplaintWord(plain)) return -0.75;
  if (!explains && !isOfHealth && /^(?:it|they)\b/.test(plain) && PAST.test(plain)) return -0.5;
  // A patient's bare answer, such as "Aspirin", is shorter.
  const isImpersonal = isOfHealth && !PAST.test(plain) && plain.split(' ').length >= MIN_EXPLAINING_WORDS;
  const describes = isImpersonal || NAMING.test(plain) || (isOfHealth && DESCRIPTION.test(plain));
  const signs = [explains, isTechnical, describes];
  const isGeneral = GENERAL.test(plain) && !PAST.test(plain);
  return 0.75 * signs.filter(Boolean).length || (isGeneral ? HINT : 0);
}

/** Whom a lay speaker's sentence is about. "She says I snore" is about the speaker. */
export function personSpokenOf(text: string, isOfHealth: boolean): 'self' | 'another' | undefined {
  const plain = text.replace(FRAME, '');
  if (OF_FAMILY.test(plain) || (!isOfHealth && /^(?:mum|mom|dad)\b/.test(plain))) return undefined;
  if (THIRD_PERSON.test(plain) && !SPOKEN_OF.test(plain)) return 'another';
  if (/\b(?:my|our) (?:son|daughter|child|baby|boy|girl|wife|husband|partner)s?\b(?!.*\b(?:i|im|ive|me)\b)/.test(plain))
    return 'another';
  return FIRST_PERSON.test(plain) ? 'self' : undefined;
}
