import { readFileSync } from 'node:fs';
import type { Logger } from 'pino';
import { needsCredential, type AccessSettings } from './gate.js';
import { isLoopback } from './origins.js';

/** Where Veritone's instructions, and our image, put the Engine Toolkit. */
const TOOLKIT_PATH = '/opt/aiware/engine';

/** `addresses` are those that the engine listens on. */
export function warnIfExposed(settings: AccessSettings, addresses: readonly string[], logger: Logger): void {
  const exposed = addresses.filter((address) => !isLoopback(address));
  if (needsCredential(settings) || exposed.length === 0 || descendsFromToolkit(process.ppid)) return;
  const advice = 'Whoever can reach the port can use the engine. Set ENGINE_API_KEY, or see docs/operate/access.md.';
  logger.warn({ addresses: exposed, advice }, 'open to the network');
}

/**
 * Walks up the process tree. The environment cannot tell, since anyone may set the webhook variables to choose an
 * address.
 */
function descendsFromToolkit(pid: number): boolean {
  try {
    if (readFileSync(`/proc/${pid}/cmdline`, 'utf8').startsWith(`${TOOLKIT_PATH}\0`)) return true;
    return descendsFromToolkit(Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]));
  } catch {
    // Past the first process, or on a system that has no /proc.
    return false;
  }
}
