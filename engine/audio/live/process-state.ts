import { readdir, readFile } from 'node:fs/promises';

/** Whether any thread of a process is running, or waiting for a core or a disk. Only Linux tells; elsewhere, false. */
export async function isAtWork(pid: number): Promise<boolean> {
  try {
    const threads = await readdir(`/proc/${pid}/task`);
    const states = await Promise.all(threads.map((thread) => readFile(`/proc/${pid}/task/${thread}/stat`, 'utf8')));
    return states.some((state) => /\) [RD] [^)]*$/.test(state));
  } catch {
    return false;
  }
}
