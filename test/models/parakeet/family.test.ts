import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../../../engine/base/package-root.js';
import { readCatalogue } from '../../../engine/inference/store/catalogue.js';
import { ensureModel } from '../../../engine/inference/store/store.js';
import { ensureSpeechModel, speechRecipe } from '../../../engine/models/families.js';
import { Network } from '../../../engine/models/parakeet/network.js';
import { runCommand } from '../../support/command.js';
import { type Files, folderWith, without } from '../../support/folders.js';
import { startHub } from '../../support/loopback-hub.js';
import { deriveMedia, FIXTURES } from '../../support/media.js';
import { randomParakeet, scriptedParakeet } from '../../support/parakeet.js';
import { randomCheckpoint } from '../../support/random-checkpoint.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const [ENCODER, DECODER] = ['encoder-model.int8.onnx', 'decoder_joint-model.int8.onnx'];
const SAID = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'recordings/model-check.json'), 'utf8'));
let files: Files;

beforeAll(async () => {
  files = await scriptedParakeet(SAID.map(({ text, ...times }) => ({ piece: `▁${text}`, ...times })));
});

const build = (model: string, more = {}) => ensureModel(speechRecipe, { model, modelDirectory: folderWith(), ...more });

test.each(['parakeet', 'parakeet-en'])('%s needs only its pinned files, from its pinned commit', async (name) => {
  const entry = readCatalogue()[name];
  const pinned = entry.files.map((file) => ({
    name: file.name,
    bytes: Buffer.byteLength(files[file.name]),
    sha256: createHash('sha256').update(files[file.name]).digest('hex'),
  }));
  const hub = await startHub(files);
  const built = await build(name, { hubEndpoint: hub.endpoint, catalogue: { [name]: { ...entry, files: pinned } } });
  expect(built.description).toMatchObject({ family: 'parakeet', source: name });
  expect(hub.requests.map(({ path }) => path).sort()).toEqual(
    [DECODER, ENCODER, 'vocab.txt'].map((file) => `/${entry.repository}/resolve/${entry.revision}/${file}`),
  );
  await expect(build(name, { hubEndpoint: hub.endpoint })).rejects.toThrow('does not match its pinned SHA-256');
});

test('a hub id is known for Parakeet by its config, is checked, and is listed', async () => {
  const variables = { HF_ENDPOINT: (await startHub(files)).endpoint, ENGINE_MODEL_DIR: folderWith() };
  expect(await runCommand(['models', 'check', 'someone/tuned'], variables)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('passed its check'),
  });
  const { stdout } = await runCommand(['models', 'list'], variables);
  expect(stdout).toMatch(/^someone\/tuned +built/m);
  expect(stdout.match(/^parakeet(?:-en)?: .*not been run on its real weights/gm)).toHaveLength(2);
});

test('models check fails plainly on a model that writes other words', async () => {
  const model = folderWith(await randomParakeet(1));
  expect(await runCommand(['models', 'check', model], { ENGINE_MODEL_DIR: folderWith() })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('failed its check on this machine. The words are wrong'),
  });
});

test('a folder needs no config, is built again when a file changes, and its build can be named', async () => {
  const [folder, modelDirectory] = [folderWith(without(files, 'config.json')), folderWith()];
  const { directory } = await build(folder, { modelDirectory });
  expect((await build(folder, { modelDirectory })).directory).toBe(directory);
  writeFileSync(join(folder, ENCODER), 'changed');
  expect((await build(folder, { modelDirectory })).directory).not.toBe(directory);
  const model = await ensureSpeechModel({ model: directory, modelDirectory });
  expect([model.languages, model.check({ redact: ['card'] })]).toEqual([['en'], []]);
});

test('a folder named parakeet that holds a Whisper checkpoint is still Whisper', async () => {
  const inside = Object.entries(randomCheckpoint().files).map(([name, data]) => [`parakeet/${name}`, data]);
  const command = [join(PACKAGE_ROOT, 'dist/cli/main.js'), 'models', 'build', 'parakeet'];
  const env = { ...process.env, ENGINE_MODEL_DIR: folderWith(), HF_ENDPOINT: (await startHub({})).endpoint };
  const cwd = folderWith(Object.fromEntries(inside));
  const { stdout } = await promisify(execFile)(process.execPath, command, { cwd, env });
  expect(readdirSync(stdout.trim())).toContain('mel.onnx');
});

test.each([
  [{ 'config.json': '{"model_type": "nemo-conformer-rnnt"}' }, [], 'its model_type is nemo-conformer-rnnt'],
  [{ 'config.json': '{"model_type": "parakeet_tdt"}' }, [ENCODER, DECODER], 'such as "parakeet" and "parakeet-en"'],
  [{ 'config.json': '{"subsampling_factor": 4}' }, [], 'its subsampling_factor is 4'],
  [{ 'decoder_joint-model.onnx': '' }, [ENCODER, DECODER, 'config.json'], "only onnx-asr's int8 export is read"],
  [{ 'vocab.txt': 'a 0\nb 1\n' }, [], 'vocab.txt has no <blk>'],
  [{ 'vocab.txt': 'a 0\n<blk> 2\n' }, [], 'line 2 of vocab.txt'],
])('a folder with %j and without %j is refused', async (changes, removed, reason) => {
  await expect(build(folderWith({ ...without(files, ...removed), ...changes }))).rejects.toMatchObject({
    code: 'bad_model',
    message: expect.stringContaining(reason),
  });
});

test('graphs that are damaged, swapped or of another vocabulary do not load', async () => {
  const open = (changes: Files, tokenCount = 22) =>
    Network.open(folderWith({ ...files, ...changes }), tokenCount, { graphRan() {} });
  await expect(open({ [ENCODER]: 'damaged' })).rejects.toThrow(`${ENCODER} cannot be loaded`);
  await expect(open({ [DECODER]: files[ENCODER] })).rejects.toThrow('are audio_signal, length, not encoder_outputs');
  for (const count of [3, 27])
    await expect(open({}, count)).rejects.toThrow(`27 scores, which are not its ${count} tokens`);
});

test("two voices are told apart under Parakeet's words, which are English with an English-only model", async () => {
  const { sentence, secondVoice } = FIXTURES;
  const inputs = ['-i', sentence.path, '-i', secondVoice.path, '-filter_complex', 'concat=n=2:v=0:a=1'];
  const path = await deriveMedia(join(folderWith(), 'two.wav'), inputs);
  const turnOf = (text: string, fromMs: number) =>
    text
      .split(' ')
      .map((word, at) => ({ piece: `▁${word}`, startMs: fromMs + 240 * at, endMs: fromMs + 240 * (at + 1) }));
  const [first, second] = [turnOf(sentence.text, 160), turnOf(secondVoice.text, 4240)];
  const model = folderWith(await scriptedParakeet([...first, ...second]));
  const recogniser = await openTestRecogniser({ model, modelDirectory: folderWith() });
  const { words, language, notes } = await recogniser.transcribe(path, { diarise: true }).finally(recogniser.close);
  const speakers = [...new Set(words.map(({ speaker }) => speaker))];
  const saidBy = (name: string) => words.flatMap(({ speaker, text }) => (speaker === name ? [text] : [])).join(' ');
  expect([speakers.map(saidBy), language, notes]).toEqual([[sentence.text, secondVoice.text], 'en', undefined]);
});
