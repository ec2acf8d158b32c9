import type { Request } from 'express';
import { decodeJwt } from 'jose';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { MS_PER_HOUR } from '../../base/units.js';
import { hasPass, renewPass } from '../../service/store/socket-passes.js';
import type { Store } from '../../service/store/store.js';
import { logUnexpected } from '../../service/unexpected.js';

/** Outlasts a restart of the engine or of its database. */
const REOPENING_MS = 120_000;
const RENEWAL_MS = 30_000;
/** Longer than a consultation. Each reopening renews the pass, so a token that had leaked would otherwise never end. */
const MAX_OVERDUE_MS = 12 * MS_PER_HOUR;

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

  /** If this expired token may reopen the socket, returns a time just before its expiry, as of which to verify it. */
  async lastValidTimeOf(token: string, { path }: Request): Promise<Date | undefined> {
    const expiredAtMs = Number(decodeJwt(token).exp) * 1000;
    const mayReopen = Date.now() < expiredAtMs + MAX_OVERDUE_MS && (await hasPass(this.store, { token, path }));
    return mayReopen ? new Date(expiredAtMs - 1000) : undefined;
  }
}
