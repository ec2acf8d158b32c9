import { setTimeout as sleep } from 'node:timers/promises';
import lockfile from 'proper-lockfile';

export interface BuildLock {
  /** Finds out if another process has taken the lock over. If so, `release` leaves that process's lock alone. */
  checkOwnership(): Promise<void>;
  release(): Promise<void>;
}

/** A lock not renewed for this long is a dead build's. It must outlast a live build's longest unbroken computation. */
const STALE_MS = 15_000;
/** The shortest interval that the library allows. */
const RENEW_MS = 1000;
/** The interval between attempts to lock: short beside a build, and no load on a network file system. */
const POLL_MS = 250;

/** Waits until no other build holds `path`. The lock only saves work: a build is safe without it. */
export async function acquireBuildLock(path: string, onWait: () => void): Promise<BuildLock> {
  // By default the library throws from a timer. A build that loses its lock finds out when its files vanish instead.
  const onCompromised = (): void => {};
  for (let waited = false; ; waited = true) {
    try {
      const unlock = await lockfile.lock(path, { realpath: false, stale: STALE_MS, update: RENEW_MS, onCompromised });
      return {
        // The library checks at each renewal, and offers no other way to ask.
        checkOwnership: () => sleep(2 * RENEW_MS),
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
