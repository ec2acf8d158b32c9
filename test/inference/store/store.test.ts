import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultModelDirectory, ensureModel, type ModelProgress } from '../../../engine/inference/store/store.js';
import { recipe as whisper } from '../../../engine/models/whisper/recipe.js';
import { PACKAGE_ROOT } from '../../../engine/base/package-root.js';
import { Network } from '../../../engine/models/whisper/network.js';
import { type Files, folderWith, without } from '../../support/folders.js';
import { answer, dropAfter, type Fault, startHub } from '../../support/loopback-hub.js';
import { randomCheckpoint, safetensors } from '../../support/random-checkpoint.js';

const { files } = randomCheckpoint();

async function setUp(served: Files = files, fault?: Fault, model = 'acme/whisper') {
  const { endpoint, requests } = await startHub(served, fault);
  const settings = { model, modelDirectory: folderWith(), hubEndpoint: endpoint };
  return { settings, requests, stored: () => readdirSync(settings.modelDirectory) };
}

const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });

describe('a model on the hub', () => {
  test.each([1, 3])('in %i file(s) is fetched and built with progress, and only the build is kept', async (shards) => {
    const { settings, stored } = await setUp(randomCheckpoint({ shards }).files);
    const lastOfStage = new Map<string, ModelProgress>();
    const model = await ensureModel(whisper, settings, (progress) => lastOfStage.set(progress.stage, progress));
    expect(model.description).toMatchObject({ source: 'acme/whisper', dimensions: { width: 128 } });
    expect([...lastOfStage.keys()]).toEqual(['download', 'build']);
    for (const { done, total } of lastOfStage.values()) expect(done / total).toBe(1);
    expect(stored()).toEqual(['acme--whisper']);
  });

  test('opens again with no request and no write', async () => {
    const { settings, requests } = await setUp();
    const first = await ensureModel(whisper, settings);
    requests.length = 0;
    utimesSync(settings.modelDirectory, 0, 0);
    expect(await ensureModel(whisper, settings)).toEqual(first);
    expect(requests).toEqual([]);
    expect(statSync(settings.modelDirectory).mtimeMs).toBe(0);
  });

  test.each([401, 403, 404])('that gets a %i says what to check, and leaves nothing', async (status) => {
    const { settings, stored } = await setUp(files, (_, response) => answer(response, status));
    await expect(ensureModel(whisper, settings)).rejects.toMatchObject(
      failure('model_download_failed', new RegExp(`^.*acme/whisper.*HTTP ${status}.*ENGINE_MODEL.*HF_TOKEN.$`)),
    );
    expect(stored()).toEqual([]);
  });

  test('whose build fails leaves nothing', async () => {
    const { settings, stored } = await setUp({ ...files, 'model.safetensors': safetensors([]) });
    await expect(ensureModel(whisper, settings)).rejects.toMatchObject(failure('bad_model', /weights lack encoder\./));
    expect(stored()).toEqual([]);
  });
});

describe('a catalogue model', () => {
  test.each(['tiny', 'openai/whisper-tiny'])('named %s is refused if its hash is wrong', async (name) => {
    const { settings, stored } = await setUp(files, undefined, name);
    await expect(ensureModel(whisper, settings)).rejects.toMatchObject(
      failure('model_download_failed', /pinned SHA-256/),
    );
    expect(stored()).not.toContain('tiny');
  });

  test('carries on from where an earlier run stopped', async () => {
    const fault: Fault = ({ headers }, response, rest) =>
      headers.range ? answer(response, 403) : dropAfter(response, rest.subarray(0, 100));
    const { settings, requests } = await setUp(files, fault, 'tiny');
    await expect(ensureModel(whisper, settings)).rejects.toThrow('HTTP 403');
    requests.length = 0;
    await expect(ensureModel(whisper, settings)).rejects.toThrow('HTTP 403');
    expect(requests[0].headers.range).toBe('bytes=100-');
  });
});

describe('builds that meet', () => {
  /** Starts a build in another process, which stops itself dead after its first layer. */
  async function frozenBuild(settings: { modelDirectory: string }) {
    const script = `
      const { ensureModel } = await import('./dist/inference/store/store.js');
      const { recipe: whisper } = await import('./dist/models/whisper/recipe.js');
      await ensureModel(whisper, ${JSON.stringify(settings)}, ({ stage, done }) => {
        if (stage !== 'build' || done !== 1) return;
        console.log('building');
        process.kill(process.pid, 'SIGSTOP');
      });`;
    const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: PACKAGE_ROOT });
    const exited = once(child, 'exit');
    expect(String(await Promise.race([once(child.stdout, 'data'), exited]))).toContain('building');
    // Saves waiting for the lock to go stale.
    const longAgo = new Date(Date.now() - 16_000);
    utimesSync(join(settings.modelDirectory, '.acme--whisper.partial.lock'), longAgo, longAgo);
    return { child, exited };
  }

  test('two at once fetch the weights once', async () => {
    const { settings, requests, stored } = await setUp();
    const stages: string[] = [];
    const [first, second] = await Promise.all(
      [1, 2].map(() => ensureModel(whisper, settings, ({ stage }) => stages.push(stage))),
    );
    expect(second).toEqual(first);
    expect(stages).toContain('wait');
    expect(requests.filter(({ name }) => name === 'model.safetensors')).toHaveLength(1);
    expect(stored()).toEqual(['acme--whisper']);
  });

  test.each([
    ['killed', 'SIGKILL', null],
    ['only asleep', 'SIGCONT', 0],
  ] as const)('one that was %s shows no model, and the next takes over', async (_, signal, exitCode) => {
    const { settings, stored } = await setUp();
    const { child, exited } = await frozenBuild(settings);
    try {
      expect(existsSync(join(settings.modelDirectory, 'acme--whisper'))).toBe(false);
      const model = await ensureModel(whisper, settings, () => child.kill(signal));
      expect((await exited)[0]).toBe(exitCode);
      expect((await Network.open(model)).dimensions.width).toBe(128);
      expect(stored()).toEqual(['acme--whisper']);
    } finally {
      child.kill('SIGKILL');
    }
  });
});

