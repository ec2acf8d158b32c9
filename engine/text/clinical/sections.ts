import { memoised } from '../../base/memo.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import { type Content, contentOf, isDoseUnit, type Rarity } from './content.js';
import { type Exchange, roleOf, textOf } from './exchanges.js';
import type { Role, Section } from './note.js';
import { CUES, REQUIRED_WORDS, type Topic } from './section-examples.js';
import {
  hasNegation,
  isAcknowledgement,
  isQuestion,
  opensWithNo,
  opensWithYes,
  withoutFillers,
} from './speech-acts.js';

/** All are added to a likeness, which is a cosine. They were chosen on half of the benchmark's consultations. */
const BONUSES = {
  cue: 0.15,
  askedCue: 0.15,
  sameAnswer: 0.12,
  lastTopic: 0.07,
  ofDoctor: 0.12,
  conclusion: 0.03,
};
/** Words that are less like any example than this are kept only as an answer, or for a rare word or a number. */
const MIN_SCORE = 0.2;
/** Below this, small talk is only the least unlike topic, and no reason to drop words that have a subject. */
const MIN_SMALL_TALK_LIKENESS = 0.3;
/** Once the clinical talk has begun, small talk that is less sure than this must win by a margin. */
const SURE_SMALL_TALK_LIKENESS = 0.45;
const SMALL_TALK_MARGIN = 0.1;
const MAX_ECHO_WORDS = 6;
/** In content words. A doctor's remark this brief is an echo unless nearly all of it is new. */
const MAX_ASIDE_WORDS = 2;
const MIN_COMPLAINT_LIKENESS = 0.25;
/** Between questions, a doctor's remark is a diagnosis or advice only if it is this like one, with its cue. */
const MIN_EARLY_CONCLUSION_LIKENESS = 0.48;
/** A longer answer goes on to say what there is instead. */
const MAX_DENIAL_WORDS = 14;

const CONCLUSIONS: readonly Topic[] = ['assessment', 'plan'];
const OF_DOCTOR: readonly Topic[] = ['vitals', 'exam', 'results', ...CONCLUSIONS];
/** A denial that goes on like this is only half of one. */
const RESERVATION = /\b(?:but|just|only|except|apart|although|though|yes|yeah)\b/i;
/** A clause of this many words says something of its own, unless it is one of these. */
const MIN_CLAUSE_WORDS = 4;
const REASSURANCE = /\b(?:fine|normal|OK|okay|all right|feel well)\b/i;
/** A no to such a question is a finding: "Have you been able to walk?" */
const NO_SYMPTOM = /\b(?:able to|can you|help(?:ed|ing)?|difference|better|still|before|taken|tried|(?:OK|okay|all right|normally)\?)/i;
const RETELLING =
  /\b(?:you(?:'re)? sa(?:id|y|ying)|you(?:'ve)? (?:also )?(?:mention|notic)ed|you mention|you told me|to (?:summari[sz]e|recap|confirm)|you've been (?:having|feeling|getting)|you're (?:having|feeling))\b/i;

