import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { ChunkscribeError } from '../base/errors.js';

export interface Platform {
  os: string;
  arch: string;
  /** As on Alpine. The Linux binaries are linked against glibc. */
  usesMusl: boolean;
}

/**
 * Fails early on a platform that ONNX Runtime has no binary for. Otherwise a worker would find out, after the model's
 * download. The load is really tried, so that a user's own build of it passes.
 */
export async function requireSupportedPlatform(
  platform: Platform = ownPlatform(),
  load: () => Promise<unknown> = () => import('./onnx.js'),
): Promise<void> {
  const { os, arch, usesMusl } = platform;
  if (!usesMusl && hasBinary(platform)) return;
  await load().catch((cause: unknown) => {
    const name = `${os}/${arch}${usesMusl ? ' with musl' : ''}`;
    const advice =
      os === 'darwin'
        ? 'On an Intel Mac, run the engine in a Linux container; on Apple silicon, use an arm64 build of Node'
        : 'It needs Linux with glibc or Windows, on x64 or arm64, or macOS on Apple silicon';
    throw new ChunkscribeError('missing_dependency', `ONNX Runtime has no binary for ${name}. ${advice}.`, { cause });
  });
}

function hasBinary({ os, arch }: Platform): boolean {
  const binaries = join(dirname(createRequire(import.meta.url).resolve('onnxruntime-node')), '../bin');
  return existsSync(binaries) && readdirSync(binaries).some((abi) => existsSync(join(binaries, abi, os, arch)));
}

function ownPlatform(): Platform {
  const maps = '/proc/self/maps';
  const usesMusl = existsSync(maps) && readFileSync(maps, 'latin1').includes('/ld-musl-');
  return { os: process.platform, arch: process.arch, usesMusl };
}
