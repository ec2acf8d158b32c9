import type { Prediction, WindowDecoder } from './batch.js';

/** A further token costs a tenth of a step, and is wasted once the text has left the draft. */
const TOKENS_PER_STEP = 8;
/** Drafting stops when a window has less room than this for tokens, so that wasted drafts cannot cut its text short. */
const MIN_ROOM = 768;

/**
 * Speculative decoding: wraps a decoder to feed each token together with those that follow it in an earlier text of the
 * same speech, and keeps their predictions ready. A wrong draft costs a little time, and changes no result.
 */
export function withDraft(decoder: WindowDecoder, draft: readonly number[]): WindowDecoder {
  let ready: { token: number; after: number; prediction: Prediction }[] = [];
  /** Where the text is expected to go on in the draft. */
  let cursor = 0;
  return {
    ...decoder,
    rewind(count): void {
      ready = [];
      cursor = 0;
      decoder.rewind(count);
    },
    async feed(inputs): Promise<Prediction[]> {
      const [{ token, after }] = inputs;
      const place = inputs.length === 1 ? nearestPlace(draft, token, cursor) : -1;
      if (place >= 0) cursor = place + 1;
      const known = ready.find((each) => place >= 0 && each.token === token && each.after === after);
      if (known) return [known.prediction];
      ready = [];
      if (place < 0 || decoder.room() < MIN_ROOM) return decoder.feed(inputs);

      const drafted = draft.slice(place + 1, place + TOKENS_PER_STEP);
      const predictions = await decoder.feed([...inputs, ...drafted.map((next) => ({ token: next }))]);
      ready = drafted.map((next, offset) => ({
        token: next,
        after: predictions[offset].index,
        prediction: predictions[offset + 1],
      }));
      return [predictions[0]];
    },
  };
}

function nearestPlace(draft: readonly number[], token: number, cursor: number): number {
  const [ahead, behind] = [draft.indexOf(token, cursor), draft.lastIndexOf(token, cursor)];
  return ahead < 0 || (behind >= 0 && cursor - behind < ahead - cursor) ? behind : ahead;
}
