export type ChineseScript = 'simplified' | 'traditional-taiwan' | 'traditional-hong-kong';

/**
 * Scripts that are written without spaces between words. Korean is not one. The letters that Japanese scripts share are
 * listed, since script extensions would also bring in Latin's accents and Catalan's middle dot.
 */
export const UNSPACED_SCRIPT =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ーｰ〆\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}]/u;
const DIGIT = /\p{Nd}/u;

/** Normalising sorts a run of marks, in quadratic time. Unicode's stream-safe format parts them after 30. */
const LONGEST_MARK_RUN = /[\p{M}\uff9e\uff9f]{30}(?=[\p{M}\uff9e\uff9f])/gu;
/** The combining grapheme joiner: invisible, and normalisation reorders no mark across it. */
const GRAPHEME_JOINER = '\u034f';

/** `normalize`, for a text of any length. */
export function normalised(text: string, form: 'NFC' | 'NFKD'): string {
  return text.replace(LONGEST_MARK_RUN, `$&${GRAPHEME_JOINER}`).normalize(form);
}

/** In lower case, without Latin accents, and with every script's digits as 0 to 9. */
export function fold(text: string): string {
  const plain = normalised(text, 'NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replaceAll('’', "'")
    .replace(/(?![0-9])\p{Nd}/gu, asciiDigitOf);
  return normalised(plain, 'NFC');
}

/** Unicode keeps each script's digits in a row, from zero up. */
function asciiDigitOf(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let offset = 0;
  while (DIGIT.test(String.fromCodePoint(code - offset - 1))) offset++;
  return String(offset % 10);
}

const RIGHT_TO_LEFT_LETTER = /(?=\p{L})[\p{sc=Arabic}\p{sc=Hebrew}\p{sc=Syriac}\p{sc=Thaana}\p{sc=Nko}]/gu;

/** By most of its letters, since an Arabic sentence may well start with a Latin name. */
export function isRightToLeft(text: string): boolean {
  const ownCount = text.match(RIGHT_TO_LEFT_LETTER)?.length ?? 0;
  return ownCount > 0 && 2 * ownCount >= (text.match(/\p{L}/gu)?.length ?? 0);
}
