/** Summarises, for each value, the values within the radius. */
export function around(values: number[], radius: number, summarise: (neighbours: number[]) => number): number[] {
  return values.map((_, index) => summarise(values.slice(Math.max(0, index - radius), index + radius + 1)));
}

export function lowest(values: number[]): number {
  return Math.min(...values);
}

export function highest(values: number[]): number {
  return Math.max(...values);
}
