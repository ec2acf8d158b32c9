// The best path through script and speech, in a band around the guide. It has two states. While the speech follows the
// script, each token is paired, missed or extra. While they are apart, either may pass any number of tokens for nothing.
import { similarity } from '../../text/similarity.js';
import { guideOf } from './guide.js';
import type { Token } from './tokens.js';

/** The band reaches a long sentence to either side of the guide, so that a repeated one is passed over whole. */
const BAND = { writtenTokens: 48, heardTokens: 24 };
/** Scores are rough log odds. A long token is less likely to match by chance. */
const MATCH = { least: 1, perLetter: 0.5, most: 4 };
const MISHEARD_SCORE = -1.5;
const UNPAIRED_SCORE = -2;
/** Unrelated words are often this alike. */
const CHANCE_LIKENESS = 0.4;
/** Below 1, so that the same spelling wins over the same sound. */
const SOUND_ALIKE_SHARE = 0.85;
/** Tokens that sound this alike are taken for one word. */
const MIN_LINKED_LIKENESS = 0.6;

/**
 * A cell's back-pointer: two bits for the move that reached it in the following state, and two flags for the apart
 * state.
 */
const [PAIRED, MISSED, EXTRA, REJOINED] = [0, 1, 2, 3];
const MOVE_MASK = 3;
const [PASSED_WRITTEN, PASSED_HEARD] = [4, 8];

export interface Side {
  tokens: readonly Token[];
  /** For the place before each token, and for the end: what it costs for script and speech to part or rejoin there. */
  partingCosts: readonly number[];
}

/** Token indexes, each from its start up to but without its end. */
export interface Link {
  written: [start: number, end: number];
  heard: [start: number, end: number];
  /** `same` and `alike` are one token of each. In `other` and `apart`, one side may be empty. */
  kind: 'same' | 'alike' | 'other' | 'apart';
}

/** Links that cover both sides in order. Memory is a byte for each cell of the band, which is linear in both lengths. */
export function* linksOf(written: Side, heard: Side): Generator<void, Link[]> {
  const guide = yield* guideOf(written.tokens, heard.tokens);
  const [rowCount, lastColumn] = [written.tokens.length + 1, heard.tokens.length];
  const firstColumnOf = (row: number): number =>
    row <= BAND.writtenTokens ? 0 : Math.max(0, guide[row - BAND.writtenTokens] - BAND.heardTokens);
  const lastColumnOf = (row: number): number =>
    Math.min(lastColumn, guide[Math.min(rowCount - 1, row + BAND.writtenTokens)] + BAND.heardTokens);
  const offsets = new Float64Array(rowCount + 1);
  for (let row = 0; row < rowCount; row++) offsets[row + 1] = offsets[row] + lastColumnOf(row) - firstColumnOf(row) + 1;
  const moves = new Uint8Array(offsets[rowCount]);

  // Each holds this row's scores up to the current column, and the previous row's from there on.
  const following = new Float64Array(lastColumn + 1).fill(-Infinity);
  const apart = new Float64Array(lastColumn + 1).fill(-Infinity);
  for (let row = 0; row < rowCount; row++) {
    const [first, last] = [firstColumnOf(row), lastColumnOf(row)];
    const token = written.tokens[Math.max(0, row - 1)];
    let diagonal = first > firstColumnOf(Math.max(0, row - 1)) ? following[first - 1] : -Infinity;
    let [leftFollowing, leftApart] = [-Infinity, -Infinity];
    for (let column = first; column <= last; column++) {
      let best = row + column === 0 ? 0 : following[column] + UNPAIRED_SCORE;
      let move = MISSED;
      if (leftFollowing + UNPAIRED_SCORE > best) {
        best = leftFollowing + UNPAIRED_SCORE;
        move = EXTRA;
      }
      if (diagonal + MATCH.most >= best && diagonal > -Infinity) {
        const paired = diagonal + pairScoreOf(token, heard.tokens[column - 1]);
        if (paired >= best) {
          best = paired;
          move = PAIRED;
        }
      }
      const partingCost = Math.max(0, written.partingCosts[row] + heard.partingCosts[column]);
      let bestApart = Math.max(apart[column], leftApart);
      let passed = apart[column] >= leftApart ? PASSED_WRITTEN : PASSED_HEARD;
      if (bestApart - partingCost > best) {
        best = bestApart - partingCost;
        move = REJOINED;
      } else if (best - partingCost > bestApart) {
        bestApart = best - partingCost;
        passed = 0;
      }
      diagonal = following[column];
      following[column] = leftFollowing = best;
      apart[column] = leftApart = bestApart;
      moves[offsets[row] + column - first] = move | passed;
    }
    yield;
  }
  return yield* traceBack(
    written.tokens,
    heard.tokens,
    (row, column) => moves[offsets[row] + column - firstColumnOf(row)],
  );
}

function pairScoreOf(written: Token, heard: Token): number {
  const match = Math.min(MATCH.most, MATCH.least + MATCH.perLetter * written.length);
  if (written === heard) return match;
  const share = Math.max(0, likenessOf(written, heard) - CHANCE_LIKENESS) / (1 - CHANCE_LIKENESS);
  return MISHEARD_SCORE + SOUND_ALIKE_SHARE * share * (match - MISHEARD_SCORE);
}

function likenessOf({ sounds: first }: Token, { sounds: second }: Token): number {
  const mostAlike = Math.min(first.length, second.length) / Math.max(first.length, second.length);
  return mostAlike > CHANCE_LIKENESS ? similarity(first, second) : 0;
}

function* traceBack(
  written: readonly Token[],
  heard: readonly Token[],
  cellAt: (row: number, column: number) => number,
): Generator<void, Link[]> {
  const links: Link[] = [];
  let [row, column, isApart] = [written.length, heard.length, false];
  function step(kind: Link['kind'], writtenCount: number, heardCount: number): void {
    const later = links.at(-1);
    const isRun = later?.kind === kind && (kind === 'other' || kind === 'apart');
    if (!isRun) links.push({ kind, written: [row, row], heard: [column, column] });
    links[links.length - 1].written[0] = row -= writtenCount;
    links[links.length - 1].heard[0] = column -= heardCount;
  }
  while (row + column > 0) {
    const cell = cellAt(row, column);
    const move = cell & MOVE_MASK;
    if (isApart) {
      if (cell & PASSED_WRITTEN) step('apart', 1, 0);
      else if (cell & PASSED_HEARD) step('apart', 0, 1);
      else isApart = false;
    } else if (move === REJOINED) isApart = true;
    else if (move !== PAIRED) step('other', Number(move === MISSED), Number(move === EXTRA));
    else if (written[row - 1] === heard[column - 1]) step('same', 1, 1);
    else step(likenessOf(written[row - 1], heard[column - 1]) >= MIN_LINKED_LIKENESS ? 'alike' : 'other', 1, 1);
    yield;
  }
  return links.reverse();
}
