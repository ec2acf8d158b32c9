/**
 * Both sides pass through these rules, so a result need not be a real word. A rule only has to keep different words
 * apart, which is what the least lengths of the stems are for: "four" stays clear of "for", and "filled" of "filed".
 */
const BRITISH_TO_AMERICAN: readonly (readonly [RegExp, string])[] = [
  [/(?<=\w{3}|^od)our/, 'or'],
  [/(?<=\w{3}[iy])s(?=(?:e|es|ed|er|ers|ing|able|ation|ations|ational)$)/, 'z'],
  [/(?<=\w{2}[bgt])re(?=s?$)/, 'er'],
  [/(?<=\w{2}[bgt])red$/, 'ered'],
  [/(?<=[aeiou]\w*[aeio])ll(?=(?:ed|ing|ers?|ors?|ous|ously|s)?$)/, 'l'],
  [/(?<=defen|offen|preten|licen)c/, 's'],
  [/(?<=\w{3}og)ue(?=s?$)/, ''],
  [/(?<=\w)[ao]e(?=[dmnotu]\w{2})/, 'e'],
  [/(?<=gram)me(?=s?$)/, ''],
  [/(?<=judg|acknowledg)ement/, 'ment'],
  [/(?<=^(?:sm|m))ould/, 'old'],
  [/(?<=skil|wil)l(?=ful)/, ''],
  [/^grey/, 'gray'],
  [/^plough/, 'plow'],
  [/^practis/, 'practic'],
  [/^cheque/, 'check'],
  [/^sceptic/, 'skeptic'],
  [/^moustache/, 'mustache'],
  [/^draught/, 'draft'],
  [/^aeroplane/, 'airplane'],
  [/^jewellery$/, 'jewelry'],
  [/^tyre/, 'tire'],
  [/^cosy$/, 'cozy'],
];

export function americanSpelling(word: string): string {
  return BRITISH_TO_AMERICAN.reduce((spelt, [british, american]) => spelt.replace(british, american), word);
}
