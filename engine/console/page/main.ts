import { ChunkView } from './chunk-view.js';
import { byId } from './dom.js';
import { describeEngine } from './engine-link.js';

/** How often the engine's state is asked for: as the toolkit does while it is not ready, and seldom after. */
const POLL_MS = { waiting: 1000, ready: 10_000 };

let view: ChunkView | undefined;

async function watchEngine(): Promise<void> {
  const engine = await describeEngine();
  if (engine) view ??= new ChunkView(engine);

  const isReady = engine !== undefined && engine.notReady === undefined;
  const text = engine ? (engine.notReady ?? `${engine.model} · ready`) : 'The engine does not answer.';
  const status = byId('engine');
  // A screen reader would repeat text that is only set again.
  if (status.textContent !== text) status.textContent = text;
  status.classList.toggle('ready', isReady);
  setTimeout(() => void watchEngine(), isReady ? POLL_MS.ready : POLL_MS.waiting);
}

await watchEngine();
