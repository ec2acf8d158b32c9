import { readFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../engine.js';
import { ffmpegVersion } from './ffmpeg.js';

const VECTOR_FLAGS = /\b(?:avx2|avx512f|avx512_vnni|avx512_bf16|avx_vnni|amx_int8|asimddp|i8mm)\b/g;

export function progress(message: string): void {
  console.error(message);
}

/** Markdown. A table without rows is left out. */
export function printTable(title: string, header: readonly string[], rows: readonly (readonly string[])[]): void {
  if (rows.length === 0) return;
  const lines = [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`);
  console.log(`### ${title}\n\n${lines.join('\n')}\n`);
}

/** A dash for what was not measured. */
export function figure(value: number, decimals: number, unit: string = ''): string {
  return Number.isFinite(value) ? value.toFixed(decimals) + unit : '–';
}

export function range([low, high]: readonly [number, number]): string {
  return Number.isFinite(low) ? `${low.toFixed(2)} to ${high.toFixed(2)}` : '–';
}

export interface Target {
  measure: string;
  value: number;
  rule: keyof typeof RULES;
  limit: number;
  decimals: number;
}

const RULES = {
  below: (value: number, limit: number): boolean => value < limit,
  'at most': (value: number, limit: number): boolean => value <= limit,
  'at least': (value: number, limit: number): boolean => value >= limit,
};

export function printTargets(title: string, targets: readonly Target[]): void {
  const rows = targets.map(({ measure, value, rule, limit, decimals }) => {
    const verdict = RULES[rule](value, limit) ? 'met' : '**missed**';
    const isMeasured = Number.isFinite(value + limit);
    return [
      measure,
      figure(value, decimals),
      `${rule} ${figure(limit, decimals)}`,
      isMeasured ? verdict : 'not measured',
    ];
  });
  printTable(title, ['measure', 'result', 'target', 'verdict'], rows);
}

export async function printSetUp(peerVersions: Record<string, string> = {}): Promise<void> {
  const versionIn = (folder: string): string =>
    (JSON.parse(readFileSync(join(PACKAGE_ROOT, folder, 'package.json'), 'utf8')) as { version: string }).version;
  const flags = new Set(readFileSync('/proc/cpuinfo', 'utf8').match(VECTOR_FLAGS));
  const parts = {
    CPU: `${cpus()[0].model}, ${availableParallelism()} vCPUs (${[...flags].join(', ')})`,
    memory: figure(totalmem() / 2 ** 30, 1, ' GB'),
    chunkscribe: versionIn('.'),
    'voice detector': process.env.ENGINE_VAD_MODEL ? 'Silero' : 'none',
    Node: process.versions.node,
    'ONNX Runtime': versionIn('node_modules/onnxruntime-node'),
    ffmpeg: await ffmpegVersion(),
    ...peerVersions,
  };
  printTable('Set-up', ['part', 'version'], Object.entries(parts));
}
