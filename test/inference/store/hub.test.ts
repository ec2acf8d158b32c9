import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { HubRepository } from '../../../engine/inference/store/hub.js';
import { recipe as whisper } from '../../../engine/models/whisper/recipe.js';
import { folderWith, without } from '../../support/folders.js';
import { answer, startHub } from '../../support/loopback-hub.js';
import { randomCheckpoint } from '../../support/random-checkpoint.js';

const ignore = () => {};

describe('a pinned file', () => {
  const contents = 'the right weights';
  const pin = { name: 'file', bytes: contents.length, sha256: createHash('sha256').update(contents).digest('hex') };

  test.each([
    ['is resumed', 'the right', ['bytes=9-']],
    ['is not fetched twice', contents, []],
    ['is fetched afresh if the held part was wrong', 'the wrong', ['bytes=9-', undefined]],
    ['is fetched afresh if the whole was wrong', 'the wrong weights', [undefined]],
  ])('%s', async (_, held, ranges) => {
    const { endpoint, requests } = await startHub({ file: contents });
    const directory = folderWith({ file: held });
    await new HubRepository(whisper, 'acme/model', { hubEndpoint: endpoint }).fetchPinned([pin], directory, ignore);
    expect(readFileSync(join(directory, 'file'), 'utf8')).toBe(contents);
    expect(requests.map(({ headers }) => headers.range)).toEqual(ranges);
  });

  test.each([
    ['comes from its revision', () => false, '', ['abc']],
    ['comes from main if the revision is unknown', (response) => answer(response, 404), '', ['abc', 'main']],
    ['comes from main if the revision is wrong', (response) => answer(response, 200, {}, 'other'), '', ['abc', 'main']],
    [
      'keeps its held part on the way to main',
      (response) => answer(response, 404),
      'the',
      ['abc bytes=3-', 'main bytes=3-'],
    ],
  ])('%s', async (_, fault, held, asked) => {
    const hub = await startHub({ file: contents }, ({ path }, response) => path.includes('/abc/') && fault(response));
    const directory = folderWith({ file: held });
    await new HubRepository(whisper, 'acme/model', { hubEndpoint: hub.endpoint }).fetchPinned(
      [pin],
      directory,
      ignore,
      'abc',
    );
    expect(readFileSync(join(directory, 'file'), 'utf8')).toBe(contents);
    expect(hub.requests.map(({ path, headers }) => `${path.split('/')[4]} ${headers.range ?? ''}`.trim())).toEqual(
      asked,
    );
  });

  test('that is missing is found before a larger one is fetched', async () => {
    const { endpoint, requests } = await startHub({ file: contents });
    const repository = new HubRepository(whisper, 'acme/model', { hubEndpoint: endpoint });
    await expect(
      repository.fetchPinned([pin, { ...pin, name: 'small', bytes: 1 }], folderWith(), ignore),
    ).rejects.toThrow('404');
    expect(requests.map(({ name }) => name)).toEqual(['small']);
  });
});

describe('a repository with no pins', () => {
  const { files } = randomCheckpoint();
  const fetchFrom = async (hubEndpoint: string, hubToken?: string) => {
    const directory = folderWith();
    await new HubRepository(whisper, 'acme/model', { hubEndpoint, hubToken }).fetchUnpinned(directory, ignore);
    return readdirSync(directory).sort();
  };

  test("gives a tokenizer's parts when it has no whole one", async () => {
    const { added_tokens: added } = JSON.parse(files['tokenizer.json'] as string);
    const vocabulary = JSON.stringify(Object.fromEntries(added.map(({ content, id }) => [content, id])));
    const parts = { ...without(files, 'tokenizer.json'), 'vocab.json': vocabulary, 'merges.txt': 'a b' };
    expect(await fetchFrom((await startHub(parts)).endpoint)).toEqual(Object.keys(parts).sort());
  });

  test('sends the token to the hub, and not to the origin that it redirects to', async () => {
    const storage = await startHub(files);
    const hub = await startHub(files, ({ path }, response) =>
      answer(response, 302, { location: storage.endpoint + path }),
    );
    await fetchFrom(`${hub.endpoint}/mirror/`, 'hf_secret\n');
    const tokensSeenBy = ({ requests }: typeof hub) => [
      ...new Set(requests.map(({ headers }) => headers.authorization)),
    ];
    expect(hub.requests[0].path).toBe('/mirror/acme/model/resolve/main/config.json');
    expect(tokensSeenBy(hub)).toEqual(['Bearer hf_secret']);
    expect(tokensSeenBy(storage)).toEqual([undefined]);
  });

  test('is refused before its weights are fetched if it is not Whisper', async () => {
    const { endpoint, requests } = await startHub({ ...files, 'config.json': '{"model_type": "bert"}' });
    await expect(fetchFrom(endpoint)).rejects.toThrow('only Whisper');
    expect(requests).toHaveLength(1);
  });

  test('is refused before its weights are fetched if it has no tokenizer', async () => {
    const { endpoint, requests } = await startHub(without(files, 'tokenizer.json'));
    await expect(fetchFrom(endpoint)).rejects.toThrow('no tokenizer.json');
    expect(requests.map(({ name }) => name)).not.toContain('model.safetensors');
  });

  test('may not name a shard outside its folder', async () => {
    const index = JSON.stringify({ weight_map: { x: '../outside.safetensors' } });
    const { endpoint } = await startHub({
      ...without(files, 'model.safetensors'),
      'model.safetensors.index.json': index,
    });
    await expect(fetchFrom(endpoint)).rejects.toThrow('plain file name');
  });
});

test.each([
  [{ hubEndpoint: 'mirror.example' }, 'HF_ENDPOINT'],
  [{ hubEndpoint: 'https://user:secret@mirror.example' }, 'HF_ENDPOINT'],
  [{ hubEndpoint: 'https://mirror.example/?key=secret' }, 'HF_ENDPOINT'],
  [{ hubToken: 'secret\nsecret' }, 'HF_TOKEN'],
])('the settings %j are refused without being quoted', (settings, name) => {
  const open = () => new HubRepository(whisper, 'acme/model', settings);
  expect(open).toThrow(name);
  expect(open).not.toThrow('secret');
});
