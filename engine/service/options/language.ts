import type { RecognitionOptions } from '../../pipeline/recognition/types.js';

/** Several times the longest name. */
const MAX_CHARACTERS = 100;
const DETECTION_WORDS = new Set(['auto', 'automatic', 'autodetect', 'detect', 'und']);

/** Aliases that Unicode's locale data does not map to the engine's code, spelt as `fold` writes them. */
const OTHER_NAMES = new Map(
  Object.entries({
    bn: ['bengali'],
    ca: ['valencian'],
    // Swiss German has no code of its own in the model, which writes it as standard German.
    de: ['gsw', 'swissgerman'],
    es: ['castilian', 'castellano'],
    fa: ['farsi'],
    ht: ['haitian'],
    my: ['myanmar'],
    nl: ['flemish'],
    nn: ['nynorsk'],
    no: ['nb', 'bokmal', 'norwegianbokmal'],
    pa: ['panjabi'],
    ps: ['pushto'],
    ro: ['moldovan', 'moldavian'],
    si: ['sinhalese'],
    sl: ['slovene'],
    tl: ['tagalog'],
    zh: ['mandarin', 'mandarinchinese'],
  }).flatMap(([code, names]) => names.map((name) => [name, code] as const)),
);

/** `English (US)`, and a POSIX locale's encoding as in `en_US.UTF-8`. */
const QUALIFIER = /\([^()]*\)$|\.utf-?8$/i;
/** `Brazilian Portuguese`, `US English`. */
const VARIETY = /^(?:american|australian|brazilian|british|canadian|european|mexican|simplified|traditional|uk|us) /i;

/** Caches, by the engine's code. Looking up every language in the locale data takes tens of milliseconds. */
const primaryLanguages = new Map<string, string | undefined>();
const languageNames = new Map<string, string[]>();

export function asksForDetection(typed: string): boolean {
  return typed.trim().length <= MAX_CHARACTERS && DETECTION_WORDS.has(fold(typed));
}

/** Finds among the engine's `codes` the one meant by a language tag, or by a name in English or in the language itself. */
export function findLanguage(typed: string, codes: readonly string[]): string | undefined {
  if (typed.trim().length > MAX_CHARACTERS) return undefined;
  const text = typed.normalize('NFKC').trim().replace(QUALIFIER, '').replace(VARIETY, '').trim();
  const key = primaryLanguageOf(text.replaceAll('_', '-')) ?? fold(text);
  const name = fold(text);
  const otherName = OTHER_NAMES.get(key);
  return (
    codes.find((code) => code === otherName || remembered(primaryLanguages, code, primaryLanguageOf) === key) ??
    codes.find((code) => remembered(languageNames, code, namesOf).includes(name))
  );
}

/** The script that `typed`, a tag or name of `language`, asks for. A script that it names outranks its region's. */
export function scriptOptionOf(typed: string, language: string | undefined): Pick<RecognitionOptions, 'chineseScript'> {
  if (language !== 'zh') return {};
  const parts = typed
    .normalize('NFKC')
    .toLowerCase()
    .split(/[^a-z]+/);
  const has = (...names: string[]): boolean => names.some((name) => parts.includes(name));
  if (has('hans', 'simplified')) return { chineseScript: 'simplified' };
  if (has('hk', 'mo', 'hong', 'macau')) return { chineseScript: 'traditional-hong-kong' };
  if (has('hant', 'traditional', 'tw', 'taiwan')) return { chineseScript: 'traditional-taiwan' };
  return has('cn', 'sg', 'my', 'china', 'singapore') ? { chineseScript: 'simplified' } : {};
}

/** The current code for a tag's language: `iw` gives `he`, `deu` gives `de`. Undefined for what is no tag. */
function primaryLanguageOf(tag: string): string | undefined {
  if (!/^[a-z]{2,3}(?:-[a-z]{4})?(?:-[a-z]{2}|-\d{3})?$/i.test(tag)) return undefined;
  const { language, script } = new Intl.Locale(tag);
  // Any four letters parse as a script subtag, so "no-idea" would otherwise pass for Norwegian.
  const scripts = new Intl.DisplayNames('en', { type: 'script', fallback: 'none' });
  return script === undefined || scripts.of(script) !== undefined ? language : undefined;
}

function remembered<Value>(known: Map<string, Value>, code: string, find: (code: string) => Value): Value {
  if (!known.has(code)) known.set(code, find(code));
  return known.get(code) as Value;
}

function namesOf(code: string): string[] {
  return ['en', code].map((locale) =>
    fold(new Intl.DisplayNames([locale, 'en'], { type: 'language' }).of(code) ?? code),
  );
}

/** Without case, accents, spaces and hyphens. */
function fold(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/[\p{M}\s_-]/gu, '')
    .toLowerCase();
}
