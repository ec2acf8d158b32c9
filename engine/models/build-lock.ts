import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';

export interface BuildLock {
  /** True once another process has taken this one for dead, as after a laptop's sleep. */
  readonly lost: boolean;
  release(): Promise<void>;
}

/** A lock not renewed for this long is a dead build's. It must outlast a live build's longest unbroken computation. */
const STALE_MS = 15_000;
/** The shortest interval that the library allows. */
const RENEW_MS = 1000;
/** Small beside any build, and no load on a network file system. */
const POLL_MS = 250;

/** Waits until no other build holds `path`. The lock only saves work: a build is safe without it. */
export async function acquireBuildLock(path: string, onWait: () => void): Promise<BuildLock> {
  let lost = false;
  const onCompromised = (): void => {
    lost = true;
  };
  for (let waited = false; ; waited = true) {
    try {
      const unlock = await lockfile.lock(path, { realpath: false, stale: STALE_MS, update: RENEW_MS, onCompromised });
      return {
        get lost(): boolean {
          return lost;
        },
        // A lock that cannot be removed goes stale by itself.
        release: () => unlock().catch(() => undefined),
      };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ELOCKED') throw error;
      if (!waited) onWait();
      await sleep(POLL_MS);
    }
  }
}
