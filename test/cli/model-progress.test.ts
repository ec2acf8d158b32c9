import { CLEAR_LINE, showModelProgress } from '../../engine/cli/model-progress.js';

function shown(isTTY: boolean) {
  let text = '';
  const show = showModelProgress('tiny', { isTTY, write: (more) => (text += more) });
  show({ stage: 'wait', done: 0, total: 0 });
  for (let done = 0; done <= 150e6; done += 1e5) show({ stage: 'download', done, total: 150e6 });
  for (let done = 0; done <= 2; done++) show({ stage: 'build', done, total: 2 });
  return text.split('\n');
}

test('a log gets a plain line for each tenth', () => {
  expect(shown(false)).toEqual([
    'Waiting for another process that is building tiny',
    ...Array.from({ length: 11 }, (_, tenth) => `Downloading tiny (150 MB): ${tenth * 10}%`),
    ...[0, 50, 100].map((percent) => `Building tiny in int8: ${percent}%`),
    '',
  ]);
});

test('a terminal is left with one finished line a stage', () => {
  expect(shown(true).map((line) => line.split(CLEAR_LINE).at(-1))).toEqual([
    'Waiting for another process that is building tiny',
    `Downloading tiny (150 MB): ${'█'.repeat(24)} 100%`,
    `Building tiny in int8: ${'█'.repeat(24)} 100%`,
    '',
  ]);
});
