import fc from 'fast-check';
import { claimantOf } from '../../engine/base/claimant.js';
import { digestOf } from '../../engine/base/digest.js';
import { Slots } from '../../engine/service/slots.js';

const KINDS = ['request', 'job', 'encounter'];
const SEEDED = { seed: 23, numRuns: 60 };
const limits = fc.integer({ min: 1, max: 40 });
const claimants = (callerCount, kinds = KINDS) =>
  fc.record({ caller: fc.nat(callerCount - 1).map(String), kind: fc.constantFrom(...kinds) });
/** A claimant takes up to that many slots, or the slot at an index comes back. */
const histories = (claimant) =>
  fc.array(fc.oneof(fc.tuple(claimant, fc.integer({ min: 1, max: 50 })), fc.nat()), { maxLength: 80, size: 'max' });

function takeAll(slots, claimant, most = 1000) {
  const releases = [];
  for (let release; releases.length < most && (release = slots.take(claimant));) releases.push(release);
  return releases;
}

function play(slots, history, check) {
  const releases = [];
  for (const step of history) {
    if (Array.isArray(step)) releases.push(...takeAll(slots, ...step));
    else releases.splice(step % releases.length, 1)[0]?.();
    check(releases);
  }
  return releases;
}

test('any number of claimants stay under the ceiling, and afterwards a lone one gets exactly the limit', () => {
  fc.assert(
    fc.property(limits, histories(claimants(60)), claimants(60), (limit, history, lone) => {
      const slots = new Slots(limit);
      const releases = play(slots, history, (held) => {
        expect(held.length).toBeLessThanOrEqual(limit + Math.max(3, Math.ceil(limit / 2)));
      });
      for (const release of [...releases, ...releases]) release();
      expect(takeAll(slots, lone)).toHaveLength(limit);
    }),
    SEEDED,
  );
});

test('whatever one caller does, there is a slot for the request of another', () => {
  fc.assert(
    fc.property(limits, histories(claimants(1)), (limit, history) => {
      const slots = new Slots(limit);
      play(slots, history, () => expect(slots.hasRoomFor({ caller: 'other', kind: 'request' })).toBe(true));
    }),
    SEEDED,
  );
});

test("whatever all callers' stored work does, there is a slot for a request of one of them", () => {
  fc.assert(
    fc.property(limits, histories(claimants(60, ['job', 'encounter'])), (limit, history) => {
      const slots = new Slots(limit);
      play(slots, history, () => expect(slots.hasRoomFor({ caller: '0', kind: 'request' })).toBe(true));
    }),
    SEEDED,
  );
});

test('a greedy caller that always asks first is still brought down to its share', () => {
  const slots = new Slots(32);
  const [greedy, late] = [claimantOf('greedy'), claimantOf('late')];
  const releases = takeAll(slots, greedy);
  for (let round = 0; round < 40; round++) {
    releases.shift()();
    releases.push(...takeAll(slots, greedy));
    takeAll(slots, late);
  }
  expect([slots.heldBy(greedy), slots.heldBy(late)]).toEqual([16, 16]);
});

test("a request's claimant names its caller as the store names an owner", () => {
  expect(claimantOf('sub:ann').caller).toBe(digestOf('sub:ann'));
});
