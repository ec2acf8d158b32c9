/** Names from zero up, as `fold` writes them. A slash parts the names of one number. */
function counting(names: string, step: number = 1, from: number = 0): [string, number][] {
  return names
    .split(' ')
    .flatMap((each, index) => each.split('/').map((name): [string, number] => [name, from + index * step]));
}

const ENGLISH = new Map([
  ...counting('zero/oh/o/nought one two three four five six seven eight nine/niner'),
  ...counting('ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen', 1, 10),
  ...counting('twenty thirty forty fifty sixty seventy eighty ninety', 10, 20),
  ...Object.entries({ hundred: 1e2, thousand: 1e3, million: 1e6, billion: 1e9 }),
]);
const HAN = '零/〇 一/幺 二 三 四 五 六 七 八 九';
const DIGITS = new Map(
  Object.entries({
    de: 'null eins zwei/zwo drei vier funf sechs sieben acht neun',
    es: 'cero uno dos tres cuatro cinco seis siete ocho nueve',
    fr: 'zero un deux trois quatre cinq six sept huit neuf',
    it: 'zero uno due tre quattro cinque sei sette otto nove',
    ja: HAN,
    nl: 'nul een twee drie vier vijf zes zeven acht negen',
    pt: 'zero um/uma dois/duas tres quatro cinco seis/meia sete oito nove',
    zh: HAN,
  }).map(([language, names]) => [language, new Map(counting(names))]),
);

/** What a spelled-out number stands for. English is understood in any language's speech, but for its "o". */
export function valueOfNumberWord(atom: string, language: string): number | undefined {
  return DIGITS.get(language)?.get(atom) ?? (atom === 'o' && language !== 'en' ? undefined : ENGLISH.get(atom));
}
