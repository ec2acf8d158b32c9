import { ChannelListener } from '../../../engine/pipeline/encounters/listener.js';
import { Pace } from '../../../engine/pipeline/live/pace.js';
import { silence } from '../../support/ambient.js';
import { FIXTURES } from '../../support/media.js';
import { beforeEachWindow, openTestRecogniser } from '../../support/recogniser.js';
import { readPcm } from '../../support/suki.js';

/** The seconds of audio, each sent `everyMs` after the last, that count as live. */
function liveSeconds(pace: Pace, count: number, everyMs: number, startMs = 0) {
  return [...Array(count).keys()].filter((second) => (pace.add(1000, startMs + second * everyMs), pace.isLive));
}

test('a speaker is live for hours, a recording for its first half minute, and a speaker after it soon again', () => {
  expect(liveSeconds(new Pace(), 10_000, 1000)).toHaveLength(10_000);
  const pace = new Pace();
  expect(liveSeconds(pace, 3600, 10)).toHaveLength(30);
  expect(liveSeconds(pace, 60, 1000, 37_000)[0]).toBeLessThanOrEqual(10);
});

describe("an encounter's utterances", () => {
  let recogniser;
  beforeAll(async () => void (recogniser = await openTestRecogniser({ workers: 1 })));
  afterAll(() => recogniser.close());

  test.each([
    ['interactive at the live edge', 0, false, 'interactive'],
    ['batch work behind minutes that came at once', 120, false, 'batch'],
    ['batch work while much is stored and unread', 0, true, 'batch'],
  ])('are %s', async (_, seconds, hasBacklog, priority) => {
    const claimant = { caller: 'ann', kind: 'encounter' } as const;
    const controls = [];
    const watched = beforeEachWindow(recogniser, (control) => controls.push(control));
    const listener = new ChannelListener(
      watched,
      { format: { type: 'pcm', sampleRateHz: 16_000, channels: 1 }, language: 'en', claimant },
      { fromMs: 0, maxDurationMs: Infinity, onNote: () => undefined, hasBacklog: () => hasBacklog },
      new AbortController().signal,
    );
    await listener.write(Buffer.concat([silence(seconds), await readPcm(FIXTURES.sentence.path)]));
    await listener.flush({ isEnd: true });
    expect((await listener.take()).at(-1).words.at(-1).text).toBe('time.');
    expect(controls[0]).toMatchObject({ priority, claimant });
  });
});
