import type { Request } from 'express';
import { decodeJwt } from 'jose';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { hasPass, renewPass } from '../../service/store/socket-passes.js';
import type { Store } from '../../service/store/store.js';
import { logUnexpected } from '../../service/unexpected.js';

/** Outlasts a restart of the engine or of its database. */
const REOPENING_MS = 120_000;
const RENEWAL_MS = 30_000;

/**
 * Lets a token that has expired reopen, on any replica, a socket that it had open a moment ago. Some clients reconnect
 * with the token of their first handshake, which a long stream outlives.
 */
export class Reopening {
  constructor(
    private readonly store: Store,
    private readonly logger: Logger,
  ) {}

  /** The pass is renewed while the socket is open, since a crash or an outage leaves no chance to write it at the close. */
  allowAfter(socket: WebSocket, token: string, { path }: Request): void {
    const renew = (): void =>
      void renewPass(this.store, { token, path }, REOPENING_MS + RENEWAL_MS).catch((error: unknown) =>
        logUnexpected(this.logger, error, 'socket failed'),
      );
    const timer = setInterval(renew, RENEWAL_MS).unref();
    socket.once('close', () => clearInterval(timer));
    renew();
  }

  /** For an expired token that may reopen this socket, the last moment of its life, at which to judge all else about it. */
  async lastValidTimeOf(token: string, { path }: Request): Promise<Date | undefined> {
    if (!(await hasPass(this.store, { token, path }))) return undefined;
    return new Date((Number(decodeJwt(token).exp) - 1) * 1000);
  }
}
