import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { startEngine, waitFor } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { FIXTURES } from '../../support/media.js';
import { copyOfTiny } from '../../support/offer.js';

/** Room for one worker with one `tiny`, but not with two. */
const LIMIT_BYTES = 680e6;
const PRELOAD = `require('node:os').totalmem = () => ${LIMIT_BYTES}; require('node:module').syncBuiltinESMExports();`;

test('an engine with room for one of its two models swaps them, stays ready, and counts no restart', async () => {
  const twin = copyOfTiny('twin');
  const preloadPath = join(folderWith({ 'limit.cjs': PRELOAD }), 'limit.cjs');
  const engine = await startEngine({ ENGINE_MODELS: twin, NODE_OPTIONS: `--require "${preloadPath}"` });
  const readyStatuses = new Set();
  async function transcribe(model: string) {
    let hasEnded = false;
    const reply = engine
      .post([
        ['chunk', readFileSync(FIXTURES.sentence.path)],
        ['payload', JSON.stringify({ model })],
      ])
      .finally(() => (hasEnded = true));
    await waitFor(async () => {
      readyStatuses.add((await fetch(engine.readyUrl)).status);
      return hasEnded;
    });
    return (await (await reply).json()).series;
  }
  try {
    const [first, second] = [await transcribe(basename(twin)), await transcribe('tiny')];
    expect(first.length).toBeGreaterThan(5);
    expect(second).toEqual(first);
    expect([...readyStatuses]).toEqual([200]);
    expect(engine.logs('worker recycled')).toMatchObject([
      { freed: ['tiny'], wanted: 'twin' },
      { freed: ['twin'], wanted: 'tiny' },
    ]);
    const metrics = await (await fetch(new URL('/metrics', engine.processUrl))).text();
    expect(metrics.match(/^chunkscribe_(worker_|model_loads|model_frees).*/gm)).toEqual([
      'chunkscribe_worker_restarts_total 0',
      'chunkscribe_worker_recycles_total 2',
      'chunkscribe_model_loads_total{model="twin"} 1',
      'chunkscribe_model_loads_total{model="tiny"} 1',
      'chunkscribe_model_frees_total{model="tiny"} 1',
      'chunkscribe_model_frees_total{model="twin"} 1',
    ]);
  } finally {
    await engine.stop();
  }
});
