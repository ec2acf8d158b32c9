import { setImmediate as nextTick } from 'node:timers/promises';
import type { DictGroup } from 'opencc-js/core';
import type { ChineseScript } from '../unicode.js';

/** Gives one character for each: no dictionary of regional vocabulary is used. */
export type Convert = (text: string) => string;

/** A few milliseconds' work. The largest dictionary in one go would keep `/ready` waiting. */
const ENTRIES_PER_TICK = 2000;

const converters: Map<ChineseScript, Promise<Convert>> = new Map();
let simplifiedToStandard: Promise<Convert> | undefined;

/** Takes text in either script or a mix of both, as the model writes it. OpenCC is loaded on first use. */
export function converterTo(script: ChineseScript): Promise<Convert> {
  const converter =
    converters.get(script) ??
    (script === 'simplified' ? loadSimplified() : loadTraditional(script === 'traditional-taiwan' ? 'tw' : 'hk'));
  converters.set(script, converter);
  return converter;
}

async function loadSimplified(): Promise<Convert> {
  const { from, to } = await import('opencc-js/preset/t2cn');
  const simplify = await compile(to.cn.flat());
  // Taiwan writes 著 for 着 too. Its other variants would spoil text that is Simplified already: 什么 would be 什幺.
  // The presets' declarations leave out file extensions, so their types do not resolve in an ES module.
  const particleEntries = (from.tw.flat() as DictGroup).map((dictionary) =>
    entriesOf(dictionary)
      .filter((entry) => entry.includes('著'))
      .map(simplify)
      .join('|'),
  );
  const mendParticle = await compile(particleEntries.filter(Boolean));
  return (text) => mendParticle(simplify(text));
}

async function loadTraditional(region: 'tw' | 'hk'): Promise<Convert> {
  const { from, to } = await import('opencc-js/preset/cn2t');
  const simplify = await converterTo('simplified');
  const toStandard = await (simplifiedToStandard ??= compile(from.cn.flat()));
  const toRegional = await compile(to[region].flat());
  return (text) => {
    // Phrases are listed in Simplified only, so 干擾 would miss its entry and become 幹擾.
    const simplified = [...simplify(text)];
    const standard = [...toStandard(simplified.join(''))];
    // What is Traditional already stays, since it tells 髮 from 發 where no phrase does.
    return toRegional([...text].map((given, at) => (given === simplified[at] ? standard[at] : given)).join(''));
  };
}

/** An earlier dictionary wins. */
async function compile(dictionaries: DictGroup): Promise<Convert> {
  const { Trie } = await import('opencc-js/core');
  const trie = new Trie();
  const entries = dictionaries.toReversed().flatMap(entriesOf);
  for (let start = 0; start < entries.length; start += ENTRIES_PER_TICK) {
    await nextTick();
    trie.loadDict(entries.slice(start, start + ENTRIES_PER_TICK).join('|'));
  }
  return (text) => trie.convert(text);
}

function entriesOf(dictionary: DictGroup[number]): string[] {
  return typeof dictionary === 'string' ? dictionary.split('|') : dictionary.map((pair) => pair.join(' '));
}
