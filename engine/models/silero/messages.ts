/** Silero hears 32 ms at a step, together with the 4 ms before them. */
export const STEP_SAMPLES = 512;
export const CONTEXT_SAMPLES = 64;

export interface ScoreRequest {
  /** `CONTEXT_SAMPLES`, then a whole number of steps. */
  samples: Float32Array;
  /** From the recording's previous scores. It travels with the job, so the process holds nothing that could be lost. */
  state?: Float32Array;
}

export interface Scores {
  /** Of speech, for each step. */
  probabilities: number[];
  state: Float32Array;
}

export type Scorer = (request: ScoreRequest) => Promise<Scores>;

export type ToSilero = ScoreRequest & { id: number };
export type FromSilero = { type: 'scored'; id: number; scores: Scores } | { type: 'failed'; message: string };
