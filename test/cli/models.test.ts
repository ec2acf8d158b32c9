import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { mkdir, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { randomCheckpoint, runnableRandomCheckpoint } from '../support/random-checkpoint.js';
import { runCommand } from '../support/command.js';
import { folderWith } from '../support/folders.js';
import { serveOnLoopback } from '../support/loopback.js';
import { scratchFolder } from '../support/media.js';

const folder = scratchFolder();
const modelsIn = (store: string, ...args: string[]) => runCommand(['models', ...args], { ENGINE_MODEL_DIR: store });

test('builds, lists and removes a model, and leaves its checkpoint alone', async () => {
  const [store, checkpoint] = [join(folder, 'store'), join(folder, 'checkpoint')];
  await mkdir(checkpoint);
  for (const [name, data] of Object.entries(randomCheckpoint().files)) await writeFile(join(checkpoint, name), data);
  expect((await modelsIn(store, 'list')).stdout).toMatch(/^tiny +available +\d+ MB to download$/m);

  const built = await modelsIn(store, 'build', checkpoint);
  expect(await readdir(built.stdout.trim())).toContain('model.json');
  expect((await modelsIn(store, 'list')).stdout).toContain(`${checkpoint}  built`);

  expect(await modelsIn(store, 'remove', checkpoint)).toMatchObject({ code: 0 });
  expect(await readdir(store)).toEqual([]);
  expect(await readdir(checkpoint)).toContain('config.json');
});

test.each([0, 2])("the image's build step builds MODEL and %i further ones", async (count) => {
  const [MODEL, ...further] = Array.from({ length: 1 + count }, () => folderWith(randomCheckpoint().files));
  const store = folderWith();
  const [, step] = /^RUN --mount=type=secret,id=hf_token ((?:.*\\\n)*.*)$/m.exec(readFileSync('Dockerfile', 'utf8'));
  const command = step
    .replace('$(cat /run/secrets/hf_token 2>/dev/null)', '')
    .replace('/opt/chunkscribe/models', store)
    .replace('/opt/chunkscribe/', `"${process.execPath}" `);
  const env = { ...process.env, MODEL, MODELS: further.join() };
  const { stdout } = await promisify(execFile)('sh', ['-c', command], { env });
  const built = (await readdir(store)).map((name) => join(store, name));
  expect(built).toHaveLength(1 + count);
  expect(stdout.trim().split('\n').sort()).toEqual(built.sort());
});

test("the image's speaker step says what to do when the hub refuses, and can be left out", async () => {
  const hub = await serveOnLoopback((_request, response) => response.writeHead(404).end());
  const store = folderWith();
  const [, step] = /^RUN --mount=type=bind,from=speaker-model\S+ ((?:.*\\\n)*.*)$/m.exec(
    readFileSync('Dockerfile', 'utf8'),
  );
  const command = step
    .replace('/opt/chunkscribe/models', store)
    .replace('/supplied', folderWith())
    .replace('/opt/chunkscribe/', `"${process.execPath}" `);
  const build = (SPEAKERS) =>
    promisify(execFile)('sh', ['-c', command], { env: { PATH: process.env.PATH, HF_ENDPOINT: hub.origin, SPEAKERS } });
  try {
    await build('no');
    expect(await readdir(store)).toEqual([]);
    await expect(build('yes')).rejects.toMatchObject({
      stderr: expect.stringMatching(/--build-context speaker-model=FOLDER.*--build-arg SPEAKERS=no/),
    });
  } finally {
    await hub.close();
  }
});

test('removes unfinished and unusable models, and nothing else', async () => {
  const store = join(folder, 'untidy');
  for (const name of ['.base.partial', 'small', 'photos']) await mkdir(join(store, name), { recursive: true });
  await writeFile(join(store, 'small', 'model.json'), '{}');
  expect((await modelsIn(store, 'list')).stdout).toMatch(/\nbase +unfinished.*\nsmall +unusable.*\ntiny +available/);

  const names = ['base', 'small', 'photos', '..', 'tiny'];
  const removals = await Promise.all(names.map((name) => modelsIn(store, 'remove', name)));
  expect(removals.map(({ code }) => code)).toEqual([0, 0, 1, 1, 1]);
  expect(await readdir(store)).toEqual(['photos']);
});

describe('check', () => {
  test('passes tiny, whatever language and length the settings ask of other recordings', async () => {
    const variables = { ENGINE_LANGUAGE: 'de', ENGINE_MAX_AUDIO_HOURS: '0.001' };
    expect(await runCommand(['models', 'check'], variables)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^tiny passed its check/),
    });
  });

  test('fails a checkpoint of random weights, and says why', async () => {
    const checkpoint = folderWith(runnableRandomCheckpoint());
    expect(await modelsIn(folderWith(), 'check', checkpoint)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(/failed its check on this machine\. (The words are wrong|It heard no words)/),
    });
  });

  test('blames a missing ffmpeg, not the model', async () => {
    expect(await runCommand(['models', 'check'], { ENGINE_FFMPEG_PATH: join(folder, 'absent') })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^chunkscribe: No ffmpeg/),
    });
  });

  test('refuses a model that is no recogniser', async () => {
    expect(await modelsIn(folderWith(), 'check', 'speakers')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Only a recogniser'),
    });
  });
});
