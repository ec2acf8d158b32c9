/** Indexes into the two lists. A deletion has no `heard`, and an insertion no `said`. */
export interface Pair {
  said?: number;
  heard?: number;
  isMatch: boolean;
}

/** An alignment with the fewest substitutions, deletions and insertions. */
export function align(said: readonly string[], heard: readonly string[]): Pair[] {
  // costs[row][column] is the distance between what is left of each list from there on.
  const costs = Array.from({ length: said.length + 1 }, () => new Uint32Array(heard.length + 1));
  const pairedCost = (row: number, column: number): number =>
    costs[row + 1][column + 1] + Number(said[row] !== heard[column]);
  for (let row = said.length; row >= 0; row--) {
    for (let column = heard.length; column >= 0; column--) {
      costs[row][column] =
        row === said.length || column === heard.length
          ? said.length - row + heard.length - column
          : Math.min(pairedCost(row, column), costs[row + 1][column] + 1, costs[row][column + 1] + 1);
    }
  }

  const pairs: Pair[] = [];
  for (let row = 0, column = 0; row < said.length || column < heard.length;) {
    const cost = costs[row][column];
    // A gap that costs no more than a substitution leaves more words to match.
    if (row < said.length && said[row] === heard[column]) pairs.push({ said: row++, heard: column++, isMatch: true });
    else if (row < said.length && cost === costs[row + 1][column] + 1) pairs.push({ said: row++, isMatch: false });
    else if (cost === costs[row][column + 1] + 1) pairs.push({ heard: column++, isMatch: false });
    else pairs.push({ said: row++, heard: column++, isMatch: false });
  }
  return pairs;
}
