import { pino } from 'pino';
import { Gate } from '../../engine/server/access/gate.js';
import { readSettings } from '../../engine/cli/settings.js';

/** What `createApp` needs besides routes, as these variables set it up. Log lines are added to `logs`. */
export function appPartsOf(variables: Record<string, string> = {}, logs: object[] = []) {
  const { access, sockets, upload } = readSettings(variables);
  const logger = pino({}, { write: (line) => void logs.push(JSON.parse(line)) });
  return { gate: new Gate(access, logger), sockets, stallMs: upload.stallMs, logger };
}
