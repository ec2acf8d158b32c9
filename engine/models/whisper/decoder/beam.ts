import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { Prediction, WindowDecoder } from './batch.js';
import { likeliestTokens, type WrittenToken } from './search.js';

/** As in Whisper's own search. */
const BEAM_WIDTH = 5;
/** A path twenty times less likely than the best is given up, so that clear speech costs one path and not five. */
const MIN_RATIO = 1 / 20;
/** Paths that end in the same tokens will go on alike, so only the likeliest of them keeps its place in the beam. */
const SHARED_ENDING_TOKENS = 3;

interface Path {
  tokens: WrittenToken[];
  logProbability: number;
}

/** A beam search that is only as wide as the doubt. Of the paths that are over, the likeliest for its length wins. */
export async function searchWithBeam(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  first: Prediction,
  isOver: (path: WrittenToken[]) => boolean,
): Promise<WrittenToken[]> {
  const finished: Path[] = [];
  let open: Path[] = [{ tokens: [], logProbability: 0 }];
  let predictions = [first];
  for (;;) {
    const longer = open.flatMap(({ tokens, logProbability }, place) =>
      likeliestTokens(predictions[place], vocabulary, { count: BEAM_WIDTH, minRatio: MIN_RATIO }).map((token) => ({
        tokens: [...tokens, token],
        logProbability: logProbability + token.logProbability,
      })),
    );
    const beam = pruned(longer);
    open = decoder.room() < beam.length ? [] : beam.filter(({ tokens }) => !isOver(tokens));
    finished.push(...beam.filter((path) => !open.includes(path)));
    if (open.length === 0) break;
    predictions = await decoder.feed(open.map(({ tokens }) => tokens[tokens.length - 1]));
  }
  const meanOf = ({ tokens, logProbability }: Path): number => logProbability / tokens.length;
  return finished.reduce((best, other) => (meanOf(other) > meanOf(best) ? other : best)).tokens;
}

function pruned(paths: Path[]): Path[] {
  const sorted = paths.toSorted((first, second) => second.logProbability - first.logProbability);
  const endings = sorted.map(({ tokens }) =>
    tokens
      .slice(-SHARED_ENDING_TOKENS)
      .map(({ token }) => token)
      .join(),
  );
  return sorted
    .filter(
      ({ logProbability }, place) =>
        logProbability - sorted[0].logProbability >= Math.log(MIN_RATIO) && endings.indexOf(endings[place]) === place,
    )
    .slice(0, BEAM_WIDTH);
}
