/** By nearest rank, which never flatters a latency: the least value that `share` of them do not exceed. */
export function percentile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.ceil(share * values.length) - 1];
}
