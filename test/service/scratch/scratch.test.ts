import { mkdir, readdir, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { OWN_MARK } from '../../../engine/service/scratch/process-mark.js';
import { clearStaleScratch } from '../../../engine/service/scratch/scratch.js';
import { scratchFolder } from '../../support/media.js';

const parent = scratchFolder();
const [realm, pid] = OWN_MARK.split('-');
const HOUR_SECONDS = 3600;

test.each([
  ['a running engine, however old', `${OWN_MARK}-abcdef`, HOUR_SECONDS, true],
  ['an ended engine whose id is in use again', `${realm}-${pid}-1-abcdef`, 0, false],
  ['another container, in use', `0123456789ab-${pid}-1-abcdef`, 20, true],
  ['another container, long untouched', `0123456789ab-${pid}-1-ghijkl`, HOUR_SECONDS, false],
  ['someone else', 'notes', HOUR_SECONDS, true],
])('the folder of %s', async (_, ending, ageSeconds, isKept) => {
  const name = `chunkscribe-${ending}`;
  await mkdir(join(parent, name, 'inside'), { recursive: true });
  const touchedAt = Date.now() / 1000 - ageSeconds;
  await utimes(join(parent, name), touchedAt, touchedAt);
  await clearStaleScratch(parent);
  expect((await readdir(parent)).includes(name)).toBe(isKept);
});
