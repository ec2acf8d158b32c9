import { leadOf, medianSeconds, type Result } from '../../bench/compare/turns.js';

const resultOf = (engine: string, ...secondsByTurn: number[]): Result => ({
  engine,
  setUp: '',
  seconds: secondsByTurn.reduce((total, seconds) => total + seconds),
  secondsByTurn,
  cpuSeconds: 0,
  peakMb: 0,
  werPercent: 0,
});

const ours = resultOf('ours', 1, 2, 1);
const peers = [resultOf('uneven', 2, 20, 2), resultOf('steady', 4, 4, 4)];

test('the lead is over the faster peer, wherever that is listed', () => {
  expect(leadOf({ ours, peers })).toEqual({ peer: 'steady', ratio: 3 });
  expect(leadOf({ ours, peers: peers.toReversed() })).toEqual({ peer: 'steady', ratio: 3 });
});

test('by medians, one slow turn does not decide which peer is faster', () => {
  expect(leadOf({ ours, peers }, medianSeconds)).toEqual({ peer: 'uneven', ratio: 2 });
  expect(medianSeconds(resultOf('even', 10, 1, 2, 4))).toBe(3);
});

test('there is no lead without a peer', () => {
  expect(leadOf({ ours, peers: [] })).toBeUndefined();
});