/** A number from 10 up, or with decimals. */
const MEASUREMENT = /^\d[\d.]/;
const REFERS_BACK = /\b(?:it|that|them)\b/i;
/** The doctor steers the talk. */
const STEERING =
  /\b(?:ask(?:ing)?|questions?|(?:tell|talk to) me|mov(?:e|ing) (?:on|forwards?)|bear with|let's (?:start|focus|talk|go back)|sorry to hear)\b/i;
/** A doctor's remark with a smaller share of new words retells what the patient has said. */
const MIN_NEW_SHARE = 0.4;

export type Likeness = Record<Topic, number>;

export interface Sorted extends Exchange {
  /** Absent for small talk and retelling. */
  section?: Section;
}

interface Setting {
  isConcluding: boolean;
  content: Content;
  /** Of the answer that this goes on with. */
  answerTopic?: Topic;
  lastTopic?: Topic;
}

// A growing talk is sorted again and again, mostly with the same exchanges in the same settings.
const knownTopicOf = memoised(
  (
    exchange: Exchange,
    likeness: Likeness,
    content: Content,
    isConcluding: boolean,
    answerTopic?: Topic,
    lastTopic?: Topic,
  ) => topicOf(exchange, likeness, { content, isConcluding, answerTopic, lastTopic }),
);
const knownLeadOf = memoised(leadOf);
export const isPlainDenial = memoised(isDenial);
const isDeniedSymptom = memoised(
  (exchange: Exchange) =>
    isPlainDenial(exchange) && tellerOf(exchange) !== 'doctor' && !NO_SYMPTOM.test(textOf(exchange.prompt.slice(-1))),
);
const isKnownRetelling = memoised(({ reply }: Exchange) => RETELLING.test(textOf(reply)));
const inSection = memoised((exchange: Exchange, section?: Section): Sorted => ({ ...exchange, section }));

/** Gives no section to small talk, or to the doctor's retelling of what the patient has said. */
export async function sortIntoSections(
  exchanges: readonly Exchange[],
  likenesses: readonly Likeness[],
  rarityOf: Rarity,
): Promise<Sorted[]> {
  const conclusionStart = await startOfConclusion(exchanges, likenesses);
  const topics = new Map<Exchange | undefined, Topic>();
  const story = new Story();
  let [hasComplaint, lastTopic] = [false, undefined as Topic | undefined];
  return mapInTicks(exchanges, (exchange, index): Sorted => {
    const [isConcluding, content] = [index >= conclusionStart, contentOf(exchange, rarityOf)];
    const answerTopic = topics.get(exchange.continues);
    const topic = knownTopicOf(exchange, likenesses[index], content, isConcluding, answerTopic, lastTopic);
    if (!topic || topic === 'smallTalk' || story.isRetoldBy(exchange, topic, content, isConcluding))
      return inSection(exchange, undefined);
    story.add(topic, content);
    topics.set(exchange, (lastTopic = topic));
    if (topic !== 'history') return inSection(exchange, topic);
    if (exchange.isUnclear) return inSection(exchange, 'unclear');
    if (isDeniedSymptom(exchange)) return inSection(exchange, 'denials');
    const isComplaint =
      !hasComplaint && tellerOf(exchange) !== 'doctor' && likenesses[index].history >= MIN_COMPLAINT_LIKENESS;
    hasComplaint ||= isComplaint;
    return inSection(exchange, isComplaint ? 'complaint' : 'history');
  });
}

/** The words of the patient's own story so far. */
class Story {
  private readonly told = new Set<string>();

  /** A parent's illness or a fear is left out, since a doctor who says it of the patient makes a diagnosis. */
  add(topic: Topic, { words }: Content): void {
    if (topic === 'family' || topic === 'concerns') return;
    for (const word of words) this.told.add(word);
  }

  /** Whether the doctor only says back what is known. */
  isRetoldBy(exchange: Exchange, topic: Topic, content: Content, isConcluding: boolean): boolean {
    if (exchange.prompt.length > 0 || roleOf(exchange.reply[0]) !== 'doctor') return false;
    const isAnnounced = isKnownRetelling(exchange);
    const news = content.words.filter((word) => !this.told.has(word));
    if (news.some((word) => /\d/.test(word) || content.terms.includes(word))) return false;
    // Advice and findings may be made of the patient's own words, but a brief remark between questions is an echo.
    const isOwn = OF_DOCTOR.includes(topic) && (isConcluding || exchange.reply.flat().length > MAX_ECHO_WORDS);
    if (isOwn && (!isAnnounced || CUES[topic]?.test(textOf(exchange.reply)))) return false;
    const maxNewShare = (isAnnounced || content.words.length <= MAX_ASIDE_WORDS ? 2 : 1) * MIN_NEW_SHARE;
    return news.length < maxNewShare * content.words.length || content.words.length === 0;
  }
}

function topicOf(exchange: Exchange, likeness: Likeness, setting: Setting): Topic | undefined {
  const { content, isConcluding, answerTopic, lastTopic } = setting;
  const text = textOf([...exchange.prompt, ...exchange.reply]);
  const hasDose = [...content.amounts.keys()].some(isDoseUnit);
  // "Could you take these twice a day?" "Yes." is advice.
  const isAgreed = isConcluding && exchange.reply.every(isAcknowledgement) && (hasDose || CUES.plan?.test(text));
  const teller = isAgreed ? 'doctor' : tellerOf(exchange);
  const nearest = Math.max(...Object.values({ ...likeness, smallTalk: 0 }));
  const scoreOf = (topic: Topic): number => {
    const holds = {
      cue: (CUES[topic]?.test(text) ?? false) || (topic === 'plan' && hasDose),
      askedCue: teller !== 'doctor' && CUES[topic]?.test(textOf(exchange.prompt.slice(-1))),
      sameAnswer: topic === answerTopic && teller !== 'doctor',
      lastTopic: topic === lastTopic,
      ofDoctor: teller === 'doctor' && OF_DOCTOR.includes(topic),
      conclusion: isConcluding && CONCLUSIONS.includes(topic),
    };
    return Object.entries(BONUSES).reduce(
      (sum, [name, bonus]) => sum + (holds[name as keyof typeof holds] ? bonus : 0),
      likeness[topic],
    );
  };
  const isRemark = teller === 'doctor' && exchange.prompt.length === 0;
  const isEarlyConclusion = (topic: Topic): boolean =>
    (hasDose && topic === 'plan') ||
    topic === lastTopic ||
    likeness[topic] + (CUES[topic]?.test(text) ? BONUSES.cue : 0) >= MIN_EARLY_CONCLUSION_LIKENESS;
  const [[topic, score]] = (Object.keys(likeness) as Topic[])
    .filter(
      (each) => teller === 'doctor' || teller === undefined || !CONCLUSIONS.includes(each) || (isConcluding && each === 'plan'),
    )
    .filter((each) => each !== 'smallTalk' && (REQUIRED_WORDS[each]?.test(text) ?? true))
    .filter((each) => each !== 'exam' || teller !== 'patient' || CUES.exam?.test(text) || lastTopic === 'exam')
    .filter((each) => !isRemark || !isConcluding || OF_DOCTOR.includes(each))
    .filter((each) => !isRemark || isConcluding || !OF_DOCTOR.includes(each) || isEarlyConclusion(each))
    .map((each) => [each, scoreOf(each)] as const)
    .sort(([, first], [, second]) => second - first);
  const hasCue = CUES[topic]?.test(text) ?? false;
  if (hasDose || content.words.some((word) => MEASUREMENT.test(word))) return topic;
  // "Do you take anything for that?" and "It has not." have their subject in what came before.
  if (content.words.length === 0)
    return content.isNegated && REFERS_BACK.test(text) && likeness.smallTalk < SURE_SMALL_TALK_LIKENESS
      ? lastTopic
      : undefined;
  if (isRemark && !isConcluding && STEERING.test(text) && content.amounts.size === 0) return undefined;
  const hasSubject = content.terms.length > 0 || content.amounts.size > 0;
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
function leadOf(exchange: Exchange, likeness: Likeness): number {
  const { assessment, plan, smallTalk, concerns, ...story } = likeness;
  const isDoctor = tellerOf(exchange) === 'doctor';
  const isAdvice = isDoctor && Math.max(assessment, plan) > Math.max(story.history, smallTalk) && !isKnownRetelling(exchange);
  const isStory = !isDoctor && Math.max(...Object.values(story)) > Math.max(smallTalk, plan, concerns);
  return (Number(isAdvice) - Number(isStory)) * [...exchange.prompt, ...exchange.reply].flat().length;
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
