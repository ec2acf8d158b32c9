/** The English names of 0 to 19. */
export const SMALL_NAMES =
  `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen
   eighteen nineteen`.split(/\s+/);
/** Of 20 to 90. */
export const TENS_NAMES = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
/** The largest first. */
export const SCALES = Object.entries({ billion: 1e9, million: 1e6, thousand: 1e3, hundred: 1e2 });

const ENGLISH_VALUES = new Map([
  ...SMALL_NAMES.map((name, value) => [name, value] as const),
  ...TENS_NAMES.map((name, index) => [name, 20 + 10 * index] as const),
  ...SCALES,
  ...Object.entries({ oh: 0, o: 0, nought: 0, niner: 9 }),
]);
const HAN_DIGITS = '零/〇 一/幺 二 三 四 五 六 七 八 九';
/** Names from zero up, as `fold` writes them. A slash parts the names of one digit. */
const DIGIT_VALUES = new Map(
  Object.entries({
    de: 'null eins zwei/zwo drei vier funf sechs sieben acht neun',
    es: 'cero uno dos tres cuatro cinco seis siete ocho nueve',
    fr: 'zero un deux trois quatre cinq six sept huit neuf',
    it: 'zero uno due tre quattro cinque sei sette otto nove',
    ja: HAN_DIGITS,
    nl: 'nul een twee drie vier vijf zes zeven acht negen',
    pt: 'zero um/uma dois/duas tres quatro cinco seis/meia sete oito nove',
    zh: HAN_DIGITS,
  }).map(([language, names]) => [language, digitValuesOf(names)]),
);

const IRREGULAR_ORDINALS = new Map(
  Object.entries({ one: 'first', two: 'second', three: 'third', five: 'fifth', eight: 'eighth', nine: 'ninth' }),
).set('twelve', 'twelfth');
const CARDINAL_NAMES = new Map(
  [...SMALL_NAMES.slice(1), ...TENS_NAMES, 'hundred', 'thousand'].map((name) => [ordinalNameOf(name), name]),
);

/** What a spelled-out number stands for. English is understood in any language's speech, but for its "o". */
export function valueOfNumberWord(name: string, language: string): number | undefined {
  return (
    DIGIT_VALUES.get(language)?.get(name) ?? (name === 'o' && language !== 'en' ? undefined : ENGLISH_VALUES.get(name))
  );
}

export function isScaleName(part: string | undefined): boolean {
  return SCALES.some(([name]) => name === part);
}

export function isOrdinalName(name: string): boolean {
  return CARDINAL_NAMES.has(name);
}

/** `three` for `third`. */
export function cardinalNameOf(ordinalName: string): string | undefined {
  return CARDINAL_NAMES.get(ordinalName);
}

/** `third` for `three`. */
export function ordinalNameOf(name: string): string {
  return IRREGULAR_ORDINALS.get(name) ?? `${name.replace(/y$/, 'ie')}th`;
}

function digitValuesOf(names: string): Map<string, number> {
  return new Map(names.split(' ').flatMap((each, digit) => each.split('/').map((name) => [name, digit] as const)));
}
