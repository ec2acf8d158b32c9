import { valueOfDigitPair, valueOfOrdinal, valueOfWhole } from '../numbers/parse.js';
import { LINK, type Passage } from './passage.js';
import type { FormattingStyle, Replacement } from './rule.js';
import { unitAt } from './units.js';

interface SpokenDate {
  day: number;
  /** From 0. */
  month: number;
  year?: number;
  end: number;
}

export const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
/** These are months only with a capital. */
const EVERYDAY_WORD = /^(?:may|march|august)$/;
/** After other words, the 7 of "HbA1c 7 March 2025" may be a result. */
const DATE_CUE = /^(?:|on|from|since|until|till|by|before|after|dated?|born|birth|dob|\w+day)$/;
/** What a number may be counting, as in "March 3, 2000 patients". */
const PLURAL = /^(?!(?:was|has|his|this|does|shows|reveals)$)\w{2,}s$/;
const YEARS = { min: 1900, max: 2099 };
/** Stands in for a year that was not said, so that 29 February exists. It is never written. */
const LEAP_YEAR = 2000;
/** "Two thousand and twenty five". */
const MAX_YEAR_WORDS = 5;

/** A day and a month's name, in either order, and maybe a year. `3/4/2025` is left, as its order is unknown. */
export function formatDate(passage: Passage, start: number, style: FormattingStyle): Replacement | undefined {
  const endOfDays = endOfTwoDaysAt(passage, start);
  if (endOfDays !== undefined) return { end: endOfDays };
  const spoken = monthFirstAt(passage, start) ?? dayFirstAt(passage, start);
  if (!spoken) return undefined;
  const { day, month, year, end } = spoken;
  const date = new Date(Date.UTC(year ?? LEAP_YEAR, month, day));
  // In "March 3rd to 5th" the month serves both days.
  const isShared = year === undefined && passage.isLinked(end, end) && !dayFirstAt(passage, end + 1);
  if (isShared) return { end: passage.endOfRun(end + 1) };
  if (style.dates === 'as-spoken' || date.getUTCMonth() !== month) return { end };

  if (year !== undefined && style.dates === 'iso') return { end, text: date.toISOString().slice(0, 10) };
  // Without a year, digits alone would read as a fraction or a score. With one, the century is kept for dates of birth.
  const fields: Intl.DateTimeFormatOptions =
    year !== undefined && style.dates === 'short'
      ? { day: '2-digit', month: '2-digit' }
      : { day: 'numeric', month: style.dates === 'medium' ? 'short' : 'long' };
  const options = { ...fields, year: year === undefined ? undefined : ('numeric' as const), timeZone: 'UTC' };
  return { end, text: date.toLocaleDateString(style.locale, { ...options, calendar: 'gregory' }) };
}

function monthFirstAt(passage: Passage, start: number): SpokenDate | undefined {
  const month = monthAt(passage, start);
  if (month < 0 || !passage.continues(start + 1)) return undefined;
  const dayStart = start + (passage.at(start + 1).key === 'the' && passage.continues(start + 2) ? 2 : 1);
  const runEnd = passage.endOfRun(dayStart);
  const dates = [dayStart + 1, dayStart + 2].flatMap((dayEnd): SpokenDate[] => {
    const parts = passage.parts(dayStart, dayEnd);
    const day = dayEnd <= runEnd ? dayOf(parts) : undefined;
    if (day === undefined) return [];
    const year = yearAt(passage, dayEnd);
    if (year) return [{ day, month, ...year }];
    // "In March 20 patients came" and "May first be given" hold no date.
    const next = passage.following(dayEnd);
    const isOrdinal = valueOfOrdinal(parts) !== undefined && (/\d/.test(parts[0]) || passage.continues(start));
    const isCued = passage.preceding(start) === 'on' && !PLURAL.test(next) && !unitAt(passage, dayEnd);
    const isDay = (next === '' || isOrdinal || isCued) && passage.preceding(start) !== 'in';
    return dayEnd === runEnd && isDay ? [{ day, month, end: dayEnd }] : [];
  });
  return dates.length === 1 ? dates[0] : undefined;
}

function dayFirstAt(passage: Passage, start: number): SpokenDate | undefined {
  const dayStart = passage.at(start).key === 'the' && passage.continues(start + 1) ? start + 1 : start;
  const dayEnd = passage.endOfRun(dayStart);
  const parts = passage.parts(dayStart, dayEnd);
  const day = dayOf(parts);
  const hasOf = passage.following(dayEnd) === 'of';
  const monthIndex = hasOf ? dayEnd + 1 : dayEnd;
  const month = passage.continues(monthIndex) ? monthAt(passage, monthIndex) : -1;
  if (day === undefined || month < 0) return undefined;
  if (valueOfOrdinal(parts) === undefined && !DATE_CUE.test(passage.preceding(start))) return undefined;

  const year = yearAt(passage, monthIndex + 1);
  if (year) return { day, month, ...year };
  const end = monthIndex + 1;
  // "The first March visit" holds no date.
  const isWhole = !passage.continues(end) || ((hasOf || passage.preceding(start) === 'on') && !passage.isNumeric(end));
  return isWhole ? { day, month, end } : undefined;
}

/** Where "3rd to the 5th of March" ends, whose month serves both days. */
function endOfTwoDaysAt(passage: Passage, start: number): number | undefined {
  const end = passage.endOfRun(start);
  const isJoined = dayOf(passage.parts(start, end)) !== undefined && LINK.test(passage.following(end));
  return isJoined ? dayFirstAt(passage, end + 1)?.end : undefined;
}

function monthAt(passage: Passage, index: number): number {
  const { key, bare } = passage.at(index);
  return EVERYDAY_WORD.test(bare) ? -1 : MONTHS.indexOf(key);
}

function dayOf(parts: readonly string[]): number | undefined {
  const day = valueOfOrdinal(parts) ?? valueOfWhole(parts) ?? 0;
  return day >= 1 && day <= 31 ? day : undefined;
}

function yearAt(passage: Passage, start: number): { year: number; end: number } | undefined {
  if (!passage.continues(start, ',')) return undefined;
  const end = passage.endOfRun(start);
  if (end - start > MAX_YEAR_WORDS || unitAt(passage, end) || PLURAL.test(passage.following(end))) return undefined;
  const parts = passage.parts(start, end);
  const century = valueOfWhole(parts.slice(0, 1)) ?? NaN;
  const year = valueOfWhole(parts) ?? century * 100 + (valueOfDigitPair(parts.slice(1)) ?? NaN);
  return year >= YEARS.min && year <= YEARS.max ? { year, end } : undefined;
}
