import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { bundledFfmpeg, locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
const originalPath = process.env.PATH;
afterEach(() => void (process.env.PATH = originalPath));

async function install(name, mode = 0o755) {
  await writeFile(path.join(folder, name), '#!/bin/sh\n', { mode });
  return path.join(folder, name);
}

test("prefers the configured ffmpeg, then the system's", async () => {
  const [system, configured] = [await install('ffmpeg'), await install('ffmpeg-7')];
  process.env.PATH = folder;
  expect(await locateFfmpeg(configured)).toEqual({ path: configured, bundled: false });
  expect(await locateFfmpeg('ffmpeg-7')).toEqual({ path: configured, bundled: false });
  expect(await locateFfmpeg()).toEqual({ path: system, bundled: false });
});

(bundledFfmpeg() ? test : test.skip)('falls back on the bundled build', async () => {
  process.env.PATH = path.join(folder, 'empty');
  expect(await locateFfmpeg()).toEqual({ path: expect.stringContaining('@ffmpeg-installer'), bundled: true });
});

test('refuses a configured path that cannot be run, without falling back', async () => {
  for (const configured of [path.join(folder, 'absent'), folder, await install('plain-file', 0o644)]) {
    await expect(locateFfmpeg(configured)).rejects.toMatchObject({
      code: 'missing_dependency',
      message: expect.stringContaining(configured),
    });
  }
});
