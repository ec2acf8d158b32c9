// Everything that is said about one drug's dose is quoted together, so a dose never stands without its correction,
// however that is worded.
import { memoised } from '../../base/memo.js';
import { type Content, isDoseUnit } from './content.js';
import { textOf } from './exchanges.js';
import type { Sorted } from './sections.js';
import { corrects, mayCorrect } from './speech-acts.js';

/** In exchanges, back to the last word on a drug. */
const MAX_DISTANCE = { namedDrug: 100, dose: 12, bareNumber: 3 };
/** A new prescription leaves it true that the patient took the old one. */
const NEW_PRESCRIPTION =
  /\b(?:increas\w+|reduc\w+|doubl\w+|halve|rais\w+|lower\w*|stop|switch|continue|carry on|keep|stay on|(?:up|down) to)\b/i;
const ADMINISTERING = /\b(?:tak(?:e|es|ing)|giv(?:e|es|ing)|us(?:e|es|ing)|apply|inject|dose)\b/i;
/** Their numbers are readings and dates. */
const SECTIONS_WITHOUT_DOSES: readonly Sorted['section'][] = ['vitals', 'exam', 'family', 'social'];

interface Thread<Member> {
  first: Member;
  drugs: Set<string>;
  lastIndex: number;
  isPrescription: boolean;
  hasPeriod: boolean;
}

const wordingOf = memoised(({ prompt, reply }: Sorted) => ({
  administers: ADMINISTERING.test(textOf([...prompt, ...reply])),
  revises: reply.some((sentence) => corrects(sentence) || mayCorrect(sentence)),
  prescribesAnew: NEW_PRESCRIPTION.test(textOf(reply)),
}));

/** "Ten cigarettes every day" and "sick three times" only sound like doses. */
function givesDose(exchange: Sorted, { hasDose, amounts }: Content): boolean {
  if (!hasDose) return false;
  const hasQuantity = [...amounts.keys()].some((unit) => isDoseUnit(unit) && unit !== 'frequency');
  const isOfHabitOrSymptom = ['social', 'complaint', 'history', 'denials'].includes(exchange.section ?? '');
  return hasQuantity || !isOfHabitOrSymptom || wordingOf(exchange).administers;
}

/** Follows each drug through a talk. `Member` stands for an exchange. */
export class DoseThreads<Member> {
  /** The latest last. */
  private threads: Thread<Member>[] = [];
  private index = 0;
  /** "Sorry, I misspoke." may be an exchange of its own, with the right dose in the next. */
  private revisedIndex = -Infinity;

  /** Takes the talk's exchanges in order. Gives the earlier ones with which this must be quoted. */
  add(member: Member, exchange: Sorted, content: Content): Member[] {
    this.index++;
    if (wordingOf(exchange).revises) this.revisedIndex = this.index;
    const own = this.threadsOf(exchange, content);
    const earlier = own.map(({ first }) => first);
    const isPrescription = exchange.section === 'plan';
    const hasPeriod = content.amounts.has('period');
    const isOfDrug = (isPrescription || exchange.section === 'medications') && content.dosedTerms.length > 0;
    if (
      own.length === 0 &&
      (givesDose(exchange, content) || (isOfDrug && (hasPeriod || content.amounts.has('number'))))
    )
      own.push({ first: member, drugs: new Set(), lastIndex: 0, isPrescription, hasPeriod });
    for (const thread of own) {
      for (const drug of thread.drugs.size > 0 ? content.dosedTerms : content.terms) thread.drugs.add(drug);
      thread.lastIndex = this.index;
      thread.hasPeriod ||= hasPeriod;
    }
    const others = this.threads.filter((each) => !own.includes(each) && this.isWithin(each, MAX_DISTANCE.namedDrug));
    this.threads = [...others, ...own];
    return earlier;
  }

  private threadsOf(exchange: Sorted, content: Content): Thread<Member>[] {
    const { amounts, terms, dosedTerms } = content;
    const latest = this.threads.at(-1);
    const isReaction = latest?.isPrescription === true && this.isWithin(latest, 1);
    const isDose = isReaction ? content.hasDose : givesDose(exchange, content);
    if (!isDose && SECTIONS_WITHOUT_DOSES.includes(exchange.section)) return [];
    const hasNumber = amounts.has('number');
    if (!isDose && !hasNumber && !amounts.has('period')) return [];
    const revises = this.index - this.revisedIndex <= 1;
    const isNewPrescription = exchange.section === 'plan' && wordingOf(exchange).prescribesAnew && !revises;
    const open = this.threads.filter(({ isPrescription }) => isPrescription || !isNewPrescription);
    const isRival = ({ hasPeriod }: Thread<Member>): boolean => isDose || hasNumber || hasPeriod;
    const named = open.filter((thread) => isRival(thread) && terms.some((term) => thread.drugs.has(term)));
    const last = open.at(-1);
    if (named.length > 0 || !last || !isRival(last)) return named;
    const isOtherDrug = dosedTerms.length > 0 && (last.drugs.size > 0 || !this.isWithin(last, MAX_DISTANCE.bareNumber));
    if (isOtherDrug && !(revises && this.isWithin(last, MAX_DISTANCE.bareNumber))) return [];
    const reachesFar = isDose || revises || (exchange.section === 'plan' && !hasNumber);
    return this.isWithin(last, reachesFar ? MAX_DISTANCE.dose : MAX_DISTANCE.bareNumber) ? [last] : [];
  }

  private isWithin({ lastIndex }: Thread<Member>, distance: number): boolean {
    return this.index - lastIndex <= distance;
  }
}
