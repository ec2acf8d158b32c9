// What a sentence shows of its speaker's part in a consultation.
import { lettersOf, type Word } from '../word.js';
import { BODY, healthWordCountOf, SYMPTOM } from './health-words.js';
import { hasQuestionOrder, HINT, leanOfQuestion, leanOfStatement, personSpokenOf } from './role-grammar.js';
import { isQuestion, opensWithNo, opensWithYes, withoutFillers } from './speech-acts.js';

/** Weights of evidence. They add up over a speaker's sentences. */
export interface RoleEvidence {
  /** Takes a history, examines, explains, advises or prescribes. */
  clinician: number;
  /** Tells of a body and a life, or asks for advice. */
  patient: number;
  /** Speaks of themselves, above all of their health. */
  own: number;
  /** Speaks of someone else, such as a child. */
  proxy: number;
  /** Passes on what another has said. */
  relay: number;
  /** Words about health, whoever says them. */
  health: number;
}

type Sides = Pick<RoleEvidence, 'clinician' | 'patient'>;

export const NO_EVIDENCE: RoleEvidence = { clinician: 0, patient: 0, own: 0, proxy: 0, relay: 0, health: 0 };

/** 3 is for what only one side says, 2 for what the other seldom does, and 1 for a leaning. */
type Cue = [weight: number, pattern: RegExp];

/** Whole words, in lower case and without apostrophes. */
const cue = (weight: number, ...phrases: string[]): Cue => [weight, new RegExp(`\\b(?:${phrases.join('|')})\\b`)];

const KIN = '(?:son|daughter|child|baby|boy|girl|wife|husband|partner|mother|mum|mom|father|dad|brother|sister)';
const ADVICE =
  '(?:take|stop|start|keep|avoid|rest|drink|apply|use|give|continue|try|put|come back|bring|call|ring|book|go to)';

