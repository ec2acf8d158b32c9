import { basename } from 'node:path';
import { werInterval } from '../scoring/bootstrap.js';
import { CLOSE_MS, closePercent, doubtLift, meanSlipMs, pool, werPercent, type Score } from '../scoring/score.js';
import { ourName, peerName, type Side } from './accuracy.js';
import { totalCost } from './cost.js';
import { secondsOf, type Sets } from './recordings.js';
import { figure, printTable, printTargets, range, type Target } from './report.js';
import { isUntuned } from './untuned.js';

/** How many points `fast` may lie above faster-whisper's greedy mode on any set, and `best` above `fast` or the beam. */
const MAX_EXTRA_POINTS = 0.3;
/** The share of the beam's pooled errors that `best` should save. */
const MIN_SAVED_SHARE = 0.1;
const MAX_SLIP_MS = 40;
const HEADER = [
  'set',
  'engine',
  'WER %',
  '95% interval',
  'errors / words',
  'words on non-speech',
  'time error ms',
  `within ${CLOSE_MS} ms %`,
  'errors in least confident tenth',
  '× real time',
  'peak MB',
];

export function printAccuracy(model: string, sets: Sets, sides: readonly Side[]): void {
  const all = [...sets.keys()];
  const groups = new Map([...all.map((set): [string, string[]] => [set, [set]]), ['all', all]]);
  if (all.some(isUntuned)) groups.set('all untuned', all.filter(isUntuned));
  const rows = [...groups].flatMap(([group, names]) =>
    sides.map((side) => {
      const recordings = names.flatMap((set) => sets.get(set) ?? []);
      const { seconds, peakMb } = totalCost(names.flatMap((set) => side.results.get(set)?.cost ?? []));
      const total = scoreOn(side, names);
      return [
        group,
        side.name,
        figure(werPercent(total), 2),
        range(werInterval(total)),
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

  const names = [
    ourName('fast'),
    peerName('faster-whisper', 'greedy'),
    ourName('best'),
    peerName('faster-whisper', 'beam'),
  ];
  const [fast, greedy, best, beam] = names.map((name) => sides.find((side) => side.name === name));
  const spoken = all.filter((set) => scoreOn(sides[0], [set]).tokenCount > 0);
  const onEverySet = (ours?: Side, other?: Side): Target[] =>
    ours && other ? spoken.map((set) => against(ours, other, [set], MAX_EXTRA_POINTS)) : [];
  printTargets(`Accuracy targets, ${model}`, [
    ...onEverySet(fast, greedy),
    ...onEverySet(best, fast),
    ...onEverySet(best, beam),
    ...(best && beam ? [against(best, beam, spoken, -MIN_SAVED_SHARE * werPercent(scoreOn(beam, spoken)))] : []),
    ...[fast, best].flatMap((ours) => (ours ? ownTargets(ours, sets) : [])),
  ]);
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

function against(ours: Side, other: Side, sets: readonly string[], limit: number): Target {
  const [own, theirs] = [ours, other].map((side) => scoreOn(side, sets));
  return {
    measure: `${ours.name} less ${other.name} on ${sets.join(', ')}, points (95%: ${range(werInterval(own, theirs))})`,
    value: werPercent(own) - werPercent(theirs),
    rule: 'at most',
    limit,
    decimals: 2,
  };
}

function ownTargets(ours: Side, sets: Sets): Target[] {
  const hasNonSpeech = [...sets.values()].flat().some(({ text }) => text === '');
  const all = scoreOn(ours, [...sets.keys()]);
  const clean = scoreOn(ours, ['clean']);
  const target = (measure: string, value: number, rule: Target['rule'], limit: number): Target => ({
    measure: `${ours.name}: ${measure}`,
    value,
    rule,
    limit,
    decimals: 1,
  });
  return [
    target('words on non-speech', hasNonSpeech ? all.inventedCount : NaN, 'at most', 0),
    target('word-time error on clean, ms', meanSlipMs(clean), 'at most', MAX_SLIP_MS),
    target(`words within ${CLOSE_MS} ms on clean, %`, closePercent(clean), 'at least', 85),
    target('errors in least confident tenth, × its share', doubtLift(all), 'at least', 4),
  ];
}

function scoreOn({ results }: Side, sets: readonly string[]): Score {
  return pool(sets.flatMap((set) => results.get(set)?.scores ?? []));
}
