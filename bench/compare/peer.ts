import { execFileSync, spawn, type ChildProcessByStdio } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { PACKAGE_ROOT } from '../engine.js';
import type { HeardWord } from '../scoring/score.js';
import { WARM_UP_PATH } from './ours.js';
import { progress } from './report.js';

const RUNNER = join(PACKAGE_ROOT, 'bench/peer/runner.py');
/** ONNX Runtime, OpenVINO, NNCF and Hugging Face's client each report their use unless told not to. */
export const ENVIRONMENT = {
  ...process.env,
  ORT_DISABLE_TELEMETRY: '1',
  OPENVINO_TELEMETRY_OPTOUT: '1',
  NNCF_CI: '1',
  HF_HUB_DISABLE_TELEMETRY: '1',
  TQDM_DISABLE: '1',
};

export const PEER_NAMES = ['faster-whisper', 'openvino-genai'] as const;
export type PeerName = (typeof PEER_NAMES)[number];

/** Every peer has `greedy`. faster-whisper batches it, has `unbatched` beside it, and runs its defaults as `beam`. */
export const PEER_MODES = ['greedy', 'unbatched', 'beam'] as const;
export type PeerMode = (typeof PEER_MODES)[number];

interface PeerKind {
  modes: readonly PeerMode[];
  /** Where its converted models and cached replies are, within the folders for all peers. */
  subfolder: string;
  /** The command that converts a checkpoint to int8 weights. */
  converter(source: string, folder: string): string[];
}

const KINDS: Record<PeerName, PeerKind> = {
  'faster-whisper': {
    modes: PEER_MODES,
    subfolder: '',
    converter: (source, folder) => [
      'ct2-transformers-converter',
      ...['--model', source, '--output_dir', folder, '--quantization', 'int8'],
      ...['--copy_files', 'tokenizer.json', 'preprocessor_config.json'],
    ],
  },
  'openvino-genai': {
    modes: ['greedy'],
    subfolder: 'openvino',
    converter: (source, folder) => [
      ...['optimum-cli', 'export', 'openvino', '--model', source, '--weight-format', 'int8'],
      // The task cannot be inferred from a checkpoint's folder.
      ...['--task', 'automatic-speech-recognition-with-past', folder],
    ],
  },
};

export interface PeerRequest {
  path: string;
  mode: PeerMode;
  part?: [index: number, count: number];
  language?: string;
}

/** An installed peer. */
export interface Peer extends PeerKind {
  name: PeerName;
  python: string;
  modelFolder: string;
  versions: Record<string, string>;
}

export interface PeerShape {
  workerCount: number;
  threadCount: number;
}

/** One that cannot run is named, and left out. */
export function findPeers(names: readonly PeerName[], python: string, modelFolder: string): Peer[] {
  return names.flatMap((name) => {
    try {
      const output = execFileSync(python, [RUNNER, name], { env: ENVIRONMENT, encoding: 'utf8', stdio: 'pipe' });
      return [{ ...KINDS[name], name, python, modelFolder, versions: JSON.parse(output) as Peer['versions'] }];
    } catch (error) {
      const cause = String(error).trim().split('\n').at(-1);
      progress(
        `${python} cannot run ${name} (${cause}). To compare: pip install -r bench/peer/requirements.txt, and see --peer-python.`,
      );
      return [];
    }
  });
}

/** Lends out warmed-up processes, a list for each peer. */
export async function withPeerWorkers<Result>(
  peers: readonly Peer[],
  model: string,
  { workerCount, threadCount }: PeerShape,
  use: (teams: PeerWorker[][]) => Promise<Result>,
): Promise<Result> {
  const teams = peers.map((): PeerWorker[] => []);
  try {
    for (const [index, peer] of peers.entries()) {
      // One at a time, because the first may have to fill the compile cache that the others read.
      while (teams[index].length < workerCount) {
        const worker = new PeerWorker(peer, model, threadCount);
        teams[index].push(worker);
        await worker.transcribe({ path: WARM_UP_PATH, mode: 'greedy', language: 'en' });
      }
    }
    return await use(teams);
  } finally {
    await Promise.all(teams.flat().map((worker) => worker.stop()));
  }
}

/** Takes one request at a time. */
export class PeerWorker {
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly lines: AsyncIterator<string, undefined>;
  private readonly ended: Promise<unknown>;

  constructor(
    private readonly peer: Peer,
    model: string,
    threadCount: number,
  ) {
    this.child = spawn(peer.python, [RUNNER, peer.name, convertedModel(peer, model), String(threadCount)], {
      env: ENVIRONMENT,
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    this.ended = once(this.child, 'exit');
    // Its end is reported by the reply that never comes.
    this.child.stdin.on('error', () => {});
    this.lines = createInterface(this.child.stdout)[Symbol.asyncIterator]();
  }

  get pid(): number {
    return Number(this.child.pid);
  }

  async transcribe(request: PeerRequest): Promise<HeardWord[]> {
    this.child.stdin.write(`${JSON.stringify(request)}\n`);
    const { value } = await this.lines.next();
    if (value === undefined) throw new Error(`${this.peer.name} ended without a reply for ${request.path}.`);
    return (JSON.parse(value) as { words: HeardWord[] }).words;
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}

/** For a peer that is built on faster-whisper, and shares its converted models. */
export function fasterWhisperModel(python: string, modelFolder: string, model: string): string {
  return convertedModel({ ...KINDS['faster-whisper'], python, modelFolder }, model);
}

/** `model` is a size's name, or a checkpoint's folder. */
function convertedModel(peer: Omit<Peer, 'name' | 'versions'>, model: string): string {
  const name = basename(model);
  const folder = join(peer.modelFolder, peer.subfolder, name);
  if (existsSync(folder)) return folder;
  const source = name === model ? `openai/whisper-${name}` : model;
  progress(`Converting ${source} into ${folder}`);
  // An interrupted conversion must not pass for a model.
  const unfinished = `${folder}.unfinished`;
  rmSync(unfinished, { recursive: true, force: true });
  const [command, ...args] = peer.converter(source, unfinished);
  execFileSync(peer.python.includes('/') ? join(dirname(peer.python), command) : command, args, {
    env: ENVIRONMENT,
    stdio: ['ignore', 2, 2],
  });
  renameSync(unfinished, folder);
  return folder;
}
