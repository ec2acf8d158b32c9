import { createRequire } from 'node:module';
import path from 'node:path';
import which from 'which';
import { ChunkscribeError } from '../../base/errors.js';

export interface Ffmpeg {
  path: string;
  /** True for the npm package's build, which dates from 2018 and deserves a warning. */
  bundled: boolean;
}

/** The configured ffmpeg (a path or a command's name), else the system's, else the optional npm package's. */
export async function locateFfmpeg(configuredPath?: string): Promise<Ffmpeg> {
  const found = await which(configuredPath || 'ffmpeg', { nothrow: true });
  if (found) return { path: path.resolve(found), bundled: false };
  if (configuredPath) {
    throw new ChunkscribeError(
      'missing_dependency',
      `No ffmpeg can be run at ${JSON.stringify(configuredPath)}: correct ENGINE_FFMPEG_PATH, or unset it to use the system's.`,
    );
  }
  const bundled = bundledFfmpeg();
  if (bundled) return bundled;
  throw new ChunkscribeError(
    'missing_dependency',
    'ffmpeg was not found: install it (apt install ffmpeg, or brew install ffmpeg) on the PATH, or set ENGINE_FFMPEG_PATH.',
  );
}

/** Absent when optional packages were left out, or when there is no build for this platform. */
export function bundledFfmpeg(): Ffmpeg | undefined {
  try {
    const installed = createRequire(import.meta.url)('@ffmpeg-installer/ffmpeg') as { path: string };
    return { path: installed.path, bundled: true };
  } catch {
    return undefined;
  }
}
