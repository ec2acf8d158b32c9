import type { CaptionLimits } from './rules.js';
import { BREAK_COSTS, type Unit } from './units.js';

/** A caption that spanned a longer silence would give away words long before they are said. */
export const MAX_SILENCE_MS = 1500;
/** How much display time a caption can usually borrow from its neighbours in `timing.ts`. */
const BORROWABLE_MS = 250;

/** On the scale of `BREAK_COSTS`. */
const COSTS = {
  caption: 8,
  /** For each part into which a cue from a caption file is split. */
  split: 200,
  /** A break between captions is felt this many times as much as one between lines. */
  captionBreakFactor: 2,
  /** For each column by which a line differs from the one above. */
  imbalance: 0.25,
  sentenceEndWithinLine: 10,
  /** For each line past the second, since it hides more of the picture. */
  extraLine: 10,
  /** For having no time at all on screen, and in proportion for less than the minimum. */
  flash: 40,
  /**
   * `breach` is for lacking more time than can be borrowed to meet a required rule, and `lackingSecond` for each second
   * of that.
   */
  breach: 20,
  lackingSecond: 15,
};

/** One speaker's words, to be broken into captions. */
export interface Passage {
  units: Unit[];
  /** The columns that a label takes from the top line of the first caption, and of the others. */
  firstIndent: number;
  laterIndent: number;
  /** When the screen must be free for what follows. */
  untilMs: number;
  /** It was one caption in the file that it was read from. */
  wasOneCaption?: boolean;
}

export interface BreakRules extends Omit<CaptionLimits, 'minGapFrames'> {
  gapMs: number;
  /** The least duration if it is required, else 0. */
  requiredDurationMs: number;
}

/** The cheapest way found to set a caption's units, up to `end`, in some number of lines. */
interface Setting {
  cost: number;
  end: number;
  /** Of its last line. */
  columns: number;
  /** Of all its lines. */
  totalColumns: number;
  above?: Setting;
}

/** The cheapest way to caption the units up to some point. */
interface Plan {
  cost: number;
  /** Where its last caption starts, and so where the plan before that ends. */
  start: number;
  setting?: Setting;
}

/** Captions as their lines. A top line is empty where its label needs all of it. The breaks are chosen together. */
export function planBreaks(passage: Passage, rules: BreakRules): Unit[][][] {
  const { units, untilMs, wasOneCaption } = passage;
  const plans: Plan[] = [{ cost: 0, start: 0 }, ...units.map(() => ({ cost: Infinity, start: 0 }))];
  for (let start = 0; start < units.length; start++) {
    const indent = start === 0 ? passage.firstIndent : passage.laterIndent;
    for (const setting of settingsFrom(units, start, indent, rules)) {
      const { end } = setting;
      const breakCost =
        (wasOneCaption ? COSTS.split : COSTS.caption) + COSTS.captionBreakFactor * units[end - 1].breakCost;
      const roomMs = Math.max(0, (units.at(end)?.startMs ?? untilMs) - units[start].startMs - rules.gapMs);
      const cost = plans[start].cost + setting.cost + breakCost + hasteCostOf(setting.totalColumns, roomMs, rules);
      if (cost <= plans[end].cost) plans[end] = { cost, start, setting };
    }
  }
  const captions: Unit[][][] = [];
  for (let end = units.length; end > 0; end = plans[end].start) {
    const lines: Unit[][] = [];
    for (let line = plans[end].setting; line; line = line.above) {
      lines.unshift(units.slice(line.above?.end ?? plans[end].start, line.end));
    }
    captions.push(lines);
  }
  return captions.reverse();
}

function hasteCostOf(columns: number, roomMs: number, rules: BreakRules): number {
  const flashCost = roomMs < rules.minDurationMs ? COSTS.flash * (1 - roomMs / rules.minDurationMs) : 0;
  const neededMs = Math.max(rules.requiredDurationMs, (1000 * columns) / rules.maxCps);
  const lackingMs = neededMs - Math.min(roomMs, rules.maxDurationMs);
  if (lackingMs <= 0) return flashCost;
  const isBreach = lackingMs > BORROWABLE_MS || neededMs > rules.maxDurationMs;
  return flashCost + (isBreach ? COSTS.breach : 0) + (COSTS.lackingSecond * lackingMs) / 1000;
}

/** The best setting of each caption that could begin at `start`. It adds a line at a time. */
function settingsFrom(units: Unit[], start: number, indent: number, rules: BreakRules): Setting[] {
  const { maxLineLength, maxLines, maxDurationMs } = rules;
  const isInTime = (index: number): boolean =>
    index === start ||
    (units[index].endMs - units[start].startMs <= maxDurationMs &&
      units[index].startMs - units[index - 1].endMs <= MAX_SILENCE_MS);

  /** Puts each line that could follow `above` into `settings`, which is indexed by the caption's count of units. */
  const addLines = (settings: Setting[], row: number, above?: Setting): void => {
    const first = above?.end ?? start;
    let cost = above ? above.cost + (first > start ? lineBreakCostOf(units[first - 1]) : 0) : 0;
    if (row >= 2) cost += COSTS.extraLine;
    let columns = above ? 0 : indent;
    for (let index = first; index < units.length && isInTime(index); index++) {
      columns += (index > first ? units[index].space.length : 0) + units[index].columns;
      // A word that is too long still has a line to itself.
      if (columns > maxLineLength && index > first) break;
      if (index > first && endsSentence(units[index - 1])) cost += COSTS.sentenceEndWithinLine;
      const total = cost + (above ? COSTS.imbalance * Math.abs(above.columns - columns) : 0);
      if (total >= (settings.at(index - start)?.cost ?? Infinity)) continue;
      const totalColumns = (above?.totalColumns ?? 0) + columns;
      settings[index - start] = { cost: total, end: index + 1, columns, totalColumns, above };
    }
  };

  const best: Setting[] = [];
  const isLabelAlone = indent > 0 && maxLines > 1 && indent + units[start].columns > maxLineLength;
  if (!isLabelAlone) addLines(best, 0);
  let latest = isLabelAlone ? [{ cost: 0, end: start, columns: indent, totalColumns: indent }] : [...best];
  for (let row = 1; row < maxLines && latest.length > 0; row++) {
    const settings: Setting[] = [];
    latest.forEach((above) => addLines(settings, row, above));
    settings.forEach((setting, place) => {
      if (setting.cost < (best.at(place)?.cost ?? Infinity)) best[place] = setting;
    });
    latest = settings;
  }
  return best;
}

/** A sentence's end is better at the end of a line than within one, but best at the end of a caption. */
function lineBreakCostOf(last: Unit): number {
  return endsSentence(last) ? COSTS.sentenceEndWithinLine / 2 : last.breakCost;
}

function endsSentence({ breakCost }: Unit): boolean {
  return breakCost === BREAK_COSTS.sentence;
}
