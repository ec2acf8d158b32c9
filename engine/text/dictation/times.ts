import { valueOfDigitPair, valueOfWhole } from '../numbers/parse.js';
import { MONTHS } from './dates.js';
import type { Passage } from './passage.js';
import type { FormattingStyle, Replacement } from './rule.js';

interface Clock {
  hour: number;
  minute: number;
}

const HOUR_MINUTES = 60;
const DAY_MINUTES = 24 * HOUR_MINUTES;
const MERIDIEM = /^([ap])\.?m$/;
const DIGITS = /^(\d{1,2}?)(?:[:.]?([0-5]\d))?(?:([ap])\.?m)?$/;
const OFFSETS_MINUTES = Object.entries({
  'half past': 30,
  'quarter past': 15,
  'a quarter past': 15,
  'quarter to': -15,
  'a quarter to': -15,
});
const DAY_PARTS = [
  { phrase: 'in the morning', half: 'a', hours: [1, 11] },
  { phrase: 'in the afternoon', half: 'p', hours: [1, 6] },
  { phrase: 'in the evening', half: 'p', hours: [4, 11] },
];
/** Without one of these, `16:30` may be a ratio or a length of time. */
const TIME_CUE = /^(?:at|by|until|till|since|before|around)$/;

/** A time whose half of the day is known. "4 o'clock" is not one, and may be a place on a breast or an eardrum. */
export function formatTime(passage: Passage, start: number, style: FormattingStyle): Replacement | undefined {
  const time = twelveHourAt(passage, start) ?? twentyFourHourAt(passage, start);
  if (!time) return undefined;
  const { minutes, end } = time;
  if (style.times === 'as-spoken' || minutes === undefined) return { end };

  const [hour, minute] = [Math.floor(minutes / HOUR_MINUTES), String(minutes % HOUR_MINUTES).padStart(2, '0')];
  const isTwelveHour =
    style.times === 'locale'
      ? new Intl.DateTimeFormat(style.locale, { hour: 'numeric' }).resolvedOptions().hour12
      : style.times === '12-hour';
  const text = isTwelveHour
    ? `${hour % 12 || 12}:${minute} ${hour < 12 ? 'AM' : 'PM'}`
    : `${String(hour).padStart(2, '0')}:${minute}`;
  return { end, text, closing: closingOf(passage, end) };
}

/** Without `minutes` when it is a time, but in doubt. */
function twelveHourAt(passage: Passage, start: number): { minutes?: number; end: number } | undefined {
  const [offsetPhrase = '', offsetMinutes = 0] =
    OFFSETS_MINUTES.find(([phrase]) => {
      const [first, ...others] = phrase.split(' ');
      return passage.at(start).key === first && passage.endOfPhrase(start + 1, others.join(' ')) !== undefined;
    }) ?? [];
  const hourStart = start + offsetPhrase.split(' ').filter(Boolean).length;
  const runEnd = passage.endOfRun(hourStart);
  const parts = passage.parts(hourStart, runEnd);
  const clock = clockOf(parts);
  if (!clock || clock.hour < 1 || clock.hour > 12) return undefined;

  const isOClock = /^o['’]clock$/.test(passage.following(runEnd));
  const clockEnd = isOClock ? runEnd + 1 : runEnd;
  const attached = DIGITS.exec(parts.join(' '))?.[3];
  const apart =
    passage.following(clockEnd + 1) === 'i' && passage.at(clockEnd).bare === 'am'
      ? undefined
      : MERIDIEM.exec(passage.following(clockEnd))?.[1];
  // "Two in the morning" may be tablets.
  const isClockLike = isOClock || offsetMinutes !== 0 || parts[0].includes(':');
  const dayPart = DAY_PARTS.find(({ phrase }) => isClockLike && passage.endOfPhrase(clockEnd, phrase) !== undefined);
  const half = attached ?? apart ?? dayPart?.half;
  if (half === undefined) return isOClock || offsetMinutes !== 0 ? { end: clockEnd } : undefined;

  const isByDayPart = dayPart && !attached;
  const end = clockEnd + (isByDayPart ? dayPart.phrase.split(' ').length : attached ? 0 : 1);
  const isOutOfDayPart = isByDayPart && (clock.hour < dayPart.hours[0] || clock.hour > dayPart.hours[1]);
  // "A quarter to twelve p.m." is said of both noon and midnight.
  if (isOutOfDayPart || (offsetMinutes < 0 && clock.hour === 12)) return { end };
  const hour = (clock.hour % 12) + (half === 'p' ? 12 : 0);
  return { minutes: (hour * HOUR_MINUTES + clock.minute + offsetMinutes) % DAY_MINUTES, end };
}

function twentyFourHourAt(passage: Passage, start: number): { minutes: number; end: number } | undefined {
  const digits = /^(0\d|1[3-9]|2[0-3]):([0-5]\d)$/.exec(passage.at(start).key);
  const end = start + 1;
  const hasSuffix = MERIDIEM.test(passage.following(end)) || /^(?:hours|hrs|minutes|in)$/.test(passage.following(end));
  if (!digits || hasSuffix || passage.endOfRun(start) > end || !TIME_CUE.test(passage.preceding(start)))
    return undefined;
  return { minutes: Number(digits[1]) * HOUR_MINUTES + Number(digits[2]), end };
}

function clockOf(parts: readonly string[]): Clock | undefined {
  const digits = DIGITS.exec(parts.join(' '));
  if (digits) return { hour: Number(digits[1]), minute: Number(digits[2] ?? 0) };
  const hour = valueOfWhole(parts.slice(0, 1));
  const minute = parts.length === 1 ? 0 : valueOfDigitPair(parts.slice(1));
  return hour !== undefined && minute !== undefined && minute < HOUR_MINUTES ? { hour, minute } : undefined;
}

/** The last dot of "p.m." goes with it, unless it also ends the sentence. */
function closingOf(passage: Passage, end: number): string {
  const { key, closing } = passage.at(end - 1);
  const next = passage.at(end);
  const isName = MONTHS.includes(next.key) || /day$/.test(next.key);
  const isAlsoFullStop = closing === '.' && (next.bare === '' || (/^\p{Lu}/u.test(next.bare) && !isName));
  return key.endsWith('.m') && !isAlsoFullStop ? closing.replace(/^\./, '') : closing;
}
