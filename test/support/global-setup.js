import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { proxySettingsOf } from '../../dist/inference/store/proxy.js';
import { defaultModelDirectory, ensureModel } from '../../dist/inference/store/store.js';
import { recipe as bert } from '../../dist/models/bert/recipe.js';
import { recipe as whisper } from '../../dist/models/whisper/recipe.js';
import { speakerModelForTests } from './speaker-model.js';

export default async function setUp() {
  await getModels();
  // Tests stay on loopback, and Node 20 takes a tenth of a second to read these certificates in every process.
  delete process.env.NODE_EXTRA_CA_CERTS;
  process.env.TEST_MEDIA_CACHE = await mkdtemp(join(tmpdir(), 'chunkscribe-test-media-'));
  // So that no engine of a test ever opens the user's own store.
  process.env.ENGINE_DATA_DIR = join(process.env.TEST_MEDIA_CACHE, 'data');
  delete process.env.ENGINE_DATABASE_URL;
}

/** Gets `tiny`, the speaker model and the text models once, so that no test waits for a download. */
async function getModels() {
  const { ENGINE_MODEL_DIR, HF_ENDPOINT, HF_TOKEN } = process.env;
  const settings = {
    modelDirectory: ENGINE_MODEL_DIR || defaultModelDirectory(process.env),
    hubEndpoint: HF_ENDPOINT || undefined,
    hubToken: HF_TOKEN || undefined,
    proxy: proxySettingsOf(process.env),
  };
  await Promise.all([
    ensureModel(whisper, { ...settings, model: 'tiny' }),
    ...['entities', 'sentences', 'sentiment'].map((model) => ensureModel(bert, { ...settings, model })),
  ]);
  process.env.ENGINE_SPEAKER_MODEL ||= await speakerModelForTests(settings);
}
