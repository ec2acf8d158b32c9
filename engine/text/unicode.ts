export type ChineseScript = 'simplified' | 'traditional-taiwan' | 'traditional-hong-kong';

/**
 * Scripts that are written without spaces between words. Korean is not one. The letters that Japanese scripts share are
 * listed, since script extensions would also bring in Latin's accents and Catalan's middle dot.
 */
export const UNSPACED_SCRIPT =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}ーｰ〆\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}\p{sc=Tibetan}]/u;
const DIGIT = /\p{Nd}/u;

/** In lower case, without Latin accents, and with every script's digits as 0 to 9. */
export function fold(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]/g, '')
    .replaceAll('’', "'")
    .replace(/\p{Nd}/gu, asciiDigitOf)
    .normalize('NFC');
}

/** Unicode keeps each script's digits in a row, from zero up. */
function asciiDigitOf(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let offset = 0;
  while (DIGIT.test(String.fromCodePoint(code - offset - 1))) offset++;
  return String(offset % 10);
}
