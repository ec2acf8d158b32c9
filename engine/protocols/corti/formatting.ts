import { z } from 'zod';
import type { FormattingStyle } from '../../text/dictation/rule.js';

const AS_DICTATED = { as_dictated: 'as-spoken' } as const;
const NUMBER_STYLES = { numerals_above_nine: 'digits-above-nine', numerals: 'digits', ...AS_DICTATED } as const;
/** The region of a tag such as `en-GB`, or `en_GB`. */
const REGION = /^en[-_]([a-z]{2}|\d{3})\b/i;

/** Takes one of Corti's values, and gives ours for it. */
function choice<const Style>(styles: Record<string, Style>): z.ZodType<Style | null | undefined> {
  return z
    .enum(Object.keys(styles))
    .transform((name) => styles[name])
    .nullish();
}

export const FORMATTING = z.strictObject({
  dates: choice({
    'locale:long': 'long',
    'locale:medium': 'medium',
    'locale:short': 'short',
    iso: 'iso',
    ...AS_DICTATED,
  }),
  times: choice({ locale: 'locale', h24: '24-hour', h12: '12-hour', ...AS_DICTATED }),
  numbers: choice(NUMBER_STYLES),
  measurements: choice({ abbreviated: 'abbreviated', ...AS_DICTATED }),
  numericRanges: choice({ numerals: 'digits', ...AS_DICTATED }),
  ordinals: choice(NUMBER_STYLES),
});

/** The SDK states no defaults, so these are the ones in Corti's documentation. */
export function formattingStyleOf(
  chosen: Partial<z.output<typeof FORMATTING>>,
  primaryLanguage: string,
): FormattingStyle {
  return {
    locale: `en-${REGION.exec(primaryLanguage.trim())?.[1].toUpperCase() ?? 'US'}`,
    dates: chosen.dates ?? 'long',
    times: chosen.times ?? '24-hour',
    numbers: chosen.numbers ?? 'digits-above-nine',
    measurements: chosen.measurements ?? 'abbreviated',
    ranges: chosen.numericRanges ?? 'digits',
    ordinals: chosen.ordinals ?? 'digits',
  };
}
