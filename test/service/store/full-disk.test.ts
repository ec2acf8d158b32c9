import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ambientClient } from '../../support/ambient.js';
import { cortiClient, newInteraction } from '../../support/corti.js';
import { startEngine, waitFor } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { fileForm, wordcabClient } from '../../support/wordcab.js';

const MB = 2 ** 20;
const folder = folderWith();
/** Gives a program a disk of 12 MB that no other process has mounted. */
const ON_SMALL_DISK = ['unshare', '-rm', 'sh', '-c', 'mount -t tmpfs -o size=12m tmpfs "$0" && exec "$@"', folder];
const canMount = spawnSync(ON_SMALL_DISK[0], [...ON_SMALL_DISK.slice(1), 'true']).status === 0;
if (!canMount) process.stderr.write('SKIPPED: the tests of a full disk need to mount a tmpfs in a user namespace.\n');

(canMount ? describe : describe.skip)('on a disk with no byte free', () => {
  let engine;
  afterEach(() => engine.stop());

  async function start(variables = {}) {
    engine = await startEngine({ ...variables, ENGINE_DATA_DIR: folder }, ON_SMALL_DISK);
    const disk = join('/proc', String(engine.pid), 'root', folder);
    const corti = cortiClient(engine);
    return {
      corti,
      storeBytes: () => statSync(join(disk, 'store.sqlite')).size,
      async fillWithRecording(megabytes: number) {
        const id = await newInteraction(corti);
        const { recordingId } = await corti.recordings.upload(randomBytes(megabytes * MB), id);
        expect(() => appendFileSync(join(disk, 'filler'), Buffer.alloc(12 * MB))).toThrow('ENOSPC');
        return { id, recordingId };
      },
    };
  }

  test('a job and a recording are deleted, and then an interaction when the disk has filled again', async () => {
    const { corti, storeBytes, fillWithRecording } = await start();
    const wordcab = wordcabClient(engine);
    const job = await wordcab.start('transcribe', fileForm('file', 'No audio.'));
    await wordcab.ended(job);
    const { id, recordingId } = await fillWithRecording(10.5);
    expect((await wordcab.call('DELETE', `jobs/${job.job_name}`)).status).toBe(200);
    await corti.recordings.delete(id, recordingId);
    expect(storeBytes()).toBeLessThan(MB / 2);
    await corti.interactions.delete((await fillWithRecording(8)).id);
    expect(storeBytes()).toBeLessThan(MB / 2);
  });

  test('an ambient session is cancelled', async () => {
    const { fillWithRecording } = await start();
    const suki = ambientClient(engine);
    const id = await suki.start();
    const stream = await suki.connect(id);
    await fillWithRecording(10.5);
    stream.event('CANCEL');
    await stream.closeCode;
    expect(await suki.statusOf(id)).toBe('aborted');
  });

  test('retention frees space', async () => {
    const { storeBytes, fillWithRecording } = await start({ ENGINE_RETENTION_DAYS: (3 / 86_400).toFixed(8) });
    await fillWithRecording(10.5);
    expect(storeBytes()).toBeGreaterThan(10 * MB);
    await waitFor(() => storeBytes() < MB / 2);
  });
});