const CLINICIAN_ASKS: Cue[] = [
  cue(
    3,
    'how (?:can|may) i help',
    'what can i do for',
    'what brings',
    'whats brought',
    'seems to be the',
    'date of birth',
  ),
  cue(
    2,
    `your ${BODY}`,
    `your ${KIN}`,
    'your family',
    'in the family',
    '(?:ask|tell) (?:him|her) (?:what|if|whether|how|when|where)',
    'tell me (?:a bit |a little )?(?:more|about)',
  ),
  cue(
    2,
    '(?:do|did|does) (?:you|he|she) (?:ever |still |usually )?(?:smoke|drink|take|feel|get|live|work|suffer|notice|sleep|use|have any)',
    '(?:have|has) (?:you|he|she) (?:ever )?(?:had|been|noticed|taken|tried|lost|felt|missed)',
    '(?:are you|is he|is she) (?:still )?(?:taking|on any|allergic|feeling|having|getting|eating|drinking|sleeping|pregnant)',
    'how (?:are|have) you (?:been|feeling|getting|sleeping)',
    'how (?:are|have|has|is) (?:things|it been|everything|life)',
    'allergic to|any allergies',
    '^any (?!chance|idea|side)\\w+',
  ),
  cue(
    1,
    '(?:do|did|have|are|were) you (?!think|mean|know|sure|got my|want me|going to)\\w+',
    'how (?:often|much|many) (?:do|does|did) (?:you|he|she)',
    'whats (?:been )?(?:the matter|wrong|happened|troubling)',
    'when did',
    'since when',
    'how long (?:has|have)',
    'where (?:is|does) (?:it|the pain)',
    'does (?:it|that|this) hurt',
  ),
];
const CLINICIAN_TELLS: Cue[] = [
  cue(
    3,
    '(?:im|i am|this is|my name is|its) (?:dr|doctor|nurse) \\w+',
    '(?:im|i am) (?:\\w+ )?(?:the|your|one of the|a(?= .*(?:here|today|student)$)) (?:\\w+ )?' +
      '(?:doctor|nurse|midwife|pharmacist|dentist|surgeon|registrar|consultant|paramedic|\\w+(?:ologist|iatrist|therapist|ician|itian)|physio|(?<=medical |nursing )student)s?(?: here| today|$)',
  ),
  cue(
    3,
    '(?:i will|im going to|i am going to|id like to|i would like to|i want to|let me|lets|we will|i can|we can) (?:just |also |now )?' +
      '(?:prescribe|refer|examine|listen|arrange|order|increase|reduce|have a (?:look|listen|feel)|take a look|(?:give|send|start|put|book|see|switch) (?:you|him|her) (?:a|an|some|on|for|to|in|again|back))',
    'i (?:would |d )?(?:recommend|suggest|advise)',
    '(?:id|i would) (?:recommend|suggest|advise|like you to)',
    'i want you to',
    'on examination',
  ),
  cue(2, `your ${BODY}`, '(?:please )?tell (?:him|her) (?:to|that)'),
  cue(
    2,
    '(?:lets|we will|i will) (?:\\w+ )?(?:recheck|repeat|review|check|add|start|switch|treat|monitor)',
    'bring (?:him|her) back',
    '(?:i will|we will) (?:do|take|send|run|get) (?:a|an|some) (?:\\w+ )?(?:tests?|bloods?|swab|sample|scan|xray|ecg)',
    'you (?:should|must|need to|will need|may feel|might feel|may notice|can take|can stop|mustnt|shouldnt)',
    'youll need',
    `^(?:please |just |then |dont |do not )?${ADVICE}(?! care| on\\b| (?:\\w+ )?my\\b)`,
    '(?:come back|call us|ring us|let us know|see (?:you|him|her) again) (?:if|in|straight|sooner)',
    'if (?:you|he|she) (?:gets?|feels?|develops?|notices?|becomes?)',
    'deep breath|breathe (?:in|out)|lie (?:down|back) (?:on|for)|open wide|sharp scratch',
  ),
  cue(
    1,
    '(?:this|that|it) (?:is|sounds|looks) (?:like|probably|most likely)',
    '(?:which|that|this|it) means',
    '(?:test|tests|results?|scan|xray|ecg|biopsy) (?:shows?|showed|came back|is|are|was|were)',
    '(?:is|are|sounds?|looks?) (?:clear|normal|raised|inflamed|tender|common|harmless|benign)',
    'you (?:have|had|ve got) (?:a|an|some)|youve (?:got|had|been)',
    'we (?:will|can|should|need|could|usually|call)',
    '(?:most|some|many) (?:people|patients|children)',
    'side effects?',
    '(?:test|results?|scan|xray|biopsy|bloods|swab|sample) (?:has|have) come back',
    '(?:it|this|that) (?:may|might|can|should|will) (?:be|feel|take|cause|help|settle|clear|sting|heal)',
    '(?:will|should) (?:help|settle|heal|write to you|contact you)',
    '(?:normal|healthy|diabetic|target) range',
    '^that (?:sounds|must be)',
    '^(?:temperature|pulse|blood pressure|bp|heart rate) (?:is|was)|obs|sats|vitals|the patient (?:is|was|has|had)',
    '(?:ought|need|like|have) to (?:admit|operate|treat|rule out|monitor)',
    '(?:he|she) (?:should|needs to|will need)',
    '(?:this|that) (?:is|could be|may be) (?:a|an)',
  ),
];
const PATIENT_ASKS: Cue[] = [
  cue(
    2,
    '(?:should|do|will|would|must) (?:i|we) (?:still |really )?(?:need|have to|take|stop|keep|be|get|give|come|do|avoid|worry|bring)',
    'can (?:i|he|she) (?:still )?(?:drive|drink|eat|work|go|exercise|fly|swim|play|run|stop|keep)',
    '(?:will|does|would|could|can) (?:it|that|this|they) (?:\\w+ ){1,2}me',
    'is (?:it|that|this) (?:\\w+ )?(?:dangerous|serious|bad|cancer|normal|safe|catching|contagious|curable)',
    'what (?:does|do) (?:that|this|it|they) mean',
    '(?:have i got|do i have|am i going to|will (?:he|she) (?:need|be))',
    `my ${BODY}`,
  ),
  cue(
    1,
    'what (?:is|are) (?:that|the side)',
    'whats that',
    'any side effects',
    'how long (?:will|do i|should)',
    'do you think',
    'what happens (?:now|next|if)|how (?:bad|serious) is|are you sure|will there be|has it spread',
    '(?:can|could|do|did|am|will|should) i (?!help|ask|just|have a|take a|check|confirm|get your|call)\\w+',
    'why ive',
  ),
];
const PATIENT_TELLS: Cue[] = [
  cue(2, `my ${BODY}`),
  cue(
    2,
    '(?:ive|i have) (?:\\w+ )?(?:been (?:having|feeling|getting|taking|using|coughing|sick)|had|noticed|lost)(?! a (?:look|word|chat))',
    'i (?:\\w+ )?(?:feel|felt|smoke|smoked|drink|take|took|live|work|fell|woke|wake|forget|forgot|stopped|get|keep|cant (?:sleep|walk|eat|breathe))(?! (?:we|you|that|it that)\\b)',
    '(?:im|i am) (?:\\w+ )?(?:allergic|worried(?! about (?:his|her|your))|scared|frightened|taking|feeling|retired|pregnant|tired|here (?:for|about|because))',
    `(?:i|ive|im) (?:have|had|got|was|am)? ?(?:\\w+ ){0,3}${SYMPTOM}`,
    '(?:gives?|gave|makes?|made|wakes?|keeps?|bothers?|bothering) me',
  ),
  cue(2, '(?:thanks|thank you|hello|hi|morning|afternoon|yes|no|please|sorry) (?:doctor|doc|nurse)'),
  cue(1, `my ${KIN}`, 'my (?:job|work|boss|gp|doctor)', 'it (?:hurts|started|began|aches|itches|comes and goes)'),
];
const PROXY_TELLS: Cue[] = [
  cue(
    2,
    `(?:hes|shes|he has|she has|he had|she had|he was|she was|my ${KIN}(?: has| is|s)?) (?:\\w+ ){0,4}${SYMPTOM}`,
    '(?:he|she) (?:wont|keeps|woke|wakes|fell|vomited|threw up|started|cries|cried|forgets|takes|hasnt|isnt)',
    '(?:i|we|ive|weve) (?:gave|given|brought|have given) (?:him|her)',
    '(?:hes|shes|dads|mums|moms|(?:he|she|dad|mum|mom) has) been \\w+ing',
  ),
  cue(1, '(?:hes|shes|he is|she is) \\w+ (?:weeks|months|years) old', '(?:he|she) had a'),
];
const RELAYS: Cue[] = [
  cue(3, '(?:im|i am) (?:\\w+ ){0,2}(?:interpreter|translator)', '(?:i will) (?:be )?(?:interpret|translat)\\w*'),
  cue(
    2,
    '^(?:he|she|the doctor|the patient) (?:says|said|asks|is asking|is saying|wants to know)(?! (?:that )?(?:i|im|ive|my)\\b)',
    '^(?:hes|shes) (?:asking|saying)',
  ),
];
/** Patients repeat the advice that they got elsewhere. */
const HEARSAY =
  /\b(?:told (?:me|us)|(?:said|says) (?:to|i|you|we)|(?:doctor|gp|surgeon|nurse|pharmacist|consultant|they) said|(?:box|label|letter|leaflet|packet) (?:says|said))\b/;
