import { setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { appendVersion } from '../../../engine/service/voiceprints/version-chain.js';
import { fuzzRuns } from '../../support/mutations.js';

const ENOUGH_CALLS = 200;
const LONE_CALLS = 10;

/** Racers that each append their letter to one text, and make a call only when they are stepped. */
function raceOf(letters: string, keys = new Map<string, string>()) {
  const racers = [...letters].map((letter) => {
    let pending: (() => void) | undefined;
    const held = <Value>(call: () => Value) => new Promise<Value>((resolve) => (pending = () => resolve(call())));
    const racer = {
      letter,
      /** The text that its change was applied to, once it has finished. */
      before: undefined as string | undefined,
      async step(calls: number) {
        for (let call = 0; call < calls && pending; call++) {
          const run = pending;
          pending = undefined;
          run();
          await tick();
        }
      },
    };
    const registers = {
      read: (key) => held(() => keys.get(key)),
      write: (key, text) => held(() => void keys.set(key, text)),
      backOff: () => held(() => undefined),
    };
    void appendVersion(registers, (text = '') => ({ value: text + letter, result: text })).then(
      (text) => (racer.before = text),
    );
    return racer;
  });

  /** A newcomer must finish alone, and find each finished racer's letter once, right after the text that it saw. */
  async function expectOneHistory() {
    const [newcomer] = raceOf('z', keys).racers;
    await newcomer.step(ENOUGH_CALLS);
    const history = newcomer.before;
    expect([...new Set(history)].join('')).toBe(history);
    for (const { letter, before } of racers.filter((racer) => racer.before !== undefined))
      expect(history.slice(0, before.length + 1)).toBe(before + letter);
    return history;
  }
  return { racers, expectOneHistory };
}

test('an update that has no rival takes ten calls, however long the chain is', async () => {
  const { racers } = raceOf('abc');
  for (const [index, racer] of racers.entries()) {
    await racer.step(LONE_CALLS - 1);
    expect(racer.before).toBeUndefined();
    await racer.step(1);
    expect(racer.before).toBe('abc'.slice(0, index));
  }
});

test('in 200 races with their calls shuffled, every update takes effect once', async () => {
  const burst = fc.noBias(fc.tuple(fc.nat(4), fc.integer({ min: 1, max: 6 })));
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 2, max: 5 }), fc.array(burst, { minLength: 60 }), async (count, schedule) => {
      const { racers, expectOneHistory } = raceOf('abcde'.slice(0, count));
      for (const [index, calls] of schedule) await racers[index % count].step(calls);
      for (const racer of racers) await racer.step(ENOUGH_CALLS);
      expect(racers.map(({ before }) => before)).not.toContain(undefined);
      expect(await expectOneHistory()).toHaveLength(count);
    }),
    fuzzRuns(200),
  );
});

test('two racers that stop at any call block nobody, and undo nothing if they ever wake', async () => {
  // The second may need two rounds for the first one's version, and then one for its own.
  for (let firstCalls = 0; firstCalls <= LONE_CALLS; firstCalls++) {
    for (let secondCalls = 0; secondCalls <= 3 * LONE_CALLS; secondCalls++) {
      const { racers, expectOneHistory } = raceOf('abc');
      const [first, second, third] = racers;
      await first.step(firstCalls);
      await second.step(secondCalls);
      await third.step(ENOUGH_CALLS);
      expect(third.before).toBeDefined();

      for (const racer of secondCalls % 2 ? [first, second] : [second, first]) await racer.step(ENOUGH_CALLS);
      expect([...(await expectOneHistory())].sort().join('')).toBe('abc');
    }
  }
});

test('a racer that dies at any call has its update taken whole or not at all', async () => {
  const histories = [];
  for (let calls = 0; calls < LONE_CALLS; calls++) {
    const { racers, expectOneHistory } = raceOf('ab');
    await racers[0].step(calls);
    await racers[1].step(ENOUGH_CALLS);
    // Its last request may still arrive.
    await racers[0].step(1);
    histories.push(await expectOneHistory());
  }
  expect(new Set(histories)).toEqual(new Set(['b', 'ab']));
});
