import { Dice } from '../dice.js';
import { type Score, sum } from './score.js';

const RESAMPLES = 2000;
/** Left out at each end, for an interval of 95%. */
const TAIL_SHARE = 0.025;

export type Interval = [low: number, high: number];

/**
 * Where the WER would lie on other speech of the same kind, in percent, by resampling its blocks. With `other`, a score
 * of the same recordings, it is the difference from that in points.
 */
export function werInterval({ blocks }: Score, other?: Score): Interval {
  if (blocks.length === 0) return [NaN, NaN];
  const errors = blocks.map(({ errorCount }, index) => errorCount - (other?.blocks[index].errorCount ?? 0));
  const dice = new Dice(1);
  const rates = Float64Array.from({ length: RESAMPLES }, () => {
    const drawn = blocks.map(() => dice.between(0, blocks.length - 1));
    return (100 * sum(drawn.map((index) => errors[index]))) / sum(drawn.map((index) => blocks[index].tokenCount));
  }).sort();
  return [rates[TAIL_SHARE * RESAMPLES], rates[(1 - TAIL_SHARE) * RESAMPLES - 1]];
}
