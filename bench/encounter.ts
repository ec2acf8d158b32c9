// `npm run bench:encounter -- FOLDER`: how soon an ambient session's note is ready, and its memory by length.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { WebSocket } from 'ws';
import { readPcm } from './compare/ffmpeg.js';
import { readManifests } from './compare/recordings.js';
import { figure, printTable } from './compare/report.js';
import { type Engine, startEngine } from './engine.js';
import { memoryMb, treeMemoryMb } from './process-tree.js';
import { sampleDuring } from './watch.js';

const BYTES_PER_SECOND = 32_000;
const FRAME_SECONDS = 0.1;
const PACED_MINUTES = 10;
const MEMORY_MINUTES = [5, 60];

const command = new Command('npm run bench:encounter --')
  .argument('<folder>', 'holds the set "conversations", whose first recording is looped')
  .option('--model <name>', 'the recogniser', 'small')
  .addOption(new Option('--only <part>', 'run one part').choices(['wait', 'memory']))
  .parse();
const flags = command.opts<{ model: string; only?: string }>();
const [recording] = readManifests(command.args[0], ['conversations']).get('conversations') ?? [];
const pcm = await readPcm(recording.path);

/** Streams a session and ends it. The wait runs from its last audio until its note can be read. */
async function consult(
  engine: Engine,
  minutes: number,
  isPaced: boolean,
): Promise<{ waitSeconds: number; turns: number }> {
  async function call<Reply>(method: string, path: string): Promise<Reply> {
    const reply = await fetch(new URL(`/api/v1/ambient/session/${path}`, engine.processUrl), { method });
    return (await reply.json()) as Reply;
  }
  const session = await call<{ ambient_session_id: string }>('POST', 'create');
  const id = session.ambient_session_id;
  const socket = new WebSocket(new URL('/ws/stream', engine.processUrl), { headers: session });
  const send = (audio: Buffer): Promise<unknown> =>
    new Promise((resolve) => socket.send(JSON.stringify({ type: 'AUDIO', data: audio.toString('base64') }), resolve));
  await once(socket, 'open');
  const closed = once(socket, 'close');
  const [startMs, frameBytes] = [performance.now(), FRAME_SECONDS * BYTES_PER_SECOND];
  for (let frame = 0; frame < (minutes * 60) / FRAME_SECONDS; frame++) {
    if (isPaced) await sleep(Math.max(0, startMs + (frame + 1) * FRAME_SECONDS * 1000 - performance.now()));
    const from = (frame % Math.floor(pcm.length / frameBytes)) * frameBytes;
    await send(pcm.subarray(from, from + frameBytes));
  }
  const sentMs = performance.now();
  await Promise.all([send(Buffer.from('EOF')), closed]);
  await call('POST', `${id}/end`);
  let status = 'running';
  while (status === 'running')
    ({ status } = await sleep(100).then(() => call<{ status: string }>('GET', `${id}/status`)));
  if (status !== 'completed') throw new Error(`The session ended as ${status}.`);
  const waitSeconds = (performance.now() - sentMs) / 1000;
  return {
    waitSeconds,
    turns: (await call<{ final_transcript: unknown[] }>('GET', `${id}/transcript`)).final_transcript.length,
  };
}

async function onFreshEngine(minutes: number, isPaced: boolean): Promise<string[]> {
  const engine = await startEngine({ ENGINE_MODEL: flags.model });
  try {
    const consulting = consult(engine, minutes, isPaced);
    const samples = await sampleDuring(consulting, 500, () => [treeMemoryMb(engine.pid), memoryMb(engine.pid)]);
    const { waitSeconds, turns } = await consulting;
    const peaks = [0, 1].map((place) => figure(Math.max(...samples.map((sample) => sample[place])), 0));
    return [String(minutes), isPaced ? 'at speaking pace' : 'at once', String(turns), figure(waitSeconds, 1), ...peaks];
  } finally {
    await engine.stop();
  }
}

const rows: string[][] = [];
if (flags.only !== 'memory') rows.push(await onFreshEngine(PACED_MINUTES, true));
if (flags.only !== 'wait') for (const minutes of MEMORY_MINUTES) rows.push(await onFreshEngine(minutes, false));
printTable(
  `Ambient sessions, ${flags.model}`,
  ['minutes', 'sent', 'turns', 'wait for the note, s', 'peak MB', 'main process, MB'],
  rows,
);