describe('a local folder', () => {
  test('with a checkpoint is left as it is, and built again only when it changes', async () => {
    const settings = { model: folderWith(files), modelDirectory: folderWith() };
    const first = await ensureModel(whisper, settings);
    expect(await ensureModel(whisper, settings)).toEqual(first);
    const weights = join(settings.model, 'model.safetensors');
    writeFileSync(weights, randomCheckpoint({ seed: 2 }).files['model.safetensors']);
    expect((await ensureModel(whisper, settings)).directory).not.toBe(first.directory);
    expect(readdirSync(settings.model).sort()).toEqual(Object.keys(files).sort());
  });

  test('with a built model is used where it lies', async () => {
    const built = await ensureModel(whisper, { model: folderWith(files), modelDirectory: folderWith() });
    expect(await ensureModel(whisper, { model: built.directory, modelDirectory: folderWith() })).toEqual(built);
  });

  test.each([
    [without(files, 'config.json'), /has no config\.json/],
    [{ 'model.json': '{"formatVersion": 999}' }, /not in format/],
  ])('with neither is refused (%#)', async (contents, message) => {
    const settings = { model: folderWith(contents), modelDirectory: folderWith() };
    await expect(ensureModel(whisper, settings)).rejects.toMatchObject(failure('bad_model', message));
  });
});

describe('large-v3-turbo, which releases before it joined the catalogue', () => {
  const id = 'openai/whisper-large-v3-turbo';

  test('built under its id, opens with no download', async () => {
    const { settings, requests } = await setUp(files, undefined, id);
    const earlier = await ensureModel(whisper, { ...settings, catalogue: {} });
    requests.length = 0;
    expect(await ensureModel(whisper, settings)).toEqual(earlier);
    expect(requests).toEqual([]);
  });

  test("took for a folder's name, is still that folder", () => {
    const checkpoint = Object.fromEntries(
      Object.entries(files).map(([name, data]) => [`large-v3-turbo/${name}`, data]),
    );
    const command = [join(PACKAGE_ROOT, 'dist/cli/main.js'), 'models', 'build', 'large-v3-turbo'];
    const env = { ...process.env, ENGINE_MODEL_DIR: folderWith(), HF_ENDPOINT: 'http://127.0.0.1:0' };
    const { stdout } = spawnSync(process.execPath, command, { cwd: folderWith(checkpoint), env, encoding: 'utf8' });
    expect(stdout).toMatch(/local-large-v3-turbo-/);
  });
});

test.each(['smal', '', './absent', '/absent/folder', 'a/b/c', 'a/..', 'a--b/c', 'constructor', 'two\nlines'])(
  'the unknown model %j gets one line that lists the choices',
  async (model) => {
    const { settings } = await setUp(files, undefined, model);
    await expect(ensureModel(whisper, settings)).rejects.toMatchObject(
      failure('bad_model', /^Unknown.*tiny, base, small.*$/),
    );
  },
);

test('a store that cannot be written names its setting', async () => {
  const modelDirectory = join(folderWith({ file: '' }), 'file', 'models');
  await expect(ensureModel(whisper, { model: folderWith(files), modelDirectory })).rejects.toMatchObject(
    failure('bad_setting', /ENOTDIR.*ENGINE_MODEL_DIR/),
  );
});

test('a checkout keeps its models in models/', () => {
  expect(defaultModelDirectory({ XDG_CACHE_HOME: '/cache' })).toBe(join(PACKAGE_ROOT, 'models'));
});

describe('a fine-tune that was saved without a tokenizer', () => {
  const bare = without(randomCheckpoint({ vocabularySize: 51_865, heads: 1 }).files, 'tokenizer.json');

  test.each(['on the hub', 'in a folder'])("%s asks for OpenAI's, and takes no other", async (place) => {
    const impostor: Fault = ({ path }, response) => path.startsWith('/openai/') && answer(response, 200, {}, '{}');
    const { settings, requests } = await setUp(bare, impostor, place === 'on the hub' ? undefined : folderWith(bare));
    await expect(ensureModel(whisper, settings)).rejects.toThrow('does not match its pinned SHA-256');
    expect(requests.at(-1).path).toBe('/openai/whisper-tiny/resolve/main/tokenizer.json');
  });

  test('is built with that one', async () => {
    const tiny = join(process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env), 'tiny');
    const [sourceDirectory, outputDirectory] = [folderWith(bare), folderWith()];
    await whisper.build({
      source: 'x',
      sourceDirectory,
      outputDirectory,
      onProgress() {},
      fetchPinned: async () => tiny,
    });
    expect((await whisper.read(outputDirectory)).description.tokens).toMatchObject({ startOfTranscript: 50_258 });
  });
});