/** A companion speaks to the patient too, but to prompt or contradict them. */
const PROMPTING =
  /\b(?:tell (?:him|her|them|the (?:doctor|nurse)) about|you (?:keep \w+ing|never|always|forgot)|(?:dear|darling|honey)$)/;
/** Without their apostrophes these would read as "ill" and "well". */
const WILL = /\b(i|we)['’]ll\b/i;

export function evidenceIn(sentence: readonly Word[]): RoleEvidence {
  const clauses = clausesOf(withoutFillers(sentence));
  const text = clauses.join(' ');
  const health = healthWordCountOf(text);
  const asks = isQuestion(sentence) || hasQuestionOrder(text);
  const sides = asks ? sidesOfQuestion(text, health > 0) : sidesOfStatement(sentence, clauses, health > 0);
  const person = sides.clinician > sides.patient ? undefined : personSpokenOf(text, health > 0);
  return {
    ...sides,
    own: person === 'self' ? (health > 0 ? 1 : HINT) : 0,
    proxy: Number(person === 'another' || PROMPTING.test(text)),
    relay: weightOf(RELAYS, text),
    health,
  };
}

function sidesOfQuestion(text: string, isOfHealth: boolean): Sides {
  const [clinician, patient] = [weightOf(CLINICIAN_ASKS, text), weightOf(PATIENT_ASKS, text)];
  return withLean({ clinician, patient }, leanOfQuestion(text, isOfHealth));
}

function sidesOfStatement(sentence: readonly Word[], clauses: readonly string[], isOfHealth: boolean): Sides {
  const text = clauses.join(' ');
  if (HEARSAY.test(text) || PROMPTING.test(text)) return { clinician: 0, patient: HINT };
  const clinician = weightOf(CLINICIAN_TELLS, text);
  // Advice often has a patient's phrase in it, as in "I want you to rest your knee if it hurts".
  if (clinician > 1) return { clinician, patient: 0 };
  const patient = Math.max(weightOf(PATIENT_TELLS, text), weightOf(PROXY_TELLS, text));
  const answers = opensWithNo(sentence) || opensWithYes(sentence);
  return withLean({ clinician, patient }, leanOfStatement(clauses, isOfHealth) || (answers ? -HINT : 0));
}

/** Grammar counts where no phrase says otherwise. */
function withLean({ clinician, patient }: Sides, lean: number): Sides {
  return {
    clinician: patient > clinician ? clinician : Math.max(clinician, lean),
    patient: clinician > patient ? patient : Math.max(patient, -lean),
  };
}

/** The strongest cue alone counts, so that no one sentence settles a role. */
function weightOf(cues: readonly Cue[], text: string): number {
  return Math.max(0, ...cues.map(([weight, pattern]) => (pattern.test(text) ? weight : 0)));
}

function clausesOf(words: readonly Word[]): string[] {
  const clauses: string[][] = [[]];
  for (const word of words) {
    clauses[clauses.length - 1].push(lettersOf({ text: word.text.replace(WILL, '$1 will') }));
    if (/[,;:]$/.test(word.text)) clauses.push([]);
  }
  return clauses.filter((clause) => clause.length > 0).map((clause) => clause.join(' '));
}
