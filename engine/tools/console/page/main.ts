import { showSignInFailure, showUser } from './account.js';
import { ChunkView } from './chunk-view.js';
import { byId, setStatus } from './dom.js';
import { EncounterView } from './encounter-view.js';
import { checkEngine } from './engine-link.js';
import { MicrophoneView } from './microphone-view.js';

/** How often the engine's state is asked for: as the toolkit does while it is not ready, and seldom after. */
const POLL_MS = { waiting: 1000, ready: 10_000 };

let view: ChunkView | undefined;
let microphone: MicrophoneView | undefined;
let encounter: EncounterView | undefined;

async function watchEngine(): Promise<void> {
  const { engine, problem } = await checkEngine();
  if (engine) showUser(engine.user);
  if (engine) view ??= new ChunkView(engine);
  if (engine) microphone ??= new MicrophoneView(engine);
  if (engine) encounter ??= new EncounterView(engine);

  const isReady = problem === undefined;
  setStatus('engine', problem ?? `${engine?.model} · ready`);
  byId('engine').classList.toggle('ready', isReady);
  setTimeout(() => void watchEngine(), isReady ? POLL_MS.ready : POLL_MS.waiting);
}

/** The address names the view, so that links and the back button work. */
function showView(): void {
  const links = [...document.querySelectorAll<HTMLAnchorElement>('nav a')];
  const current = links.find(({ hash }) => hash === location.hash) ?? links[0];
  for (const link of links) {
    link.ariaCurrent = link === current ? 'page' : null;
    byId(link.hash.slice(1)).hidden = link !== current;
  }
  if (byId('chunk').hidden) view?.pause();
  if (byId('microphone').hidden) microphone?.stop();
  if (byId('encounter').hidden) encounter?.pause();
}

addEventListener('hashchange', showView);
showView();
showSignInFailure();
await watchEngine();
