import { execFileSync, spawn, type ChildProcessByStdio } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { PACKAGE_ROOT } from '../engine.js';
import type { HeardWord } from '../scoring/score.js';
import { WARM_UP_PATH } from './ours.js';
import { progress } from './report.js';

const RUNNER = join(PACKAGE_ROOT, 'bench/peer/runner.py');
const ENVIRONMENT = { ...process.env, ORT_DISABLE_TELEMETRY: '1' };

/** `greedy` is batched, `unbatched` is greedy too, and `beam` is faster-whisper's defaults. */
export const PEER_MODES = ['greedy', 'unbatched', 'beam'] as const;
export type PeerMode = (typeof PEER_MODES)[number];

export interface PeerRequest {
  path: string;
  mode: PeerMode;
  part?: [index: number, count: number];
  language?: string;
}

/** An installation of faster-whisper. */
export interface Peer {
  python: string;
  modelFolder: string;
  versions: Record<string, string>;
}

export function findPeer(python: string, modelFolder: string): Peer | undefined {
  try {
    const output = execFileSync(python, [RUNNER], { env: ENVIRONMENT, encoding: 'utf8', stdio: 'pipe' });
    return { python, modelFolder, versions: JSON.parse(output) as Peer['versions'] };
  } catch {
    progress(
      `${python} cannot run faster-whisper. To compare: pip install -r bench/peer/requirements.txt, and see --peer-python.`,
    );
    return undefined;
  }
}

/** Lends out warmed-up processes. */
export async function withPeerWorkers<Result>(
  peer: Peer,
  model: string,
  { workerCount, threadCount }: { workerCount: number; threadCount: number },
  use: (workers: PeerWorker[]) => Promise<Result>,
): Promise<Result> {
  const folder = convertedModel(peer, model);
  const workers = Array.from({ length: workerCount }, () => new PeerWorker(peer.python, folder, threadCount));
  try {
    await Promise.all(workers.map((worker) => worker.warmUp()));
    return await use(workers);
  } finally {
    for (const worker of workers) worker.stop();
  }
}

/** Takes one request at a time. */
export class PeerWorker {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly lines: AsyncIterator<string, undefined>;

  constructor(python: string, folder: string, threadCount: number) {
    this.child = spawn(python, [RUNNER, folder, String(threadCount)], {
      env: ENVIRONMENT,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    // Its end is reported by the reply that never comes.
    this.child.stdin.on('error', () => {});
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  get pid(): number {
    return Number(this.child.pid);
  }

  async warmUp(): Promise<void> {
    // The first line holds the versions.
    await this.nextLine();
    await this.transcribe({ path: WARM_UP_PATH, mode: 'greedy', language: 'en' });
  }

  async transcribe(request: PeerRequest): Promise<HeardWord[]> {
    this.child.stdin.write(`${JSON.stringify(request)}\n`);
    return (JSON.parse(await this.nextLine()) as { words: HeardWord[] }).words;
  }

  stop(): void {
    this.child.kill('SIGKILL');
  }

  private async nextLine(): Promise<string> {
    const { value } = await this.lines.next();
    if (value === undefined) throw new Error('faster-whisper ended without a reply.');
    return value;
  }
}

/** `model` is a size's name, or a checkpoint's folder. */
function convertedModel({ python, modelFolder }: Peer, model: string): string {
  const name = basename(model);
  const folder = join(modelFolder, name);
  if (existsSync(join(folder, 'model.bin'))) return folder;
  const source = name === model ? `openai/whisper-${name}` : model;
  progress(`Converting ${source} into ${folder}`);
  const command = 'ct2-transformers-converter';
  const copied = ['--copy_files', 'tokenizer.json', 'preprocessor_config.json'];
  const args = ['--model', source, '--output_dir', folder, '--quantization', 'int8', ...copied];
  execFileSync(python.includes('/') ? join(dirname(python), command) : command, args, {
    env: ENVIRONMENT,
    stdio: ['ignore', 2, 2],
  });
  return folder;
}
