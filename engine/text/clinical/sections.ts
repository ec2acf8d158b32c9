import { memoised } from '../../base/memo.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import { type Exchange, roleOf, textOf } from './exchanges.js';
import type { Role, Section } from './note.js';
import { CUES, REQUIRED_WORDS, type Topic } from './section-examples.js';
import { hasNegation, isQuestion, opensWithNo, opensWithYes, withoutFillers } from './speech-acts.js';

/** All are added to a likeness, which is a cosine. They were chosen on half of the benchmark's consultations. */
const BONUSES = { cue: 0.15, askedCue: 0.15, sameAnswer: 0.12, lastTopic: 0.04, usual: 0.04, conclusion: 0.12 };
/** What is less like any example than this is about something else. */
const MIN_SCORE = 0.2;
/** Without a cue, a doctor's remark must be this like something clinical before any bonus. */
const MIN_REMARK_LIKENESS = 0.28;
/** While the doctor is still asking, a remark must be this clearly a finding or advice. */
const MIN_EARLY_SCORE = 0.55;
/** A longer answer goes on to say what there is instead. */
const MAX_DENIAL_WORDS = 14;

const CONCLUSIONS: readonly Topic[] = ['assessment', 'plan'];
const OF_DOCTOR: readonly Topic[] = ['vitals', 'exam', 'results', ...CONCLUSIONS];
/** A denial that goes on like this is only half of one. */
const RESERVATION = /\b(?:but|just|only|except|apart|although|though|yes|yeah)\b/i;
/** A clause of this many words says something of its own, unless it is one of these. */
const MIN_CLAUSE_WORDS = 4;
const REASSURANCE = /\b(?:fine|normal|OK|okay|all right)\b/i;
const RETELLING = /\b(?:you said|you(?:'ve)? mentioned|you told me|to summari[sz]e|to recap)\b/i;

export type Likeness = Record<Topic, number>;

export interface Sorted extends Exchange {
  section: Section;
}

interface Setting {
  isConcluding: boolean;
  /** Of the answer that this goes on with. */
  answerTopic?: Topic;
  lastTopic?: Topic;
}

// A growing talk is sorted again and again, mostly with the same exchanges in the same settings.
const knownTopicOf = memoised(
  (exchange: Exchange, likeness: Likeness, isConcluding: boolean, answerTopic?: Topic, lastTopic?: Topic) =>
    topicOf(exchange, likeness, { isConcluding, answerTopic, lastTopic }),
);
const knownLeadOf = memoised(leadOf);
const isKnownDenial = memoised(isDenial);
const inSection = memoised((exchange: Exchange, section: Section): Sorted => ({ ...exchange, section }));

/** Leaves out small talk, and the doctor's retelling of what the patient has said. */
export async function sortIntoSections(
  exchanges: readonly Exchange[],
  likenesses: readonly Likeness[],
): Promise<Sorted[]> {
  const conclusionStart = await startOfConclusion(exchanges, likenesses);
  const topics = new Map<Exchange | undefined, Topic>();
  let [hasComplaint, lastTopic] = [false, undefined as Topic | undefined];
  const sorted = await mapInTicks(exchanges, (exchange, index): Sorted[] => {
    const isConcluding = index >= conclusionStart;
    const topic = knownTopicOf(exchange, likenesses[index], isConcluding, topics.get(exchange.continues), lastTopic);
    if (!topic) return [];
    topics.set(exchange, (lastTopic = topic));
    if (topic !== 'history') return [inSection(exchange, topic)];
    if (isKnownDenial(exchange)) return [inSection(exchange, 'denials')];
    const section = hasComplaint ? 'history' : 'complaint';
    hasComplaint = true;
    return [inSection(exchange, section)];
  });
  return sorted.flat();
}

function topicOf(exchange: Exchange, likeness: Likeness, setting: Setting): Exclude<Topic, 'smallTalk'> | undefined {
  const { isConcluding, answerTopic, lastTopic } = setting;
  const text = textOf([...exchange.prompt, ...exchange.reply]);
  const teller = tellerOf(exchange);
  const scoreOf = (topic: Topic): number => {
    const holds = {
      cue: CUES[topic]?.test(text),
      askedCue: teller !== 'doctor' && CUES[topic]?.test(textOf(exchange.prompt.slice(-1))),
      sameAnswer: topic === answerTopic && teller !== 'doctor',
      lastTopic: topic === lastTopic,
      usual: topic === (teller === 'doctor' ? 'plan' : 'history'),
      conclusion: teller === 'doctor' && isConcluding && CONCLUSIONS.includes(topic),
    };
    return Object.entries(BONUSES).reduce(
      (sum, [name, bonus]) => sum + (holds[name as keyof typeof holds] ? bonus : 0),
      likeness[topic],
    );
  };
  const [[topic, score]] = (Object.keys(likeness) as Topic[])
    .filter((each) => teller === 'doctor' || teller === undefined || !CONCLUSIONS.includes(each))
    .filter((each) => REQUIRED_WORDS[each]?.test(text) ?? true)
    .map((each) => [each, scoreOf(each)] as const)
    .sort(([, first], [, second]) => second - first);
  if (topic === 'smallTalk' || score < MIN_SCORE) return undefined;
  if (teller !== 'doctor' || exchange.prompt.length > 0) return topic;
  const nearest = Math.max(...Object.values(likeness));
  if (!CUES[topic]?.test(text) && (nearest < MIN_REMARK_LIKENESS || nearest === likeness.smallTalk)) return undefined;
  const isFinding =
    OF_DOCTOR.includes(topic) &&
    (isConcluding ? !RETELLING.test(text) || CUES[topic]?.test(text) : score >= MIN_EARLY_SCORE);
  return isFinding ? topic : undefined;
}

/** Whose knowledge it is: a question asks for the other's, whichever voice its answer was heard in. */
function tellerOf({ prompt, reply }: Exchange): Role | undefined {
  if (prompt.length === 0 || roleOf(prompt[0]) === undefined) return roleOf(reply[0]);
  if (roleOf(prompt[0]) !== 'doctor') return prompt.some(isQuestion) ? 'doctor' : roleOf(prompt[0]);
  return 'patient';
}

/** Where a consultation turns from the patient's story to the doctor's advice: the cut with most of each on its side. */
async function startOfConclusion(exchanges: readonly Exchange[], likenesses: readonly Likeness[]): Promise<number> {
  let [lead, best] = [0, { index: exchanges.length, lead: 0 }];
  await forEachInTicks([...exchanges.keys()].reverse(), (index) => {
    lead += knownLeadOf(exchanges[index], likenesses[index]);
    if (lead > best.lead) best = { index, lead };
  });
  return best.index;
}

/** Its words count for the conclusion if they are advice, and against it if they are the patient's story. */
function leadOf(exchange: Exchange, { assessment, plan, history, smallTalk }: Likeness): number {
  const isAdvice = tellerOf(exchange) === 'doctor' && Math.max(assessment, plan) > history;
  const isStory = tellerOf(exchange) !== 'doctor' && history > smallTalk;
  return (Number(isAdvice) - Number(isStory)) * exchange.reply.flat().length;
}

function isDenial({ prompt, reply }: Exchange): boolean {
  const tellsMore = (clause: string): boolean =>
    clause.split(' ').length >= MIN_CLAUSE_WORDS && !hasNegation(clause) && !REASSURANCE.test(clause);
  const text = textOf(reply);
  const isPlainNo =
    opensWithNo(reply[0]) &&
    !reply.some(opensWithYes) &&
    !RESERVATION.test(text) &&
    !text.split(/[,.] /).some(tellsMore);
  return (
    isPlainNo && (prompt.length > 0 || reply.length === 1) && withoutFillers(reply.flat()).length <= MAX_DENIAL_WORDS
  );
}
