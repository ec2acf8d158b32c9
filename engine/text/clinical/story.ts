// Tells a doctor's own findings from echoes and summaries of what the patient has said.
import { memoised } from '../../base/memo.js';
import type { Content } from './content.js';
import { type Exchange, roleOf, textOf } from './exchanges.js';
import { CUES, type Topic } from './section-examples.js';
import { OF_DOCTOR } from './topics.js';

const RETELLING =
  /\b(?:you(?:'re)? sa(?:id|y|ying)|you(?:'ve)? (?:also )?(?:mention|notic)ed|you mention|you told me|to (?:summari[sz]e|recap|confirm)|you've been (?:having|feeling|getting)|you're (?:having|feeling))\b/i;
/** A doctor's remark with so many new content words, and such a share of them, is a finding and no echo. */
const [MIN_NEWS_WORDS, MIN_NEWS_SHARE] = [2, 0.8];
const MAX_ECHO_WORDS = 6;
/** In content words. A doctor's remark this brief is an echo unless nearly all of it is new. */
const MAX_ASIDE_WORDS = 2;
/** A doctor's remark with a smaller share of new words retells what the patient has said. */
const MIN_NEW_SHARE = 0.4;

export const announcesRetelling = memoised(({ reply }: Exchange) => RETELLING.test(textOf(reply)));

/** The words of the patient's own story so far. */
export class Story {
  private readonly told = new Set<string>();
  /** Apart, so that "You have a rash." after "Any rash?" "No." is news. */
  private readonly denied = new Set<string>();

  /** A parent's illness or a fear is left out, since a doctor who says it of the patient makes a diagnosis. */
  add(topic: Topic, { words }: Content, isDenial: boolean): void {
    if (topic === 'family' || topic === 'concerns') return;
    for (const word of words) (isDenial ? this.denied : this.told).add(word);
  }

  isNews(content: Content): boolean {
    const newCount = this.newsIn(content).length;
    return newCount >= MIN_NEWS_WORDS && newCount >= MIN_NEWS_SHARE * content.words.length;
  }

  /** Whether the doctor only says back what is known. */
  isRetoldBy(exchange: Exchange, topic: Topic, content: Content, isConcluding: boolean): boolean {
    if (exchange.prompt.length > 0 || roleOf(exchange.reply[0]) !== 'doctor') return false;
    const isAnnounced = announcesRetelling(exchange);
    const news = this.newsIn(content);
    if (news.some((word) => /\d/.test(word) || content.terms.includes(word))) return false;
    // Advice and findings may be made of the patient's own words, but a brief remark between questions is an echo.
    const isOwn = OF_DOCTOR.includes(topic) && (isConcluding || exchange.reply.flat().length > MAX_ECHO_WORDS);
    if (isOwn && (!isAnnounced || CUES[topic]?.test(textOf(exchange.reply)))) return false;
    const maxNewShare = (isAnnounced || content.words.length <= MAX_ASIDE_WORDS ? 2 : 1) * MIN_NEW_SHARE;
    return news.length < maxNewShare * content.words.length || content.words.length === 0;
  }

  private newsIn({ words, isNegated }: Content): string[] {
    return words.filter((word) => !this.told.has(word) && !(isNegated && this.denied.has(word)));
  }
}
