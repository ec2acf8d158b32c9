// Chooses an exchange's topic from its likeness to the examples, its cue words and its place in the talk.
import { type Content, isDoseUnit } from './content.js';
import { type Exchange, roleOf, textOf } from './exchanges.js';
import type { Likeness } from './likeness.js';
import type { Role } from './note.js';
import { CUES, REQUIRED_WORDS, type Topic } from './section-examples.js';
import { isAcknowledgement, isQuestion } from './speech-acts.js';

/** All are added to a likeness, which is a cosine. They were chosen on the benchmark's tuned halves. */
const BONUSES = {
  cue: 0.15,
  askedCue: 0.15,
  sameAnswer: 0.12,
  lastTopic: 0.12,
  ofDoctor: 0.08,
  conclusion: 0.03,
};
/** Words that are less like any example than this are kept only as an answer, or for a rare word or a number. */
const MIN_SCORE = 0.2;
/** Below this, small talk is only the least unlike topic, and no reason to drop words that have a subject. */
const MIN_SMALL_TALK_LIKENESS = 0.3;
/** Once the clinical talk has begun, small talk that is less sure than this must win by a margin. */
const SURE_SMALL_TALK_LIKENESS = 0.45;
const SMALL_TALK_MARGIN = 0.1;
/** Words that are this like a clinical example are never small talk. */
const SURE_CLINICAL_LIKENESS = 0.45;
/** Between questions, a doctor's remark is a diagnosis or advice only if it is this like one, with its cue. */
const MIN_EARLY_CONCLUSION_LIKENESS = 0.48;

const CONCLUSIONS: readonly Topic[] = ['assessment', 'plan'];
export const OF_DOCTOR: readonly Topic[] = ['vitals', 'exam', 'results', ...CONCLUSIONS];
/** A number from 10 up, or with decimals. */
const MEASUREMENT = /^\d[\d.]/;
/** Advice on when to be seen again is worded much like a goodbye. */
const FOLLOW_UP =
  /\b(?:come (?:back|in|and see)|(?:be|get) seen|see (?:a|an|one of|the)|(?:call|ring|phone) (?:us|me|back)|a (?:call|ring)|face.to.face|in person)\b/i;
