const UNSPACED = String.raw`\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{sc=Hangul}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}`;
/** Digits, one letter of a script whose words run together, or other letters. "Don't" is not "Don". */
const ATOM = new RegExp(
  String.raw`\d+|(?=[\p{L}\p{N}])[${UNSPACED}]\p{M}*|(?:(?![${UNSPACED}])[\p{L}\p{M}])+(?:(?<=n)'t)?`,
  'gu',
);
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

/** The smallest parts at whose edges a match may begin or end. */
export function atomsOf(text: string): string[] {
  return fold(text).match(ATOM) ?? [];
}

/** Unicode keeps each script's digits in a row, from zero up. */
function asciiDigitOf(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let offset = 0;
  while (DIGIT.test(String.fromCodePoint(code - offset - 1))) offset++;
  return String(offset % 10);
}
