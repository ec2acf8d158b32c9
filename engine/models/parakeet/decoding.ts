import type { DecoderState, Prediction } from './network.js';

/** NeMo's `max_symbols`: a model that goes on writing at one frame is moved along. */
const MAX_TOKENS_PER_FRAME = 10;

export interface WrittenToken {
  token: number;
  /** The encoder's frame at which it was written, and for how many frames the model says that it lasts. */
  frame: number;
  duration: number;
  logProbability: number;
}

/** The state of the search at one point. It is immutable, so a branch can return to it. */
export interface Position {
  frame: number;
  /** The blank before any token. */
  lastToken: number;
  state: DecoderState;
  tokensAtFrame: number;
}

/** A position at which the model's best choice is not the blank. */
export interface Choice {
  position: Position;
  prediction: Prediction;
  best: number;
}

/** Some tokens, and the choice that follows them. There is none at the end of the audio. */
export interface Stretch {
  tokens: WrittenToken[];
  next: Choice | undefined;
}

/** The steps of a token-and-duration transducer over one window. */
export class Transducer {
  constructor(
    private readonly frameCount: number,
    private readonly blank: number,
    private readonly predict: (position: Position) => Promise<Prediction>,
  ) {}

  /** Greedy, but where `detour` gives tokens to write in place of the best one. */
  async decode(
    state: DecoderState,
    detour?: (choice: Choice) => Promise<Stretch | undefined>,
  ): Promise<WrittenToken[]> {
    const written: WrittenToken[] = [];
    let choice = await this.skipBlanks({ frame: 0, lastToken: this.blank, state, tokensAtFrame: 0 });
    while (choice) {
      const { tokens, next }: Stretch = (await detour?.(choice)) ?? (await this.write(choice, choice.best));
      written.push(...tokens);
      choice = next;
    }
    return written;
  }

  async write({ position, prediction, best }: Choice, token: number): Promise<Stretch> {
    const { tokenLogits, durationLogits, state } = prediction;
    const duration = indexOfMax(durationLogits);
    const total = tokenLogits.reduce((sum, logit) => sum + Math.exp(logit - tokenLogits[best]), 0);
    const logProbability = tokenLogits[token] - tokenLogits[best] - Math.log(total);
    const stays = duration === 0 && position.tokensAtFrame + 1 < MAX_TOKENS_PER_FRAME;
    const next = await this.skipBlanks({
      frame: position.frame + (stays ? 0 : Math.max(1, duration)),
      lastToken: token,
      state,
      tokensAtFrame: stays ? position.tokensAtFrame + 1 : 0,
    });
    return { tokens: [{ token, frame: position.frame, duration, logProbability }], next };
  }

  /** A blank moves time on, and leaves the prediction network as it was. */
  private async skipBlanks(start: Position): Promise<Choice | undefined> {
    for (let position = start; position.frame < this.frameCount;) {
      const prediction = await this.predict(position);
      const best = indexOfMax(prediction.tokenLogits);
      if (best !== this.blank) return { position, prediction, best };
      const frame = position.frame + Math.max(1, indexOfMax(prediction.durationLogits));
      position = { ...position, frame, tokensAtFrame: 0 };
    }
    return undefined;
  }
}

/** The first, among equals. */
function indexOfMax(values: Float32Array): number {
  let best = 0;
  for (let index = 1; index < values.length; index++) if (values[index] > values[best]) best = index;
  return best;
}