const REFERS_BACK = /\b(?:it|that|them)\b/i;
/** The doctor steers the talk. */
const STEERING =
  /\b(?:ask(?:ing)? (?:you|about|a|some)|questions?|(?:tell|talk to) me|mov(?:e|ing) (?:on|forwards?)|bear with|let's (?:start|focus|talk|go back)|sorry to hear)\b/i;

export type ClinicalTopic = Exclude<Topic, 'smallTalk'>;

interface Setting {
  /** The doctor has turned from questions to advice. */
  isConcluding: boolean;
  content: Content;
  /** Most of its content words are new to the talk. */
  isNews: boolean;
  /** Of the answer that this goes on with. */
  answerTopic?: ClinicalTopic;
  lastTopic?: ClinicalTopic;
}

/** Gives none to small talk. */
export function topicOf(exchange: Exchange, likeness: Likeness, setting: Setting): ClinicalTopic | undefined {
  const { content, isConcluding, isNews, answerTopic, lastTopic } = setting;
  const text = textOf([...exchange.prompt, ...exchange.reply]);
  const hasDose = [...content.amounts.keys()].some(isDoseUnit);
  // "Could you take these twice a day?" "Yes." is advice.
  const isAgreed = isConcluding && exchange.reply.every(isAcknowledgement) && (hasDose || CUES.plan?.test(text));
  const teller = isAgreed ? 'doctor' : tellerOf(exchange);
  const isRemark = teller === 'doctor' && exchange.prompt.length === 0;
  const nearest = Math.max(...Object.values({ ...likeness, smallTalk: 0 }));
  const scoreOf = (topic: Topic): number => {
    const holds = {
      cue: (CUES[topic]?.test(text) ?? false) || (topic === 'plan' && hasDose),
      askedCue: teller !== 'doctor' && CUES[topic]?.test(textOf(exchange.prompt.slice(-1))),
      sameAnswer: topic === answerTopic && teller !== 'doctor',
      lastTopic: topic === lastTopic && !(isRemark && isNews),
      ofDoctor: teller === 'doctor' && OF_DOCTOR.includes(topic),
      conclusion: isConcluding && CONCLUSIONS.includes(topic),
    };
    return Object.entries(BONUSES).reduce(
      (sum, [name, bonus]) => sum + (holds[name as keyof typeof holds] ? bonus : 0),
      likeness[topic],
    );
  };
  const isEarlyConclusion = (topic: Topic): boolean =>
    (hasDose && topic === 'plan') ||
    topic === lastTopic ||
    likeness[topic] + (CUES[topic]?.test(text) ? BONUSES.cue : 0) >= MIN_EARLY_CONCLUSION_LIKENESS;
  const [[topic, score]] = (Object.keys(likeness) as Topic[])
    .filter((each) => each !== 'smallTalk')
    .filter(
      (each) =>
        teller === 'doctor' || teller === undefined || !CONCLUSIONS.includes(each) || (isConcluding && each === 'plan'),
    )
    .filter((each) => REQUIRED_WORDS[each]?.test(text) ?? true)
    .filter((each) => each !== 'exam' || teller !== 'patient' || CUES.exam?.test(text) || lastTopic === 'exam')
    .filter(
      (each) =>
        !isRemark || OF_DOCTOR.includes(each) || (!isConcluding && each !== 'concerns' && each !== 'demographics'),
    )
    .filter((each) => !isRemark || isConcluding || isNews || !OF_DOCTOR.includes(each) || isEarlyConclusion(each))
    .map((each) => [each, scoreOf(each)] as const)
    .sort(([, first], [, second]) => second - first);
  const hasCue = CUES[topic]?.test(text) ?? false;
  if (hasDose || content.words.some((word) => MEASUREMENT.test(word))) return topic;
  // "Do you take anything for that?" and "It has not." have their subject in what came before.
  if (content.words.length === 0)
    return content.isNegated && REFERS_BACK.test(text) && likeness.smallTalk < SURE_SMALL_TALK_LIKENESS
      ? lastTopic
      : undefined;
  const hasSubject = content.terms.length > 0 || content.amounts.size > 0;
  if (isRemark && !isConcluding && STEERING.test(text) && !hasSubject) return undefined;
  const isArrangement = isConcluding && teller === 'doctor' && FOLLOW_UP.test(text);
  if (isArrangement || (nearest >= SURE_CLINICAL_LIKENESS && content.words.length > 1)) return topic;
  const clinical = hasCue || (!isRemark && !isConcluding) ? Math.max(nearest, score) : nearest;
  const isInTopic =
    lastTopic !== undefined && content.words.length > 1 && likeness.smallTalk < SURE_SMALL_TALK_LIKENESS;
  if (
    likeness.smallTalk > clinical + (isInTopic ? SMALL_TALK_MARGIN : 0) &&
    (likeness.smallTalk >= MIN_SMALL_TALK_LIKENESS || !hasSubject)
  )
    return undefined;
  const isOfUse = hasSubject || (exchange.prompt.length > 0 && lastTopic !== undefined);
  return (isConcluding ? score : clinical) >= MIN_SCORE || isOfUse ? topic : undefined;
}

/** Whose knowledge it is: a question asks for the other's, whichever voice its answer was heard in. */
export function tellerOf({ prompt, reply }: Exchange): Role | undefined {
  if (prompt.length === 0 || roleOf(prompt[0]) === undefined) return roleOf(reply[0]);
  if (roleOf(prompt[0]) !== 'doctor') return prompt.some(isQuestion) ? 'doctor' : roleOf(prompt[0]);
  return 'patient';
}
