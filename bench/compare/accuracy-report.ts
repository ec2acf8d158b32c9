import { basename } from 'node:path';
import { CLOSE_MS, closePercent, doubtLift, meanSlipMs, pool, sum, werPercent, type Score } from '../scoring/score.js';
import type { Side } from './accuracy.js';
import { secondsOf, type Sets } from './recordings.js';
import { figure, printTable, printTargets, type Target } from './report.js';

const SUMMED_SETS = ['clean', 'other', 'long', 'meetings', 'phone', 'languages'];
const HEADER = [
  'set',
  'engine',
  'WER %',
  'errors / words',
  'words on non-speech',
  'time error ms',
  `within ${CLOSE_MS} ms %`,
  'errors in least confident tenth',
  '× real time',
  'peak MB',
];

export function printAccuracy(model: string, sets: Sets, ours: Side, peers: readonly Side[]): void {
  const sides = [ours, ...peers];
  const summed = SUMMED_SETS.filter((set) => sets.has(set));
  const rows = [...sets].flatMap(([set, recordings]) =>
    sides.map((side) => {
      const { seconds = NaN, peakMb = NaN } = side.results.get(set)?.cost ?? {};
      const total = scoreOn(side, [set]);
      return [
        set,
        side.name,
        figure(werPercent(total), 2),
        total.tokenCount > 0 ? `${total.errorCount} / ${total.tokenCount}` : '–',
        recordings.some(({ text }) => text === '') ? String(total.inventedCount) : '–',
        figure(meanSlipMs(total), 1),
        figure(closePercent(total), 1),
        figure(doubtLift(total), 1, '×'),
        figure(secondsOf(recordings) / seconds, 1),
        figure(peakMb, 0),
      ];
    }),
  );
  printTable(`Accuracy, ${model}`, HEADER, rows);
  if (summed.length > 0) {
    const totals = sides.map((side) => {
      const total = scoreOn(side, summed);
      return [
        side.name,
        figure(summedWer(side, summed), 2),
        figure(werPercent(total), 2),
        figure(doubtLift(total), 1, '×'),
      ];
    });
    const header = ['engine', "sum of the sets' WERs", 'pooled WER %', 'errors in least confident tenth'];
    printTable(`Over ${summed.join(', ')}`, header, totals);
  }
  const comparisons = summed.length > 0 ? peers.flatMap((peer) => targetsAgainst(peer, ours, summed)) : [];
  printTargets(`Accuracy targets, ${model}`, [...comparisons, ...ownTargets(ours, sets, summed)]);
}

export function printErrors(sets: Sets, { name, results }: Side): void {
  const rows = [...sets].flatMap(([set, recordings]) =>
    (results.get(set)?.scores ?? []).flatMap(({ edits, errorCount, tokenCount }, index) => {
      const file = `${set}/${basename(recordings[index].path)}`;
      return edits.length > 0 ? [[file, `${errorCount} / ${tokenCount}`, edits.join('; ').replaceAll('|', '\\|')]] : [];
    }),
  );
  printTable(`Errors of ${name}`, ['file', 'errors / words', 'said > heard'], rows);
}

function targetsAgainst(peer: Side, ours: Side, sets: readonly string[]): Target[] {
  const wer = (side: Side, over: readonly string[]): number => werPercent(scoreOn(side, over));
  const against = (measure: string, rule: Target['rule'], value: number, limit: number): Target => ({
    measure: `${measure}, against ${peer.name}`,
    rule,
    value,
    limit,
    decimals: 2,
  });
  return [
    against("sum of the sets' WERs", 'below', summedWer(ours, sets), summedWer(peer, sets)),
    against('pooled WER', 'below', wer(ours, sets), wer(peer, sets)),
    ...sets.map((set) => against(`WER on ${set}`, 'at most', wer(ours, [set]), 1.1 * wer(peer, [set]) + 0.3)),
  ];
}

function ownTargets(ours: Side, sets: Sets, summed: readonly string[]): Target[] {
  const hasNonSpeech = [...sets.values()].flat().some(({ text }) => text === '');
  const invented = hasNonSpeech ? scoreOn(ours, [...sets.keys()]).inventedCount : NaN;
  const clean = scoreOn(ours, ['clean']);
  const lift = doubtLift(scoreOn(ours, summed));
  return [
    { measure: 'words on non-speech', value: invented, rule: 'at most', limit: 0, decimals: 0 },
    { measure: 'word-time error on clean, ms', value: meanSlipMs(clean), rule: 'at most', limit: 45, decimals: 1 },
    {
      measure: `words within ${CLOSE_MS} ms on clean, %`,
      value: closePercent(clean),
      rule: 'at least',
      limit: 85,
      decimals: 1,
    },
    { measure: 'errors in least confident tenth, × its share', value: lift, rule: 'at least', limit: 4, decimals: 1 },
  ];
}

function scoreOn({ results }: Side, sets: readonly string[]): Score {
  return pool(sets.flatMap((set) => results.get(set)?.scores ?? []));
}

function summedWer(side: Side, sets: readonly string[]): number {
  return sum(sets.map((set) => werPercent(scoreOn(side, [set]))));
}
