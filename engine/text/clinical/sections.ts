import { memoised } from '../../base/memo.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import { type Content, contentOf, type Rarity } from './content.js';
import { type Exchange, textOf } from './exchanges.js';
import type { Likeness } from './likeness.js';
import type { Section } from './note.js';
import { hasNegation, opensWithNo, opensWithYes, withoutFillers } from './speech-acts.js';
import { announcesRetelling, Story } from './story.js';
import { type ClinicalTopic, tellerOf, topicOf } from './topics.js';

/** The first words that are this like a history are the chief complaint. */
const MIN_COMPLAINT_LIKENESS = 0.25;
/** A longer answer goes on to say what there is instead. */
const MAX_DENIAL_WORDS = 14;

/** A denial that goes on like this is only half of one. */
const RESERVATION =
  /\b(?:but|just|only|except|apart|although|though|yes|yeah|no idea|not (?:sure|always|every|(?:so|too|that) \w+)|know\b(?! of)|remember)\b/i;
/** A clause of this many words says something of its own, unless it is one of these. */
const MIN_CLAUSE_WORDS = 4;
const REASSURANCE = /\b(?:fine|normal|OK|okay|all right|feel well)\b/i;
/** A no to such a question is a finding: "Have you been able to walk?" */
const NO_SYMPTOM =
  /^(?:how|what(?! about)|when|where|why|which)\b(?! about)|\b(?:able to|taking|can you|help(?:ed|ing)?|difference|better|still|before|taken|tried|(?:OK|okay|all right|normally)\?)/i;

export interface Sorted extends Exchange {
  /** Absent for small talk and retelling. */
  section?: Section;
}

// A growing talk is sorted again and again, mostly with the same exchanges in the same settings.
const knownTopicOf = memoised(
  (
    exchange: Exchange,
    likeness: Likeness,
    content: Content,
    isConcluding: boolean,
    isNews: boolean,
    answerTopic?: ClinicalTopic,
    lastTopic?: ClinicalTopic,
  ) => topicOf(exchange, likeness, { content, isConcluding, isNews, answerTopic, lastTopic }),
);
const knownLeadOf = memoised(leadOf);
export const isPlainDenial = memoised(isDenial);
const isDeniedSymptom = memoised(
  (exchange: Exchange) =>
    isPlainDenial(exchange) && tellerOf(exchange) !== 'doctor' && !NO_SYMPTOM.test(textOf(exchange.prompt.slice(-1))),
);
const inSection = memoised((exchange: Exchange, section?: Section): Sorted => ({ ...exchange, section }));

/** Gives no section to small talk, or to the doctor's retelling of what the patient has said. */
export async function sortIntoSections(
  exchanges: readonly Exchange[],
  likenesses: readonly Likeness[],
  rarityOf: Rarity,
): Promise<Sorted[]> {
  const conclusionStart = await startOfConclusion(exchanges, likenesses);
  const topics = new Map<Exchange | undefined, ClinicalTopic>();
  const story = new Story();
  let [hasComplaint, lastTopic] = [false, undefined as ClinicalTopic | undefined];
  return mapInTicks(exchanges, (exchange, index): Sorted => {
    const [isConcluding, content] = [index >= conclusionStart, contentOf(exchange, rarityOf)];
    const answerTopic = topics.get(exchange.continues);
    const topic = knownTopicOf(
      exchange,
      likenesses[index],
      content,
      isConcluding,
      story.isNews(content),
      answerTopic,
      lastTopic,
    );
    if (!topic || story.isRetoldBy(exchange, topic, content, isConcluding)) return inSection(exchange, undefined);
    story.add(topic, content, isPlainDenial(exchange));
    topics.set(exchange, (lastTopic = topic));
    if (topic !== 'history') return inSection(exchange, topic);
    if (exchange.isUnclear) return inSection(exchange, 'unclear');
    if (isDeniedSymptom(exchange)) return inSection(exchange, 'denials');
    const isComplaint =
      !hasComplaint &&
      tellerOf(exchange) !== 'doctor' &&
      !isPlainDenial(exchange) &&
      likenesses[index].history >= MIN_COMPLAINT_LIKENESS;
    hasComplaint ||= isComplaint;
    return inSection(exchange, isComplaint ? 'complaint' : 'history');
  });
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
  const isAdvice =
    isDoctor && Math.max(assessment, plan) > Math.max(story.history, smallTalk) && !announcesRetelling(exchange);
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
