export interface SincDesign {
  /** An even number of input samples, half of them on each side. */
  taps: number;
  /** The number of fractional positions between two samples for which the filter is tabulated. */
  phases: number;
  /** As a share of the input's highest frequency. */
  cutoff: number;
  /** From -π to π, with its peak of 1 at 0. */
  window: (angle: number) => number;
}

/** [phase][tap]: windowed sincs that read a signal between its samples. The last phase is the next sample's place. */
export function sincFilters({ taps, phases, cutoff, window }: SincDesign): Float32Array[] {
  return Array.from({ length: phases + 1 }, (_, phase) =>
    Float32Array.from({ length: taps }, (__, tap) => {
      const angle = Math.PI * (tap + 1 - taps / 2 - phase / phases);
      const sinc = angle === 0 ? cutoff : Math.sin(cutoff * angle) / angle;
      return sinc * window((2 * angle) / taps);
    }),
  );
}

export function hann(angle: number): number {
  return (1 + Math.cos(angle)) / 2;
}

/** Its stop band lies 74 dB down, against Hann's 44, for a wider transition. */
export function blackman(angle: number): number {
  return 0.42 + 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle);
}
